"""The plug-in that lets `nbgrader zip_collect` take a download as it comes.

nbgrader's own last step works file by file: it mixes attempts, deletes the work that it replaces,
and exits with 0 when it has skipped a file. So the extractor files the work, and ends the command.
"""

import logging
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from nbgrader.api import Gradebook
from nbgrader.plugins import ExtractorPlugin, FileNameCollectorPlugin
from nbgrader.utils import find_all_notebooks, parse_utc
from traitlets import Unicode

from riccatilab.classroom.collection import ID_AS_NAME, attempts, layouts
from riccatilab.classroom.collection.filing import Filing
from riccatilab.classroom.collection.layouts import Label
from riccatilab.classroom.collection.owners import Owners, typed_id
from riccatilab.classroom.collection.roster import Roster, is_usable
from riccatilab.classroom.collection.unpacking import File, digest, unpack

MARKER = ".rebuilt by every zip_collect"


class DownloadExtractor(ExtractorPlugin):
    """Unpacks the download, finds each file's owner, and files each student's latest attempt."""

    parent: Any

    timezone = Unicode(
        help='The zone of the times in the names of downloaded files, such as "Europe/Paris".'
    ).tag(config=True)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        app, self.errors = self.parent, 0
        self.log.addFilter(self._worth_logging)
        folder = app.collect_directory_structure.format(
            downloaded=app.downloaded_directory,
            assignment_id=app.coursedir.assignment_id,
            collect_step="{}",
        )
        archive, extracted = (
            Path(app.coursedir.root, folder.replace("{}", step))
            for step in (app.archive_directory, app.extracted_directory)
        )
        if not archive.is_dir() and not extracted.is_dir():
            app.fail("There is no folder %s. Make it, and put the download in it.", archive)
        # Clearing a folder that holds only this plug-in's copies needs no --force.
        if archive.is_dir() and (extracted / MARKER).exists():
            app.force = True

    def _worth_logging(self, record: logging.LogRecord) -> bool:
        self.errors += record.levelno >= logging.ERROR
        return not str(record.msg).startswith(
            ("Directory not found. Creating", "Clearing existing")
        )

    def extract(self, archive_path: str, extracted_path: str) -> None:
        try:
            self._collect(Path(archive_path), Path(extracted_path))
        finally:
            self.log.removeFilter(self._worth_logging)
        raise SystemExit(1 if self.errors else 0)

    def _collect(self, archive: Path, extracted: Path) -> None:
        course, zone = self.parent.coursedir, self._zone()
        release = course.format_path(course.release_directory, ".", course.assignment_id)
        released = find_all_notebooks(release)
        with Gradebook(course.db_url, course.course_id) as book:
            roster = Roster.of(course, book)
            due = any(a.duedate for a in book.assignments if a.name == course.assignment_id)
        knew_students = bool(roster.students)

        (extracted / MARKER).touch()
        files = unpack(archive, extracted, self.zip_ext, self.log)
        if not files and not self.errors:
            self.log.error("There is nothing to collect in %s. Put the download there.", archive)
        labels = {file: self._own_label(file) or layouts.read_label(file) for file in files}
        titles = [course.assignment_id, *(Path(name).stem for name in released)]
        owners = Owners(roster, titles, guess=not self._has_own_collector())
        idle = layouts.platform_files(labels)
        owners.find(labels)
        for file, reason in idle.items():
            self.log.info("Passed over %s: %s", file, reason)
            owners.owned.pop(file, None)
            owners.unmatched.pop(file, None)
        for file, (_, label) in list(owners.owned.items()):
            if self.parent.strict and file.is_notebook and label.name[-1] not in released:
                del owners.owned[file]
                owners.unmatched[file] = "--strict takes only released names. Leave --strict out"

        filing = Filing(course, extracted.parent, released, self.log)
        work = attempts.group(owners.owned, zone)
        for student in sorted(work):
            if student in (owners.newcomers if knew_students else owners.guessed):
                self.log.warning("%s is taken for the id of a new student. Check it.", student)
            try:
                if not is_usable(student):
                    raise OSError("the id cannot be the name of a folder")
                filing.file(student, work[student])
            except OSError as fault:
                names = ", ".join(map(str, work[student]))
                self.log.error("%s: not collected (%s): %s", student, fault, names)
        self._report_unmatched(owners, filing)
        if due:
            self._report_times({label.platform for _, label in owners.owned.values()})
        summary = f"{len(files)} file(s) for {len(work)} student(s)"
        if self.errors:
            self.log.error("%s; %d problem(s) above need you.", summary, self.errors)
        else:
            self.log.info("%s; all are accounted for.", summary)

    def _zone(self) -> tzinfo:
        try:
            return ZoneInfo(self.timezone) if self.timezone else UTC
        except (KeyError, ValueError, OSError):
            return self.parent.fail('%r is no time zone; "Europe/Paris" is one.', self.timezone)

    def _has_own_collector(self) -> bool:
        collector = self.parent.collector_plugin_inst
        is_usual = type(collector) is FileNameCollectorPlugin
        return not is_usual or collector.named_regexp not in ("", ID_AS_NAME)

    def _own_label(self, file: File) -> Label | None:
        """What the teacher's own `named_regexp` or collector plug-in says, which comes first."""
        if not self._has_own_collector():
            return None
        collector = self.parent.collector_plugin_inst
        if type(collector) is FileNameCollectorPlugin:
            # It warns of each file that it does not match, though a layout may yet do so.
            collector.log = logging.Logger(__name__, logging.ERROR)
        info = collector.collect(str(file.path))
        if not info:
            return None
        if not (info.get("student_id") and info.get("file_id")):
            self.parent.fail("Your collector gives no student_id or no file_id for %s", file)
        try:
            time = parse_utc(info.get("timestamp") or None)
        except (ValueError, OverflowError):
            self.parent.fail("%r, in %s, is not a time", info["timestamp"], file)
        *folders, name = Path(info["file_id"]).parts
        name = Path(name).stem + file.path.suffix
        time = time and time.replace(tzinfo=UTC)
        return Label((str(time),), (*folders, name), who=info["student_id"], time=time)

    def _report_unmatched(self, owners: Owners, filing: Filing) -> None:
        """Name each file with no owner, unless the teacher has filed a copy of it by hand."""
        if not owners.unmatched:
            return
        theirs = {file.digest for file, (_, label) in owners.owned.items() if label.platform}
        students = [student.id for student in owners.roster.students.values()]
        by_hand = {digest(path): s for s in students for path in filing.work(s)}
        errors = self.errors
        for file, doubt in owners.unmatched.items():
            if file.digest in by_hand and file.digest not in theirs:
                student = by_hand[file.digest]
                self.log.warning("Passed over %s: a copy of it is filed under %s", file, student)
            else:
                hint = f" The notebook gives the id {typed!r}." if (typed := typed_id(file)) else ""
                self.log.error("Not collected: %s: %s.%s", file, doubt, hint)
        if self.errors > errors:
            self.log.info(
                "Then collect again. Or copy such a file from %s to %s yourself.",
                *(filing.shown(filing.home), filing.shown(filing.folder("ID"))),
            )

    def _report_times(self, platforms: set[str]) -> None:
        """The assignment has a due date, so the teacher expects lateness to be worked out."""
        for platform in sorted(platforms & {layouts.MOODLE, layouts.CANVAS}):
            self.log.warning("%s's download gives no times, so nobody counts as late.", platform)
        if platforms & {layouts.BLACKBOARD, layouts.BRIGHTSPACE} and not self.timezone:
            self.log.warning(
                "The download's times have no zone, and are compared with the due date as UTC. "
                'Set c.DownloadExtractor.timezone, to "Europe/Paris" say, and collect again.'
            )
