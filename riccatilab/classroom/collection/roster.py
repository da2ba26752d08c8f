"""The students whom a course knows, and the ways to find one."""

import glob
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory

from riccatilab.classroom.identity import canonical

# A zip does not say which of these it was made with. zipfile takes it for code page 437.
_CODE_PAGES = ("cp850", "cp852", "cp857", "cp866", "cp1252", "cp932", "cp936", "cp949")


class Student(NamedTuple):
    """A row of nbgrader's table of students."""

    id: str
    first_name: str = ""
    last_name: str = ""
    email: str = ""
    lms_user_id: str = ""


def is_usable(student_id: str) -> bool:
    """Whether nbgrader can make a folder of this id, and find it again."""
    return bool(re.fullmatch(r'(?![. ])[^\x00-\x1f/\\*?\[<>:"|]{1,128}(?<![. ])', student_id))


def _words(name: str) -> list[str]:
    """The words of a name, without case or accents."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _spellings(student: Student) -> set[str]:
    """The name run together, from each of its words round: first name first, or last."""
    name = unicodedata.normalize("NFC", f"{student.first_name} {student.last_name}")
    # Some platforms drop an accented letter whole. Little is left of a name in another script.
    bare = name.encode("ascii", "ignore").decode()
    forms = [_words(name), _words(bare) if len(name) - len(bare) <= 3 else []]
    return {"".join(words[i:] + words[:i]) for words in forms for i in range(len(words))}


class Roster:
    """Ids that differ only in case are one student, under the spelling that came first."""

    def __init__(self, students: Iterable[Student]) -> None:
        self.students: dict[str, Student] = {}
        self._names: dict[str, list[str]] = {}
        for student in students:
            self.add(student)
        # Grading adds bare ids to the gradebook, so only more than an id shows a class list.
        self.is_class_list = any(any(student[1:]) for student in self.students.values())

    @classmethod
    def of(cls, course: CourseDirectory, gradebook: Gradebook) -> "Roster":
        """The gradebook's students, and those who have only a folder so far."""
        rows = [
            Student(*(getattr(s, f) or "" for f in Student._fields)) for s in gradebook.students
        ]
        rows.sort(key=lambda row: not any(row[1:]))
        return cls([*rows, *map(Student, folder_ids(course, "*"))])

    def add(self, student: Student) -> None:
        if self.students.setdefault(canonical(student.id), student) is student:
            for spelling in _spellings(student):
                self._names.setdefault(spelling, []).append(canonical(student.id))

    def by_id(self, text: str) -> Student | None:
        return self.students.get(canonical(text))

    def by_platform_id(self, text: str) -> list[Student]:
        wanted = canonical(text)
        return [s for s in self.students.values() if wanted and canonical(s.lms_user_id) == wanted]

    def by_login(self, text: str) -> list[Student]:
        """By id, or else by the platform's id or the email address."""
        if student := self.by_id(text):
            return [student]
        return self.by_platform_id(text) or [
            s for s in self.students.values() if s.email and canonical(s.email) == canonical(text)
        ]

    def by_name(self, text: str) -> list[Student]:
        if found := self._named(text):
            return found
        try:
            data = text.encode("cp437")
        except UnicodeError:
            return []
        readings = {data.decode(page, "replace") for page in _CODE_PAGES}
        return sorted({s for name in readings if "\ufffd" not in name for s in self._named(name)})

    def _named(self, text: str) -> list[Student]:
        return [self.students[key] for key in self._names.get("".join(_words(text)), [])]


def folder_ids(course: CourseDirectory, assignment: str) -> list[str]:
    """The ids that have a folder of submitted work for this assignment, or for any with "*"."""
    step = course.submitted_directory
    pattern = re.escape(course.format_path(step, "\0", "\1"))
    pattern = pattern.replace("\0", r"([^/\\]+)").replace("\1", r"[^/\\]+")
    folders = sorted(glob.glob(course.format_path(step, "*", assignment)))
    return [match[1] for folder in folders if (match := re.fullmatch(pattern, folder))]
