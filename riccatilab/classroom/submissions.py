"""Have `nbgrader autograde` take in work as students send it, and grade again what has changed.

nbgrader skips a renamed notebook, fails on a byte-order mark, stops the whole class at one
duplicated cell, and keeps the grade of a replaced file.
"""

import fnmatch
import glob
import logging
from pathlib import Path
from typing import Any

from nbconvert.exporters import NotebookExporter
from nbformat import NO_CONVERT, NotebookNode, reads, writes
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde
from nbgrader.utils import rmtree

from riccatilab.classroom.grading import doubts, folder, record
from riccatilab.classroom.grading.cells import Ungradable

HARMLESS_WARNINGS = (
    "Attribute 'checksum'",  # nbgrader takes its own removal of the hidden tests for an edit
    "Removing existing ",
    "Removing failed ",
    "Updating existing ",
)


def expect_released_name(**_: Any) -> None:
    """The settings of version 0.1.0 name this hook. `SubmissionReader` needs none."""


class SubmissionReader(NotebookExporter):
    """The exporter of `nbgrader autograde`, called once to clean a notebook and once to run it."""

    parent: Any

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.log.addFilter(self._worth_logging)

    def _worth_logging(self, entry: logging.LogRecord) -> bool:
        """Keep the messages about a student from drowning in those that are not."""
        message = entry.getMessage()
        if message.startswith("Traceback") and "Ungradable: " in message:
            entry.msg, entry.args = message.rpartition("Ungradable: ")[2].strip(), ()
        renamed = message.removeprefix("No submitted file: ") in self.parent.notebooks
        return not (message.startswith(HARMLESS_WARNINGS) or renamed)

    def from_filename(self, filename: str, resources: Any = None, **options: Any) -> Any:
        course, path = self.parent.coursedir, Path(filename)
        student, assignment = resources["nbgrader"]["student"], resources["nbgrader"]["assignment"]
        if path.parent == folder.folder_of(course, "submitted", student, assignment):
            notebook = self._take_in(student, assignment, path.name)
            return self.from_notebook_node(notebook, resources, **options)
        resources[record.KEY] = {"released_order": self._work.released_order, "doubts": []}
        text, resources = super().from_filename(filename, resources, **options)
        self._work.doubts += resources[record.KEY]["doubts"]
        graded = reads(text, NO_CONVERT)
        self._conclude(graded, resources["nbgrader"])
        # A student's own web page would be copied over the feedback page, or released as one.
        for name in self._files:
            if "/" not in name and name.endswith(".html"):
                path.with_name(name).unlink(missing_ok=True)
        return writes(graded) + "\n", resources

    def _take_in(self, student: str, assignment: str, name: str) -> NotebookNode:
        course = self.parent.coursedir
        self._files = record.fingerprint(course, student, assignment)
        try:
            chosen, self._work = folder.take_in(course, student, assignment, name)
        except Ungradable as fault:
            raise Ungradable(f"{student} was not graded: {fault}") from None
        names = ", ".join(f'"{file}"' for file in folder.handed_in(course, student, assignment))
        self.log.info('%s: grading "%s"; handed in: %s', student, chosen, names)
        for typed in filter(str.strip, doubts.other_ids(self._work, student)):
            self._work.notes.append(f"the notebook gives the id {typed!r}; the folder's is used")
            self.log.warning("%s: %s", student, self._work.notes[-1])
        if chosen != name or len(self._files.keys() - folder.RECEIPTS) > 1:
            self._work.notes.insert(0, f'"{chosen}" was graded')
        self._work.notebook.metadata[record.KEY] = {}
        return self._work.notebook

    def _conclude(self, graded: NotebookNode, names: dict[str, str]) -> None:
        """Record what was graded, and leave each doubtful mark for the teacher to confirm."""
        student = names["student"]
        reasons = doubts.by_cell(graded, self._work, student)
        doubts.annotate(graded, reasons)
        notes = list(dict.fromkeys(self._work.notes))
        graded.metadata[record.KEY] = {"files": self._files, "notes": notes, "doubts": reasons}
        with Gradebook(names["db_url"]) as book:
            for cell, found in reasons.items():
                grade = book.find_grade(cell, names["notebook"], names["assignment"], student)
                grade.needs_manual_grade = True
                self.log.warning("%s needs a look at %s: %s", student, cell, "; ".join(found))
            book.db.commit()


def _init_notebooks(converter: Autograde) -> None:
    """List each submission under the released names, whatever its files are called."""
    course = converter.coursedir
    converter.assignments, converter.notebooks = {}, []
    for owner, name, assignments in folder.strays(course):
        wanted = fnmatch.filter(assignments, course.assignment_id)
        if wanted and fnmatch.fnmatch(owner, course.student_id):
            converter.log.warning('"%s" is in no assignment\'s folder, and is not graded', name)
    pattern = folder.folder_of(course, "submitted", course.student_id, course.assignment_id)
    for path in filter(Path.is_dir, map(Path, glob.glob(str(pattern)))):
        names = converter.init_single_notebook_resources(str(path / "any.ipynb"))["nbgrader"]
        released = [nb.name for nb in folder.released_notebooks(course, names["assignment"])]
        if len(released) != 1:
            # Of several notebooks, nbgrader gives zero to those that are missing.
            released = [name for name in released if (path / name).exists()] or released[:1]
        wanted = fnmatch.filter(
            released or [nb.name for nb in path.glob("*.ipynb")], f"{course.notebook_id}.ipynb"
        )
        if wanted:
            converter.assignments[str(path)] = [str(path / name) for name in wanted]
    if not converter.assignments:
        super(Autograde, converter).init_notebooks()  # which stops, and suggests a name


def _init_destination(converter: Autograde, assignment: str, student: str) -> bool:
    """Whether to grade: as nbgrader decides, and also if the files are not the graded ones."""
    course, forced = converter.coursedir, converter.force
    changed = not record.is_current(course, student, assignment)
    feedback, graded = (
        folder.folder_of(course, step, student, assignment) for step in ("feedback", "autograded")
    )
    # Old feedback would stay, unless it is removed. A folder with the teacher's own files is kept.
    generated = {*folder.files_in(graded), *(f"{nb.stem}.html" for nb in graded.glob("*.ipynb"))}
    outdated = feedback.exists() and folder.files_in(feedback).keys() <= generated
    converter.force = forced or changed
    try:
        wanted = bool(super(Autograde, converter).init_destination(assignment, student))
    finally:
        converter.force = forced
    if wanted and changed and outdated:
        rmtree(str(feedback))
    return wanted


def _override(name: str, ours: Any) -> None:
    """nbgrader has no hook for choosing what to grade. Other courses keep its own method."""
    theirs = getattr(Autograde, name)

    def method(converter: Autograde, *arguments: str) -> Any:
        is_ours = issubclass(converter.exporter_class, SubmissionReader)
        return (ours if is_ours else theirs)(converter, *arguments)

    setattr(Autograde, name, method)


_override("init_notebooks", _init_notebooks)
_override("init_destination", _init_destination)
