"""Whose is each file? The roster decides. The id typed in a notebook only suggests, or vetoes."""

import json
import re
from collections.abc import Callable

from riccatilab.classroom.collection import layouts
from riccatilab.classroom.collection.layouts import Label
from riccatilab.classroom.collection.roster import Roster, Student, is_usable
from riccatilab.classroom.collection.unpacking import File, archive_stem
from riccatilab.classroom.grading.cells import typed_ids
from riccatilab.classroom.identity import canonical

Owned = dict[File, tuple[str, Label]]


class Unmatched(Exception):
    """A file's owner is in doubt. The message says why, and what to do."""


def typed_id(file: File) -> str:
    """The STUDENT_ID in a notebook, if it has one."""
    data = file.path.read_bytes() if file.is_notebook else b""
    try:
        cells = json.loads(data.decode(json.detect_encoding(data), "replace"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
    except (ValueError, KeyError, TypeError, RecursionError):
        return ""
    typed = typed_ids(code)
    return typed[-1] if typed else ""


class Owners:
    """Sorts files into `owned` and `unmatched`, and lists the `newcomers` that it has admitted."""

    def __init__(self, roster: Roster, titles: list[str], guess: bool) -> None:
        """`titles` are names of the assignment. `guess` lets any other name be a new id."""
        self.roster, self.guess = roster, guess
        self.title = re.compile("|".join([*map(re.escape, titles), r"assignment ?\d+"]), re.I)
        self.owned: Owned = {}
        self.unmatched: dict[File, str] = {}
        self.newcomers: list[str] = []
        self.guessed: set[str] = set()  # newcomers whose path offered other ids too

    def find(self, labels: dict[File, Label | None]) -> None:
        self.receipts = {
            label.attempt: file
            for file, label in labels.items()
            if label and layouts.is_receipt(label)
        }
        self.plain = [file for file, label in labels.items() if not label and file.is_notebook]
        # A notebook may admit a new student, whose other files the second round then finds.
        for first_round in (True, False):
            for file, label in labels.items():
                if file not in self.owned and (file.is_notebook or not first_round):
                    try:
                        self.owned[file] = self._owner(file, label)
                        self.unmatched.pop(file, None)
                    except Unmatched as doubt:
                        self.unmatched[file] = str(doubt)
        self._part_namesakes()

    def _owner(self, file: File, label: Label | None) -> tuple[str, Label]:
        if label is None:
            return self._by_path(file)
        if not label.platform:  # the teacher's own pattern has given the id
            return (self._one(self.roster.by_login, [label.who]) or self._admit(label.who)), label
        if label.platform != layouts.BLACKBOARD:
            return self._by_name_and_number(label), label
        names = layouts.user_names(label, self.receipts.get(label.attempt))
        if student := self._one(self.roster.by_login, names):
            return student, label
        if len(names) > 1:
            raise Unmatched(f"the user name is one of {_listed(names)}. Import the class list")
        return self._admit_if_agreed(names[0], file), label

    def _one(self, look_up: Callable[[str], list[Student]], texts: list[str]) -> str | None:
        found = sorted({student.id for text in texts for student in look_up(text)})
        if len(found) > 1:
            raise Unmatched(f"its name fits {_listed(found)}. Save it under the right id")
        return found[0] if found else None

    def _admit(self, student_id: str) -> str:
        if not is_usable(student_id):
            raise Unmatched(f"{student_id!r} cannot be an id. Save it under the student's id")
        self.roster.add(Student(student_id))
        self.newcomers.append(student_id)
        return student_id

    def _admit_if_agreed(self, student_id: str, file: File) -> str:
        if self.roster.is_class_list or canonical(typed_id(file)) not in (
            "",
            canonical(student_id),
        ):
            raise Unmatched(
                f"no student has the id {student_id!r}. If it is right, add it to the class list; "
                "if it is the platform's id for a student, give it there as their lms_user_id"
            )
        return self._admit(student_id)

    def _by_name_and_number(self, label: Label) -> str:
        key, numbered = _platform_id(label), self.roster.by_platform_id(_platform_id(label))
        named = self.roster.by_name(label.who) or self._by_id_in_name(label.who)
        found = [s for s in numbered if s in named or not named] if numbered else named
        if len(found) == 1:
            known = found[0].lms_user_id
            if numbered or not (known.isdigit() and key.isdigit()):
                return found[0].id
            doubt = f"{found[0].id} has the name {label.who!r}, but the lms_user_id {known}"
        elif found:
            doubt = f"{label.who!r} fits {_listed([s.id for s in found])}"
        elif numbered:
            doubt = f"the name is that of {named[0].id}, and the number that of {numbered[0].id}"
        elif not self.roster.is_class_list:
            raise Unmatched(
                f"{label.platform} gives the name {label.who!r}, and no id. Import a class list "
                "with ids and names: nbgrader db student import FILE"
            )
        else:
            doubt = f"nobody on the class list is called {label.who!r}"
        raise Unmatched(f"{doubt}. {_give_number(label)}")

    def _by_id_in_name(self, who: str) -> list[Student]:
        """Some sites put the id before or after the name."""
        words, found = re.findall(r"[^\s(),]+", who), []
        for word, rest in [(words[0], words[1:]), (words[-1], words[:-1])] if words else []:
            student = self.roster.by_id(word)
            # An id of letters alone may be somebody else's first name.
            if student and (not word.isalpha() or student in self.roster.by_name(" ".join(rest))):
                found.append(student)
        return sorted(set(found))

    def _part_namesakes(self) -> None:
        """Two accounts that fit one student by name alone are two people."""
        accounts: dict[tuple[str, str], set[str]] = {}
        for student, label in self.owned.values():
            if label.number:
                accounts.setdefault((student, label.platform), set()).add(label.number)
        for file, (student, label) in list(self.owned.items()):
            numbers = accounts.get((student, label.platform), set())
            if len(numbers) > 1 and not self.roster.by_platform_id(_platform_id(label)):
                del self.owned[file]
                self.unmatched[file] = (
                    f"{label.platform}'s numbers {_listed(sorted(numbers))} fit the one student "
                    f"{student}. {_give_number(label)}"
                )

    def _by_path(self, file: File) -> tuple[str, Label]:
        """A file or a folder that is named after its owner."""
        stem = re.sub(r"\.ipynb(\.txt|\.json)?$|\.\w+$", "", file.parts[-1], flags=re.I)
        stems = [archive_stem(p) if i in file.archives else p for i, p in enumerate(file.parts)]
        stems[-1] = stem
        names = [re.sub(r"( ?\(\d+\)|-checkpoint|-Copy\d+)+$", "", s).strip() for s in stems]
        known = {
            index: student
            for index, name in enumerate(names)
            if (student := self._one(self._by_any_name, [name]))
        }
        if len(set(known.values())) > 1:
            ids = _listed(sorted(set(known.values())))
            raise Unmatched(f"its path names {ids}. Save it under the right id")
        index = min(known) if known else self._new_id_at(file, names)
        student = known.get(index) or self._admit_if_agreed(names[index], file)
        below = file.parts[index + 1 :]
        attempt = file.parts[: index + 1] if below else (*file.parts[:-1], stem)
        return student, Label(attempt, below or file.parts[-1:])

    def _by_any_name(self, name: str) -> list[Student]:
        bare = self.title.sub("", name).strip(" _-")
        return self.roster.by_login(name) or self.roster.by_login(bare) or self.roster.by_name(bare)

    def _new_id_at(self, file: File, names: list[str]) -> int:
        """Which part of the path is the id of a student whom the course does not know yet."""
        places = [i for i, name in enumerate(names) if name and not self.title.match(name)]
        typed, last = canonical(typed_id(file)), len(names) - 1
        if places and file.is_notebook and self.guess:
            if agreed := [i for i in places if canonical(names[i]) == typed]:
                return agreed[0]
            # "a/b.ipynb" may be by student a, unless a is the one folder of many notebooks.
            folders = [f.parts[:-1] for f in self.plain if f.parts[0] == file.parts[0]]
            if places[-1] != last or places == [last] or len(set(folders)) == 1 < len(folders):
                if len(places) > 1:
                    self.guessed.add(names[places[-1]])
                return places[-1]
        raise Unmatched(
            "its path does not tell whose it is. Name it, or its folder, by the id of a student "
            "on the class list"
        )


def _platform_id(label: Label) -> str:
    # Moodle's number belongs to one assignment, and must not be taken for a user's number.
    return f"Participant {label.number}" if label.platform == layouts.MOODLE else label.number


def _give_number(label: Label) -> str:
    return f"Import a class list that gives its owner the lms_user_id {_platform_id(label)!r}"


def _listed(texts: list[str]) -> str:
    return " and ".join(texts)
