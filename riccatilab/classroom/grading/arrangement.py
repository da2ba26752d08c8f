"""The notebook as the student arranged it, with the released tests in place of theirs.

All metadata and every locked cell come from the release, so changing them achieves nothing. What
a student wrote into a locked cell gets a cell of its own, beside the original.
"""

import ast
import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode, v4
from nbgrader.utils import is_grade, is_locked, is_solution

from riccatilab.classroom.grading import markup
from riccatilab.classroom.grading.cells import Cell, defined_names, grade_id, places

MISSING_ANSWER = "*The answer cell was missing. Look for the answer in the cells nearby.*"
UNUSED_ANSWER = "*The answer cell was not used. Look for the answer in other cells and comments.*"
# Comments, and strings that could hold a sentence.
_PROSE = re.compile(r"""#.*|("{3}|'{3})[\s\S]*?\1|(["']).*?\2""")


class Doubt(NamedTuple):
    """A reason for the teacher to look at the mark of a cell, or at any mark if none is named."""

    reason: str
    cell: str = ""
    only_if_failed: bool = False


@dataclass
class Work:
    """A notebook to grade, and what the teacher should be told about it."""

    notebook: NotebookNode
    # The same cells in the released order, less the changes to locked cells.
    released_order: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)


class _Slot(NamedTuple):
    cell: NotebookNode
    anchor: int  # the index in the release of this cell, or of the last released cell above it
    from_locked: bool = False


def is_test(cell: NotebookNode) -> bool:
    return bool(is_grade(cell) and not is_solution(cell) and cell.cell_type == "code")


def is_written(cell: NotebookNode) -> bool:
    return bool(is_grade(cell) and is_solution(cell) and cell.cell_type == "markdown")


def arrange(cells: list[Cell], release: NotebookNode, files: Mapping[str, Path]) -> Work:
    """The work in these cells. Its text may show pictures from `files`."""
    return _Arranger(cells, release, files).run()


class _Arranger:
    def __init__(self, cells: list[Cell], release: NotebookNode, files: Mapping[str, Path]) -> None:
        self.cells, self.released, self.files = cells, release.cells, files
        self.places = places(cells, release)
        # Some editors drop the names that nbgrader gave the cells.
        named = [
            cell if index is None else cell._replace(grade_id=grade_id(release.cells[index]))
            for cell, index in zip(cells, self.places, strict=True)
        ]
        self.work = Work(copy.deepcopy(release), cells=named)
        self.slots: list[_Slot] = []
        self.anchor = -1
        self.defined: set[str] = set()
        self.wrote_elsewhere = False

    def run(self) -> Work:
        heirs = {self._heir(index) for index in set(self.places) if index is not None}
        for position, (cell, index) in enumerate(zip(self.cells, self.places, strict=True)):
            self.anchor = self.anchor if index is None else index
            if index is None or position not in heirs:
                self._add_extra(cell, index)
            elif is_locked(self.released[index]):
                self._add_locked(cell, self.released[index])
            else:
                self._add_answer(cell, index)
        for index in range(len(self.released)):
            if index not in self.places:
                self._restore(index)
        self._point_to_written_answers()
        self.work.notebook.cells = [slot.cell for slot in self.slots]
        self.work.released_order = sorted(
            (position for position, slot in enumerate(self.slots) if not slot.from_locked),
            key=lambda position: self.slots[position].anchor,
        )
        return self.work

    def _heir(self, index: int) -> int:
        """Which of a released cell's copies takes its place. Splitting a cell copies it too."""
        copies = [position for position, place in enumerate(self.places) if place == index]
        untouched = [p for p in copies if _same(self.cells[p], self.released[index])]
        if is_test(self.released[index]):
            return (untouched or copies)[-1]
        if is_locked(self.released[index]):
            return (untouched or copies)[0]
        worked = [p for p in copies if p not in untouched and self.cells[p].source.strip()]
        return (worked or copies)[0]

    def _put(self, cell: NotebookNode, from_locked: bool = False) -> None:
        self.slots.append(_Slot(cell, self.anchor, from_locked))

    def _add_extra(self, cell: Cell, index: int | None) -> None:
        original = None if index is None else self.released[index]
        from_locked = original is not None and is_locked(original)
        if original is not None and _same(cell, original) and original.cell_type != "code":
            return
        if cell.kind == "code":
            self._put(v4.new_code_cell(self._code(cell.source)), from_locked)
            self.wrote_elsewhere |= _adds_to(cell.source, original.source if original else "")
        else:
            self._add_text(cell)

    def _add_text(self, cell: Cell) -> None:
        if cell.source.strip():
            text = self._text(cell) if cell.kind == "markdown" else markup.verbatim(cell.source)
            self._put(v4.new_markdown_cell(text))
            self.wrote_elsewhere = True

    def _add_locked(self, cell: Cell, original: NotebookNode) -> None:
        before, after = "", ""
        if original.cell_type != "code":
            self._put(copy.deepcopy(original))
            known = {line.strip() for line in original.source.splitlines()}
            new = [line for line in cell.source.splitlines() if line.strip() not in known]
            self._add_text(cell._replace(source="\n".join(new)))
            return
        if _adds_to(cell.source, original.source):
            self.wrote_elsewhere = True
            self.work.notes.append(f'the changes to "{grade_id(original)}" were run beside it')
            before, after = self._split(cell, original) if is_test(original) else ("", cell.source)
        if _adds_to(before, original.source):
            self._put(v4.new_code_cell(self._code(before)), from_locked=True)
        self._put(copy.deepcopy(original))
        if after.strip():
            self._put(v4.new_code_cell(self._code(after.strip("\n"))), from_locked=True)

    def _split(self, cell: Cell, test: NotebookNode) -> tuple[str, str]:
        """What the student's copy of a test cell has above its check, and below."""
        head, check, tail = f"\n{cell.source}".rpartition(f"\n{_last_statement(test.source)}")
        if check and re.match(r" *(#|\n|$)", tail):
            return head.strip("\n"), tail
        reason = "the student changed this check, and the real one fails"
        self.work.doubts.append(Doubt(reason, grade_id(test), only_if_failed=True))
        return cell.source, ""

    def _add_answer(self, cell: Cell, index: int) -> None:
        answer = copy.deepcopy(self.released[index])
        if answer.cell_type == "code":
            self.wrote_elsewhere |= bool(_prose(cell.source) - _prose(answer.source))
        if answer.cell_type != "code":
            answer.source = answer.source if _same(cell, answer) else self._text(cell)
        elif cell.kind == "code":
            answer.source = self._code(cell.source)
        else:
            # One key turns a cell into text. Some do it by accident, and some to put it aside.
            source = re.sub(r"(?m)^```\w*$\n?", "", cell.source)
            if defined_names(source) & self.defined:
                answer.source = _commented(source)
            else:
                answer.source = self._code(source)
                self.work.notes.append(f'"{grade_id(answer)}" was text, and was run as code')
        self._put(answer)

    def _code(self, source: str) -> str:
        """The source, made a comment if it is a stub that would undo the student's answer."""
        names = defined_names(source)
        for index, stub in enumerate(self.released):
            if is_solution(stub) and stub.source.strip() == source.strip():
                if not (undone := names & self.defined):
                    return source
                test = next((grade_id(c) for c in self.released[index:] if is_test(c)), "")
                reason = f"a stub below the answer would undo {min(undone)}, and was not run"
                self.work.doubts.append(Doubt(reason, test))
                return _commented(source)
        self.defined |= names
        return source

    def _text(self, cell: Cell) -> str:
        def picture(address: str) -> str | None:
            url = markup.find_picture(address, cell.attachments, self.files)
            if not url:
                self.work.notes.append(f'the picture "{address[:100]}" was not handed in')
            return url

        return markup.harmless(cell.source, picture)

    def _restore(self, index: int) -> None:
        cell = copy.deepcopy(self.released[index])
        if not is_locked(cell):
            # The stub of a deleted cell would replace what the student wrote elsewhere.
            cell.source = MISSING_ANSWER if is_written(cell) else ""
        above = [position for position, slot in enumerate(self.slots) if slot.anchor == index - 1]
        self.slots.insert(max(above, default=-1) + 1, _Slot(cell, index))

    def _point_to_written_answers(self) -> None:
        """nbgrader gives an untouched answer cell zero, and never shows it to the teacher."""
        for cell, index, _ in self.slots:
            untouched = is_written(cell) and cell.source == self.released[index].source
            if untouched and self.wrote_elsewhere:
                cell.source = UNUSED_ANSWER


def _same(cell: Cell, original: NotebookNode) -> bool:
    return bool(cell.source.strip() == original.source.strip())


def _adds_to(source: str, original: str) -> bool:
    return bool({*map(str.rstrip, source.splitlines())} - {"", *original.splitlines()})


def _prose(code: str) -> set[str]:
    return {text for found in _PROSE.finditer(code) if " " in (text := found[0].strip())}


def _commented(source: str) -> str:
    return re.sub(r"(?m)^", "# ", f"Not run, since it would undo the answer above.\n{source}")


def _last_statement(source: str) -> str:
    try:
        return ast.get_source_segment(source, ast.parse(source).body[-1]) or source
    except (SyntaxError, IndexError):
        return source
