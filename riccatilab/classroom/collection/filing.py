"""Put each student's latest attempt in their folder, and move aside whatever it replaces."""

import json
import logging
import os
import shutil
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any

from nbgrader.coursedir import CourseDirectory

from riccatilab.classroom.collection.attempts import Attempt, latest, without_counter
from riccatilab.classroom.collection.layouts import BLACKBOARD, BRIGHTSPACE
from riccatilab.classroom.collection.roster import folder_ids
from riccatilab.classroom.collection.unpacking import File, digest, free_name, harmless, is_notebook
from riccatilab.classroom.identity import canonical

TIMESTAMP = "timestamp.txt"
# It keeps the folder there, so that the export cannot say "not submitted".
QUESTION = "which attempt counts.txt"


class Filing:
    """The folders of one assignment, and a record of what earlier runs put in them.

    The record lets a later download replace an earlier one. It also lets a teacher change a
    folder by hand, which then stays as it is until the student hands in something else.
    """

    def __init__(
        self, course: CourseDirectory, home: Path, released: list[str], log: logging.Logger
    ) -> None:
        self.course, self.home, self.released, self.log = course, home, released, log
        self.spelt = {canonical(s): s for s in folder_ids(course, course.assignment_id)}
        self.path = home / "collected.json"
        self.records: dict[str, Any] = {}
        try:
            self.records = dict(json.loads(self.path.read_bytes()))
        except FileNotFoundError:
            pass
        except (ValueError, TypeError):
            log.warning("%s is damaged, so every download counts as new", self.shown(self.path))

    def folder(self, student: str) -> Path:
        student = self.spelt.get(canonical(student), student)
        step, assignment = self.course.submitted_directory, self.course.assignment_id
        return Path(self.course.format_path(step, student, assignment))

    def shown(self, path: Path) -> str:
        return os.path.relpath(path, self.course.root)

    def work(self, student: str) -> list[Path]:
        folder = self.folder(student)
        ours = (folder / TIMESTAMP, folder / QUESTION)
        return [path for path in folder.rglob("*") if path.is_file() and path not in ours]

    def file(self, student: str, attempts: list[Attempt]) -> None:
        record = self.records.get(canonical(student), {})
        arrivals, filed = record.get("arrivals", {}), record.get("filed", [])
        run = 1 + max([*arrivals.values(), record.get("arrival", 0)])
        for attempt in attempts:
            attempt.arrival = arrivals.get(attempt.key, run)
        leaders = latest(attempts + self._filed_attempt(student, record, attempts))
        best, keys = leaders[0], sorted(attempt.key for attempt in leaders)
        stands = bool(self.work(student)) and (keys == filed or not best.files)
        stamp = best.time and best.time.isoformat(" ")
        if stands:
            self._keep(student, leaders, record.get("time"))
        elif len(leaders) > 1:
            self._ask(student, leaders)
        else:
            self._replace(student, best)
        for attempt in attempts:
            if not any(attempt is leader for leader in leaders):
                self._pass_over(student, attempt, best, run)
        if best.files:
            record |= {"filed": keys, "time": stamp, "platform": best.platform}
            record |= {"rank": best.rank, "arrival": best.arrival}
        # A platform sends the same attempt again and again. A file saved again by hand is new.
        known = {key: n for key, n in arrivals.items() if key not in record.get("by hand", [])}
        record["arrivals"] = known | {attempt.key: attempt.arrival for attempt in attempts}
        record["by hand"] = [attempt.key for attempt in attempts if not attempt.platform]
        self.records[canonical(student)] = record
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(self.records, indent=1))
        draft.replace(self.path)

    def _filed_attempt(
        self, student: str, record: dict[str, Any], attempts: list[Attempt]
    ) -> list[Attempt]:
        """The work in the folder as a rival, unless the archive still holds it."""
        if not any(map(is_notebook, self.work(student))):
            return []
        time = self.course.get_existing_timestamp(str(self.folder(student)))
        written = record.get("time") and datetime.fromisoformat(record["time"])
        # A time that is not the recorded one came another way, such as through the exchange.
        if time in (None, written) and any(a.key in record.get("filed", []) for a in attempts):
            return []
        # It came after all that earlier runs have seen, and before what is new in this one.
        rank, arrival = tuple(record.get("rank", ())), record.get("arrival", 0) + 0.5
        return [Attempt("", {}, record.get("platform", ""), time, rank, arrival=arrival)]

    def _keep(self, student: str, leaders: list[Attempt], written: str | None) -> None:
        best, folder = leaders[0], self.folder(student)
        if len(leaders) > 1:
            (folder / QUESTION).unlink(missing_ok=True)
            self.log.info("%s: you have chosen among %s", student, " and ".join(map(str, leaders)))
        elif best.files:
            changed = "" if self._holds(student, best) else "; your changes to the folder stay"
            self.log.info("%s: already collected %s%s", student, best, changed)
            if best.time and best.time.isoformat(" ") != written:
                _write_time(folder, best)
                self.log.warning(
                    "%s: the time of handing in has changed to %s UTC. If the work is graded, "
                    "run autograde with --force",
                    *(student, best.time),
                )
            if not any(map(is_notebook, self.work(student))):
                self._remark(student, best)

    def _holds(self, student: str, attempt: Attempt) -> bool:
        return sorted(map(digest, self.work(student))) == sorted(f.digest for f in attempt.files)

    def _ask(self, student: str, leaders: list[Attempt]) -> None:
        folder = self.folder(student)
        self._move_aside(student)
        folder.mkdir(parents=True, exist_ok=True)
        question = (
            f"{student}: not collected, since nothing tells which is the latest of "
            f"{' and '.join(map(str, leaders))}. Copy the one that counts from "
            f"{self.shown(self.home)} to {self.shown(folder)}, "
            "or take the others out of the archive."
        )
        (folder / QUESTION).write_text(question + "\n", encoding="utf-8")
        self.log.error("%s", question)

    def _replace(self, student: str, attempt: Attempt) -> None:
        folder = self.folder(student)
        if self._holds(student, attempt):
            self.log.info("%s: already collected %s", student, attempt)
            (folder / QUESTION).unlink(missing_ok=True)
            _write_time(folder, attempt)
        else:
            # The old work moves only when all of the new has been copied.
            with tempfile.TemporaryDirectory(dir=self.home) as scratch:
                draft, places = Path(scratch, "work"), {}
                for file, name in self._names(attempt).items():
                    (draft / name).parent.mkdir(parents=True, exist_ok=True)
                    place = shutil.copyfile(file.path, free_name(draft / name))
                    places[file] = folder / place.relative_to(draft)
                _write_time(draft, attempt)
                self._move_aside(student)
                shutil.copytree(draft, folder, dirs_exist_ok=True)
            for file, place in places.items():
                self.log.info("%s: collected %s as %s", student, file, self.shown(place))
        self._remark(student, attempt)

    def _names(self, attempt: Attempt) -> dict[File, Path]:
        """Notebooks go to the top, where nbgrader looks, and take their neighbours along."""
        notebooks = [file for file in attempt.files if file.is_notebook]
        top = attempt.files[notebooks[0]][:-1] if notebooks else ()
        names = {}
        for file, parts in attempt.files.items():
            parts = parts[len(top) :] if parts[: len(top)] == top and parts != top else parts
            name = Path(*map(harmless, parts))
            if file.is_notebook:
                name = Path(name.name)
                if len(notebooks) == len(self.released) == 1:
                    name = Path(self.released[0])
                elif len(self.released) > 1 and without_counter(name.name) in self.released:
                    name = Path(without_counter(name.name))
            elif name.parts[0].lower() in (TIMESTAMP, QUESTION):  # a student cannot set the time
                name = Path(f"handed in {name}")
            names[file] = name
        return names

    def _move_aside(self, student: str) -> None:
        folder = self.folder(student)
        if self.work(student):
            aside = free_name(self.home / "replaced" / student / "earlier")
            aside.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder, aside)
            self.log.warning(
                "%s: the work that was filed has moved to %s", student, self.shown(aside)
            )
        for name in (QUESTION, TIMESTAMP):
            (folder / name).unlink(missing_ok=True)

    def _remark(self, student: str, attempt: Attempt) -> None:
        if not attempt.has_notebook:
            self.log.error("%s: there is no notebook in %s. Ask for it.", student, attempt)
        if attempt.late:
            self.log.warning(
                "%s: Canvas says LATE but gives no time, so no penalty is set", student
            )
        if attempt.platform in (BLACKBOARD, BRIGHTSPACE) and not attempt.time:
            self.log.warning("%s: the date of %s is unclear, so no time is set", student, attempt)

    def _pass_over(self, student: str, attempt: Attempt, best: Attempt, run: int) -> None:
        if attempt.key == best.key:
            self.log.info("%s: passed over %s: the same again", student, attempt)
        elif not best.follows(attempt) and not attempt.has_notebook:
            level = logging.ERROR if attempt.arrival == run else logging.WARNING
            self.log.log(level, "%s: passed over %s: no notebook. Look at it.", student, attempt)
        elif not best.files:
            self.log.warning(
                "%s: passed over %s: the work that is filed is later. If not, move %s away",
                *(student, attempt, self.shown(self.folder(student))),
            )
        else:
            # The teacher expects a download that was just added to count.
            level = logging.WARNING if best.arrival < attempt.arrival == run else logging.INFO
            self.log.log(level, "%s: passed over %s: an earlier attempt", student, attempt)


def _write_time(folder: Path, attempt: Attempt) -> None:
    if attempt.time:
        (folder / TIMESTAMP).write_text(f"{attempt.time.isoformat(' ')} UTC")
