"""Run a task's own test cell on another answer, in this process."""

import copy
import io
import os
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import nbformat
from nbgrader.utils import is_grade, is_solution

from riccatilab.publish.content import ROOT

ASSIGNMENTS = ROOT / "notebooks" / "assignments"
# Processor time, so that a busy machine gives the same verdicts. Windows has no such timer.
SECONDS = 2.0


class Verdict(StrEnum):
    VISIBLE = "fails the visible check"
    HIDDEN = "fails the hidden check"
    ENDLESS = "does not end"
    SURVIVES = "survives"


class Task(NamedTuple):
    """A solution cell, its test cell, and the variables that the cells above them leave."""

    name: str
    solution: str
    test: str
    variables: dict[str, Any]


def numbers() -> list[int]:
    """The assignments that have a notebook."""
    paths = ASSIGNMENTS.glob("assignment*.ipynb")
    return sorted(int(path.stem.removeprefix("assignment")) for path in paths)


def tasks(number: int, folder: Path = ASSIGNMENTS) -> Iterator[Task]:
    """The autograded tasks of an assignment, for the student s01."""
    cells = nbformat.read(folder / f"assignment{number}.ipynb", as_version=4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    variables: dict[str, Any] = {}
    for cell, following in zip(code, code[1:], strict=False):
        if is_solution(cell) and is_grade(following):
            name = cell.metadata.nbgrader.grade_id.partition("-")[2]
            yield Task(name, cell.source, following.source, _copied(variables))
        if not is_grade(cell):
            with redirect_stdout(io.StringIO()):
                exec(cell.source, variables)
            variables["STUDENT_ID"] = "s01"


def verdict(task: Task, answer: str) -> Verdict:
    """What the test cell makes of this answer. Any exception costs the marks, as in nbgrader."""
    visible, _, hidden = task.test.partition("### BEGIN HIDDEN TESTS")
    variables, at_stake = _copied(task.variables), Verdict.VISIBLE
    try:
        with _silenced(), warnings.catch_warnings(action="ignore"), _limited():
            exec(answer, variables)
            exec(visible, variables)
            at_stake = Verdict.HIDDEN
            exec(hidden, variables)
    except _OutOfTime:
        return Verdict.ENDLESS
    except Exception:
        return at_stake
    return Verdict.SURVIVES


def _copied(variables: dict[str, Any]) -> dict[str, Any]:
    """A mutant may write into an array."""
    return {
        name: value if isinstance(value, ModuleType) else copy.copy(value)
        for name, value in variables.items()
    }


@contextmanager
def _silenced() -> Iterator[None]:
    """LAPACK prints its complaints about a mutant's NaNs past Python, into the table."""
    with open(os.dup(1), "w") as before, open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(before.fileno(), 1)


class _OutOfTime(BaseException):
    """Not an Exception, which the checks would catch."""


@contextmanager
def _limited() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _OutOfTime

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
