"""What was graded, kept in the graded notebook, and whether it is still what was handed in.

Contents are compared. A copied file can carry any date.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from nbformat import NO_CONVERT, read
from nbgrader.coursedir import CourseDirectory
from nbgrader.utils import is_locked

from riccatilab.classroom.grading.arrangement import MISSING_ANSWER, is_written
from riccatilab.classroom.grading.cells import Ungradable, places
from riccatilab.classroom.grading.folder import files_in, folder_of, take_in

# The notebook's metadata has, under this key, "files" (the fingerprint), "notes" and "doubts".
KEY = "riccatilab"


def fingerprint(course: CourseDirectory, student: str, assignment: str) -> dict[str, str]:
    """A hash of each file of the submission."""
    files = files_in(folder_of(course, "submitted", student, assignment), course.ignore)
    return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}


def records(course: CourseDirectory, student: str, assignment: str) -> dict[Path, Any]:
    """Each graded notebook's record: empty if its run did not end, None if it never had one."""
    found = {}
    for path in sorted(folder_of(course, "autograded", student, assignment).glob("*.ipynb")):
        try:
            found[path] = json.loads(path.read_bytes())["metadata"].get(KEY)
        except ValueError:
            found[path] = {}
    return found


def is_current(course: CourseDirectory, student: str, assignment: str) -> bool:
    """Whether the files in the student's folder are the ones that were graded."""
    graded = records(course, student, assignment)
    files = fingerprint(course, student, assignment)
    return bool(graded) and all(
        _matches(course, student, assignment, path)
        if record is None
        else record.get("files") == files
        for path, record in graded.items()
    )


def _matches(course: CourseDirectory, student: str, assignment: str, graded: Path) -> bool:
    """Version 0.1.0 kept no record. Its graded notebook has the student's cells, rearranged."""
    released = folder_of(course, "release", ".", assignment) / graded.name
    if not released.exists():
        return True
    try:
        cells = take_in(course, student, assignment, graded.name)[1].cells
    except Ungradable:
        return False
    release = read(released, NO_CONVERT)
    anchor, own = -1, []
    for cell, index in zip(cells, places(cells, release), strict=True):
        anchor = anchor if index is None else index
        if index is None or not is_locked(release.cells[index]):
            own.append((anchor, cell.source))
    now = [source for _, source in sorted(own, key=lambda pair: pair[0])]
    then = [cell.source for cell in read(graded, NO_CONVERT).cells if not is_locked(cell)]
    unanswered = {"", MISSING_ANSWER, *(cell.source for cell in release.cells if is_written(cell))}
    now, then = (
        [re.sub("< +", "<", source) for source in sources if source not in unanswered]
        for sources in (now, then)
    )
    # nbgrader keeps a copy of every other file, unless the teacher has one of that name.
    ignore = (*course.ignore, "*.ipynb")
    submitted, copies, teachers = (
        files_in(folder_of(course, step, whose, assignment), ignore)
        for step, whose in (("submitted", student), ("autograded", student), ("source", "."))
    )
    return now == then and all(
        name in copies and path.read_bytes() == copies[name].read_bytes()
        for name, path in submitted.items()
        if name not in teachers
    )
