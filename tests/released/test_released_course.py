"""A course that was made and graded with a release keeps its marks on today's package."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import riccatilab

TODAY = Path(riccatilab.__file__).parents[1]
# Run on the release. s01 answers everything. s02 hands in one assignment, less its first task.
HAND_IN = """
import sys
from pathlib import Path
import nbformat
from nbgrader.utils import is_solution
sys.path.append(sys.argv[1])
from coursework import solved, student_version

for number in range(1, 7):
    for student in ("s01", "s02") if number == 1 else ("s01",):
        notebook = solved(number, student)
        if student == "s02":
            first = next(i for i, cell in enumerate(notebook.cells) if is_solution(cell))
            notebook.cells[first].source = student_version(number).cells[first].source
        folder = Path("submitted", student, f"assignment{number}")
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / f"assignment{number}.ipynb")
"""
MARK_BY_HAND = """
from nbgrader.api import Grade, Gradebook
with Gradebook("sqlite:///gradebook.db") as book:
    for grade in book.db.query(Grade):
        if grade.cell_type == "markdown":
            grade.manual_score, grade.needs_manual_grade = 3, False
    book.db.commit()
"""
PLANTS = """
import importlib
import numpy
numpy.set_printoptions(precision=10)
for name in "sampling conversion euler step_length exact_discretization design".split():
    module = importlib.import_module(f"riccatilab.classroom.tasks.{name}")
    (own,) = (value for key, value in vars(module).items() if key.startswith("OWN_"))
    for student in ("", "s01", "S02", "élève 7"):
        print(name, student, own.plant(student))
"""


def python(package, folder, *arguments):
    """Run Python, and any kernel that it starts, on the riccatilab in the folder `package`."""
    environment = os.environ | {
        # nbgrader runs the program alembic, which is installed beside Python.
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(package),
        "PYTHONDONTWRITEBYTECODE": "",
        "JUPYTER_CONFIG_DIR": str(folder),
        "JUPYTER_DATA_DIR": str(folder),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def exported(package, course):
    (course / "grades.csv").unlink(missing_ok=True)
    python(package, course, "-m", "nbgrader", "export")
    with open(course / "grades.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_each_side_runs_its_own_package(release, tmp_path):
    for package in (release, TODAY):
        where = python(package, tmp_path, "-c", "import riccatilab; print(riccatilab.__file__)")
        assert Path(where.strip()).parents[1] == package


def test_an_id_keeps_its_plant(release, tmp_path):
    assert python(TODAY, tmp_path, "-c", PLANTS) == python(release, tmp_path, "-c", PLANTS) != ""


def test_the_course_regrades_and_exports_the_same_marks(release, tmp_path):
    course = tmp_path / "course"
    python(release, tmp_path, "-m", "riccatilab", "course", "course")
    python(release, course, "-m", "nbgrader", "generate_assignment", "assignment*")
    python(release, course, "-c", HAND_IN, release / "tests" / "classroom")
    python(release, course, "-m", "nbgrader", "autograde", "assignment*")
    python(release, course, "-c", MARK_BY_HAND)
    marks = exported(release, course)
    scores = {(row["student_id"], row["assignment"]): float(row["score"]) for row in marks}
    assert [scores["s01", f"assignment{number}"] for number in range(1, 7)] == [16 + 3] * 6
    assert 3 < scores["s02", "assignment1"] < 19 and scores["s02", "assignment2"] == 0

    def in_released_columns():
        rows = exported(TODAY, course)
        assert list(rows[0])[: len(marks[0])] == list(marks[0])
        return [{column: row[column] for column in marks[0]} for row in rows]

    before = {path: path.stat().st_mtime_ns for path in course.glob("autograded/*/*/*.ipynb")}
    python(TODAY, course, "-m", "nbgrader", "autograde", "assignment*")
    assert in_released_columns() == marks

    # The release kept no record of what it graded, and a replaced file is still noticed.
    replaced = course / "submitted/s02/assignment1/assignment1.ipynb"
    first_attempt = replaced.read_bytes()
    replaced.write_bytes(first_attempt.replace(b"raise NotImplementedError()", b"return A, B"))
    assert [row["status"] for row in in_released_columns()].count("out of date") == 1
    replaced.write_bytes(first_attempt)

    python(TODAY, course, "-m", "nbgrader", "autograde", "assignment*", "--force")
    assert len(before) == 7 and all(p.stat().st_mtime_ns > time for p, time in before.items())
    # After --force nbgrader keeps a written answer's mark, but asks for it to be looked at again.
    for again, first in zip(in_released_columns(), marks, strict=True):
        assert again | {"status": first["status"]} == first
