"""After a run, find the marks that may not be the ones the student earned, and say why."""

import re
from collections import Counter
from collections.abc import Iterator

from nbformat import NotebookNode, v4
from nbgrader.utils import has_failed, is_grade, is_locked

from riccatilab.classroom.grading import markup
from riccatilab.classroom.grading.arrangement import Doubt, Work, is_test, is_written
from riccatilab.classroom.grading.cells import defined_names, grade_id, shows_pass, typed_ids
from riccatilab.classroom.identity import canonical

_MISSING_NAME = re.compile(r"name '(\w+)' is not defined")
_MISSING_FILE = re.compile(r"No module named '[\w.]+'|No such file or directory: .*")


def other_ids(work: Work, student: str) -> list[str]:
    """The ids typed in the notebook that are not the one it is filed under."""
    typed = typed_ids("\n".join(cell.source for cell in work.cells))
    return [text for text in typed if canonical(text) != canonical(student)]


def by_cell(graded: NotebookNode, work: Work, student: str) -> dict[str, list[str]]:
    """The reasons to look, for each graded cell that has any."""
    failed = [grade_id(cell) for cell in graded.cells if is_test(cell) and has_failed(cell)]
    # A doubt about the whole submission goes with the written answer, which is read anyway.
    general = sorted((cell for cell in graded.cells if is_grade(cell)), key=is_written)[-1:]
    reasons: dict[str, list[str]] = {}
    for doubt in dict.fromkeys([*work.doubts, *_unfair_failures(graded, work, student)]):
        if doubt.only_if_failed:
            cells = [cell for cell in failed if doubt.cell in ("", cell)]
        else:
            cells = [doubt.cell] if doubt.cell else [grade_id(cell) for cell in general]
        for cell in cells:
            reasons.setdefault(cell, []).append(doubt.reason)
    return reasons


def annotate(graded: NotebookNode, reasons: dict[str, list[str]]) -> None:
    """Put each reason above its cell, where Formgrader shows it."""
    for position, cell in reversed(list(enumerate(graded.cells))):
        if found := reasons.get(grade_id(cell)):
            remark = markup.plain(f"For the teacher to look at: {'; '.join(found)}.")
            graded.cells.insert(position, v4.new_markdown_cell(remark))


def _unfair_failures(graded: NotebookNode, work: Work, student: str) -> Iterator[Doubt]:
    """Signs that a test failed for another cause than a wrong answer."""
    own_code = [c.source for c in graded.cells if c.cell_type == "code" and not is_locked(c)]
    functions = Counter(
        name for source in own_code for name in set(re.findall(r"(?m)^def (\w+)", source))
    )
    defined = set().union(*(defined_names(cell.source) for cell in work.cells))
    passed_at_home = {cell.grade_id for cell in work.cells if cell.showed_pass}
    since_last_test: list[NotebookNode] = []
    for position, cell in enumerate(graded.cells):
        since_last_test.append(cell)
        for missing in _MISSING_FILE.findall(_errors([cell])):
            yield Doubt(f"the code needs what is not here ({missing})", only_if_failed=True)
        if not is_test(cell):
            continue
        errors, reasons = _errors(since_last_test), []
        if grade_id(cell) in passed_at_home and not shows_pass(cell):
            reasons.append("this check passed in the student's saved output, and fails here")
        for name in sorted(defined.intersection(_MISSING_NAME.findall(errors))):
            reasons.append(f"{name} is defined in the notebook, but not when it is needed")
        for name in re.findall(r"\w+", cell.source):
            if functions[name] > 1 or (name in _wanted(cell) and _rebound(name, since_last_test)):
                reasons.append(f"{name} is defined in several cells, and one hides another")
        reasons += _out_of_reach(cell, graded.cells[position:], work)
        attempted = "NotImplementedError" not in errors
        if "STUDENT_ID" in cell.source and attempted and other_ids(work, student):
            reasons.append("the student worked with the plant of another id")
        yield from (Doubt(reason, grade_id(cell), only_if_failed=True) for reason in reasons)
        since_last_test = []


def _wanted(test: NotebookNode) -> set[str]:
    """The words of a test that may name an answer."""
    return set(re.findall(r"\w+", test.source)) - defined_names(test.source) - {"STUDENT_ID"}


def _rebound(name: str, task: list[NotebookNode]) -> bool:
    """Whether one of a task's cells gives the name a value, and a later one changes it."""
    own = [cell.source for cell in task if cell.cell_type == "code" and not is_locked(cell)]
    binders = [source for source in own if name in defined_names(source)]
    # A stub's "name = None" is there to be replaced.
    return any(name in defined_names(re.sub(r".*= *None\b", "", s)) for s in binders[:-1])


def _out_of_reach(test: NotebookNode, below: list[NotebookNode], work: Work) -> Iterator[str]:
    """Answers that stand where the test cannot see them."""
    wanted = _wanted(test)
    later = "\n".join(c.source for c in below if c.cell_type == "code" and not is_locked(c))
    for name in sorted(wanted & defined_names(later)):
        yield f"{name} is defined below this check"
    text = "\n".join(cell.source for cell in work.cells if cell.kind != "code")
    for name in sorted(wanted & defined_names(text)):
        yield f"{name} is defined in a text cell"


def _errors(cells: list[NotebookNode]) -> str:
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    return "\n".join(f"{o.ename}: {o.evalue}" for o in outputs if o.output_type == "error")
