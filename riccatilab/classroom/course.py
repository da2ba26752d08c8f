"""Hand out the assignments: as an nbgrader course, or one at a time to a student working alone."""

import shlex
import shutil
from pathlib import Path

import nbformat
from nbgrader import preprocessors

from riccatilab.core import validate
from riccatilab.publish.content import ROOT

NUMBERS = range(1, 10)
# nbgrader puts the course's path into file patterns and a database address, unescaped.
UNSAFE_IN_PATH = "[*?"


def instructor_version(number: int) -> Path:
    """The notebook with the solutions and the hidden tests."""
    validate.choice("the assignment's number", number, NUMBERS)
    return ROOT / "notebooks" / "assignments" / f"assignment{number:d}.ipynb"


def student_version(number: int) -> nbformat.NotebookNode:
    """The notebook as `nbgrader generate_assignment` releases it."""
    notebook = nbformat.read(instructor_version(number), as_version=4)
    for step in (
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearOutput,
        preprocessors.ClearHiddenTests,
        preprocessors.ClearMarkScheme,
        preprocessors.ComputeChecksums,
    ):
        notebook, _ = step().preprocess(notebook, {})
    return notebook


def create_course(directory: Path) -> None:
    """Make an nbgrader course in a new or empty folder, and print the next steps."""
    directory = Path(directory).expanduser()
    if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
        raise FileExistsError(f"{directory} exists and is not an empty folder; choose a new name")
    if unsafe := [mark for mark in UNSAFE_IN_PATH if mark in str(directory.resolve())]:
        raise ValueError(f'nbgrader cannot use a path with "{unsafe[0]}": {directory.resolve()}')
    for source in map(instructor_version, NUMBERS):
        folder = directory / "source" / source.stem
        folder.mkdir(parents=True)
        shutil.copyfile(source, folder / source.name)
        (directory / "downloaded" / source.stem / "archive").mkdir(parents=True)
    (directory / "submitted").mkdir()
    settings = Path(__file__).with_name("nbgrader_config.txt")
    shutil.copyfile(settings, directory / "nbgrader_config.py")
    print(
        f"Made a course with {len(NUMBERS)} assignments. Its source folder holds the solutions.\n\n"
        f"  cd {shlex.quote(str(directory))}\n"
        "  nbgrader generate_assignment assignment1\n\n"
        "Hand out release/assignment1/assignment1.ipynb, and put each student's notebook\n"
        "in submitted/STUDENT_ID/assignment1/. Then:\n\n"
        "  nbgrader autograde assignment1\n"
        "  nbgrader export\n\n"
        "Grading runs the students' code with your rights. See the book's page on teaching."
    )


def fetch_assignment(number: int, directory: Path) -> Path:
    """Write the student version into the folder, never over a file, and return its path."""
    text = nbformat.writes(student_version(number)) + "\n"
    path = Path(directory).expanduser() / instructor_version(number).name
    if path.parent.exists() and not path.parent.is_dir():
        raise FileExistsError(f"{path.parent} is a file; give a folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise FileExistsError(f"{path} exists and may hold your work; move it first") from None
    print(f"Wrote {path}. Open it with:\n\n  jupyter lab {shlex.quote(str(path))}")
    return path
