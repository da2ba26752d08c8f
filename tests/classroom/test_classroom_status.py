"""Marks and statuses through nbgrader itself, on a small assignment of a teacher's own.

These tests also hold each undocumented part of nbgrader that grading leans on.
"""

import csv
import inspect
import json
import logging
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import nbformat
import pytest
from nbformat import v4
from nbgrader.api import Grade, Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.converters.base import BaseConverter
from nbgrader.coursedir import CourseDirectory
from nbgrader.server_extensions.formgrader.apihandlers import GradeHandler
from traitlets.config import Config, LoggingConfigurable

from riccatilab.classroom import settings
from riccatilab.classroom.export import GradeExport

RIGHT, WRONG = "def double(x):\n    return 2 * x", "def double(x):\n    return x * x"
CHECK = "assert double(2) == 4\nprint('Right on the example.')"
HIDDEN = "\n### BEGIN HIDDEN TESTS\nassert double(3) == 6\n### END HIDDEN TESTS"
slow = pytest.mark.slow


def cell(new_cell, name, source, points=None, solution=False):
    about = {"grade_id": name, "grade": bool(points), "solution": solution, "schema_version": 3}
    about |= {"locked": not solution} | ({"points": points} if points else {})
    return new_cell(source, metadata={"nbgrader": about})


class Course:
    def __init__(self, root):
        self.root, self.config = root, Config()
        self.config.CourseDirectory.update(root=str(root), release_directory="handouts")
        self.config.CourseDirectory.assignment_id = "hw"
        settings.configure(self.config)
        self.app = LoggingConfigurable(config=self.config, log=logging.getLogger("course"))
        self.app.coursedir = CourseDirectory(parent=self.app)

    def run(self, converter, **options):
        with suppress(NbGraderException):
            converter(self.app.coursedir, parent=self.app, **options).start()

    def notebook(self, code=RIGHT, written=None):
        notebook = nbformat.read(self.root / "handouts/hw/hw.ipynb", 4)
        notebook.cells[1].source = code or notebook.cells[1].source
        notebook.cells[3].source = written or notebook.cells[3].source
        return notebook

    def hand_in(self, name, content):
        path = self.root / "submitted" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        os.utime(path, (10**9, 10**9))  # older than any grade
        return path

    def book(self):
        return Gradebook(self.app.coursedir.db_url)

    def mark(self, name, score, student=None):
        """Enter a score through Formgrader's own handler, which must also clear a doubt."""
        with self.book() as book:
            request = mock.Mock(gradebook=book, get_json_body=lambda: {"manual_score": score})
            for grade in [grade for grade in book.db.query(Grade) if grade.name == name]:
                if student in (None, grade.student.id):
                    inspect.unwrap(GradeHandler.put)(request, grade.id)

    def rows(self):
        with self.book() as book:
            GradeExport(parent=self.app, to=str(self.root / "grades.csv")).export(book)
        with open(self.root / "grades.csv", encoding="utf-8-sig") as file:
            return [SimpleNamespace(**row) for row in csv.DictReader(file)]

    def outcome(self):
        (self.row,) = self.rows()
        return self.row.score, self.row.status

    def grade(self):
        self.run(Autograde)
        return self.outcome()


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    root = tmp_path_factory.mktemp("course")
    solution = "def double(x):\n    ### BEGIN SOLUTION\n    return 2 * x\n    ### END SOLUTION"
    cells = [
        cell(v4.new_code_cell, "imports", "import math"),
        cell(v4.new_code_cell, "double", solution, solution=True),
        cell(v4.new_code_cell, "check", CHECK + HIDDEN, points=2),
        cell(v4.new_markdown_cell, "why", "Because.", points=1, solution=True),
    ]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    (root / "source/hw").mkdir(parents=True)
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "source/hw/hw.ipynb")
    with pytest.MonkeyPatch.context() as patch:
        # nbgrader runs the program alembic, which is installed beside Python.
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        patch.setenv("PYTHONDONTWRITEBYTECODE", "")
        Course(root).run(GenerateAssignment)
        yield root


@pytest.fixture
def course(generated, tmp_path):
    return Course(shutil.copytree(generated, tmp_path / "course"))


def test_the_teachers_own_settings_are_kept():
    config = Config({"ExchangeCollect": {"update": False}, "Execute": {"timeout": 5}})
    settings.configure(config)
    assert (config.ExchangeCollect["update"], config.Execute.timeout) == (False, 5)


def test_nbgrader_has_the_methods_that_are_overridden():
    for name, arguments in [
        ("init_notebooks", ["self"]),
        ("init_destination", ["self", "assignment_id", "student_id"]),
    ]:
        assert list(inspect.signature(getattr(BaseConverter, name)).parameters) == arguments
        assert f"def {name}" not in inspect.getsource(Autograde)


def test_no_step_of_nbgraders_is_left_out():
    """The settings repeat nbgrader's list, to which an upgrade may add."""
    theirs = [step.__name__ for step in Autograde().autograde_preprocessors]
    ours = [s.rpartition(".")[2] for s in settings.DEFAULTS["Autograde.autograde_preprocessors"]]
    assert [name.removeprefix("Guarded") for name in ours] == theirs


@slow
def test_a_replaced_file_never_keeps_its_old_marks(course, caplog):
    name, page = "s1/hw/mine.ipynb.txt", course.root / "feedback/s1/hw/hw.html"
    course.hand_in(name, course.notebook(WRONG, "At first."))
    assert course.grade() == ("0.0", "written answer to mark")
    assert course.row.reason == "mark why in Formgrader"
    course.mark("why", 1)
    course.run(GenerateFeedback)
    assert course.grade() == ("1.0", "graded") and page.exists()
    assert course.row.files == "mine.ipynb.txt"
    assert not [entry for entry in caplog.records if entry.levelno >= logging.WARNING]

    course.hand_in(name, course.notebook(RIGHT, "On reflection."))
    assert course.outcome() == ("", "out of date")
    caplog.clear()
    assert course.grade() == ("3.0", "written answer to mark") and not page.exists()
    assert course.row.reason.endswith("before the last grading; mark why in Formgrader")
    assert not [entry for entry in caplog.records if entry.levelno >= logging.WARNING]

    course.hand_in(name, '{"cells": [')
    assert course.grade() == ("", "not graded") and "is damaged" in course.row.reason


@slow
def test_code_that_passes_as_arranged_gets_its_marks(course):
    code = (
        "from IPython.display import clear_output\nfrom mine import TWO\n"
        "def double(x):\n    clear_output()\n    logging.warning(x)\n    return times(TWO, x)"
    )
    work = course.notebook(code, "![](attachment:lost.png)")
    work.cells[0].source += "\nimport logging"
    work.cells[2].source = f"def times(a, b): return a * b\n{CHECK}\ndouble = None\n0.5"
    course.hand_in("s1/hw/hw.ipynb", work)
    course.hand_in("s1/hw/mine.py", "TWO = 2")
    assert course.grade() == ("2.0", "written answer to mark")
    course.run(GenerateFeedback)
    assert "missing picture" in (course.root / "feedback/s1/hw/hw.html").read_text("utf-8")


@slow
def test_the_released_order_counts_if_it_does_better(course):
    work = course.notebook()
    work.cells.reverse()
    course.hand_in("s1/hw/hw.ipynb", work)
    course.hand_in("s1/hw/IPython.py", "raise SystemExit")
    course.hand_in("s1/hw/hw.html", "A student's own export")
    assert course.grade() == ("2.0", "needs a look") and '"hw.html"' in course.row.reason
    course.run(GenerateFeedback)
    assert "Score: 2.0" in (course.root / "feedback/s1/hw/hw.html").read_text("utf-8")
    course.mark("why", 0)
    assert course.outcome() == ("2.0", "graded")


@slow
def test_a_failure_that_may_be_unfair_waits_for_the_teacher(course):
    work = course.notebook("def double(x):\n    return 3")
    work.cells[2].outputs = [v4.new_output("stream", text="Right on the example.\n")]
    work.cells[2].source = "assert twice(2) == 4"
    work.cells[2:2] = map(v4.new_code_cell, ["import left_at_home", "def double(x): return TWO"])
    work.cells.append(v4.new_code_cell("TWO = 2"))
    course.hand_in("s1/hw/hw.ipynb", work)
    assert course.grade() == ("0.0", "needs a look")
    for sign in ("saved output", "changed this check", "left_at_home", "several", "TWO is defined"):
        assert sign in course.row.reason
    course.mark("why", 0)
    assert course.outcome() == ("0.0", "needs a look")
    course.mark("check", 2)
    assert course.outcome() == ("2.0", "graded")


@slow
def test_ids_that_differ_in_case_are_one_student(course):
    with course.book() as book:
        book.add_student("s001")
    course.hand_in("S001/hw/hw.ipynb", course.notebook())
    assert course.grade() == ("2.0", "graded") and course.row.student_id == "s001"
    loose = course.hand_in("S001/hw.ipynb", course.notebook(WRONG))
    assert course.outcome() == ("2.0", "needs a look")
    loose.unlink()
    # A wide "s" is another folder on every file system.
    second = course.hand_in("\uff53001/hw/hw.ipynb", course.notebook(WRONG))
    assert course.outcome() == ("", "needs a look") and "S001 (2.0)" in course.row.reason
    shutil.rmtree(second.parents[1])
    assert course.outcome() == ("2.0", "graded")


@slow
def test_work_filed_under_the_wrong_student_keeps_no_marks_there(course):
    with course.book() as book:
        book.add_student("s2")
    work = course.notebook()
    work.cells[1].source += "\nSTUDENT_ID = 'S2'"
    folder = course.hand_in("s1/hw/hw.ipynb", work).parents[1]
    course.run(Autograde)
    assert course.rows()[0].status == "needs a look" and "id of s2" in course.rows()[0].reason
    course.mark("why", 0)

    folder.rename(folder.with_name("s2"))
    course.run(Autograde)
    wrong, right = course.rows()
    assert wrong.status == "needs a look" and "no longer in submitted" in wrong.reason
    assert (right.score, right.status) == ("2.0", "graded")
    course.mark("check", 0, "s1")
    settled = [("0.0", "graded"), ("2.0", "graded")]
    assert [(row.score, row.status) for row in course.rows()] == settled
    shutil.rmtree(folder.with_name("s2"))  # the whole class's files are put away
    assert [(row.score, row.status) for row in course.rows()] == settled


@slow
@pytest.mark.parametrize("name", ["s1/work.ipynb", "s1/homework/work.ipynb", "s1/hw/work.zip"])
def test_work_that_cannot_be_graded_is_named(course, caplog, name):
    course.hand_in(name, course.notebook())
    course.run(Autograde)
    assert Path(name).name in caplog.text and "Traceback" not in caplog.text
    assert course.outcome() == ("", "not graded")
    assert Path(name).name in course.row.reason and Path(name).name in course.row.files
