"""Grades as a CSV file that is safe to open in a spreadsheet and hides no failure."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.plugins import ExportPlugin

from riccatilab.classroom.grading.folder import strays
from riccatilab.classroom.grading.status import UNSETTLED, result
from riccatilab.classroom.identity import canonical

DETAILS = ("last_name", "first_name", "email")
# nbgrader's own columns, and then ours.
COLUMNS = (
    *("assignment", "duedate", "timestamp", "student_id", *DETAILS),
    *("raw_score", "late_submission_penalty", "score", "max_score"),
    *("code_score", "written_score", "status", "reason", "files", "notes"),
)


class GradeExport(ExportPlugin):
    """Like nbgrader's CSV, but quoted, and with no score for work that was not graded."""

    def export(self, gradebook: Gradebook) -> None:
        path = Path(self.to or "grades.csv")
        rows = list(self._rows(gradebook))
        # Excel needs the byte-order mark to read accents, so it is written only if there are any.
        encoding = "utf-8" if str(rows).isascii() else "utf-8-sig"
        with path.open("w", newline="", encoding=encoding, errors="replace") as file:
            writer = csv.DictWriter(file, COLUMNS)
            writer.writeheader()
            writer.writerows({key: _as_text(value) for key, value in row.items()} for row in rows)
        self.log.info("Wrote %d rows to %s", len(rows), path)

    def _rows(self, gradebook: Gradebook) -> Iterator[dict[str, Any]]:
        course = self.parent.coursedir
        students = {student.id: student for student in gradebook.students}
        root = Path(course.root, course.submitted_directory)
        # A student with no readable file never gets into the gradebook.
        folders = {path.name for path in root.glob("[!.]*") if path.is_dir()} - {"__MACOSX"}
        spellings: dict[str, list[str]] = {}
        for student_id in sorted({*students, *folders}):
            spellings.setdefault(canonical(student_id), []).append(student_id)
        misplaced = list(strays(course))
        for owner, name, _ in misplaced:
            if canonical(owner) not in spellings:
                self.log.warning('"%s" is in no student\'s folder, and has no row', name)
        for assignment in gradebook.assignments:
            if self.assignment and assignment.name not in map(str, self.assignment):
                continue
            for key, ids in spellings.items():
                if self.student and key not in map(canonical, self.student):
                    continue
                loose = [
                    name
                    for owner, name, assignments in misplaced
                    if canonical(owner) == key and assignment.name in assignments
                ]
                row = {
                    "assignment": assignment.name,
                    "duedate": assignment.duedate,
                    "max_score": assignment.max_score,
                    **_person(ids, students),
                    **result(course, assignment, ids, folders, loose),
                }
                if row["status"] in UNSETTLED:
                    about = row["student_id"], assignment.name, row["status"], row["reason"]
                    self.log.warning("%s, %s: %s (%s)", *about)
                yield row


def _person(ids: list[str], students: dict[str, Any]) -> dict[str, Any]:
    """The student's columns, under the roster's spelling of the id."""
    details = [
        {"student_id": student.id, **{key: getattr(student, key) for key in DETAILS}}
        for student in sorted(
            (students[spelling] for spelling in ids if spelling in students),
            # Grading adds students too, but with no name and never without work.
            key=lambda s: (not any(getattr(s, key) for key in DETAILS), bool(s.submissions)),
        )
    ]
    return details[0] if details else {"student_id": ids[0]}


def _as_text(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
