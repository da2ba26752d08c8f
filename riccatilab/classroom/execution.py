"""Run a submission so that a test cell earns marks only by running and passing.

nbgrader gives full marks to any test cell that shows no error, and gives up on a student whose
kernel dies or ignores the interrupt.
"""

import copy
import secrets
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4
from nbgrader.preprocessors import Execute
from nbgrader.utils import has_failed, is_locked

from riccatilab.classroom.grading.arrangement import Doubt, is_test
from riccatilab.classroom.grading.cells import grade_id
from riccatilab.classroom.grading.record import KEY

# Runs before each locked cell. The cell's own import then loads the checks afresh, whatever the
# student has done to them, and the id is the one that the teacher filed the submission under.
# The receipt shows that the cell was run at all.
PREAMBLE = """\
import sys as _sys, IPython.display as _display
for _name in [*_sys.modules]:
    if _name.partition(".")[0] == "riccatilab":
        del _sys.modules[_name]
STUDENT_ID = {student!r}
_display.publish_display_data({{"text/plain": {receipt!r}}})
"""
# A student's helper files come last, so that none can stand in for an installed package.
STARTUP = "import os as _os, sys as _sys; _sys.path.append(_os.getcwd())"
# HTML and scripts from a student's code stay out of the feedback page.
PICTURES = ("image/png", "image/jpeg")


class GuardedExecute(Execute):
    """nbgrader's Execute, with the true id, fresh checks, and a new kernel after a crash."""

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        self._student = resources["nbgrader"]["student"]
        shared = resources.get(KEY, {})
        order = shared.get("released_order", range(len(nb.cells)))
        tidied = copy.deepcopy(nb)
        tidied.cells = [tidied.cells[position] for position in order]
        doubts = self._run(nb, resources, km)
        # Cells are often run in another order than they stand in. The better run counts.
        if _failed(nb) and _program(tidied) != _program(nb):
            other_doubts = self._run(tidied, resources, km)
            if len(_failed(tidied)) < len(_failed(nb)):
                nb, tidied, doubts = tidied, nb, other_doubts
            reason = "this check passes with the cells in another order"
            doubts += [Doubt(reason, test) for test in sorted(_failed(nb) - _failed(tidied))]
        shared.get("doubts", []).extend(doubts)
        return nb, resources

    def _run(self, nb: NotebookNode, resources: Any, km: Any) -> list[Doubt]:
        self._fatal: set[int] = set()
        self._doubts: list[Doubt] = []
        while True:
            self._running: int | None = None
            try:
                super().preprocess(nb, resources, km)
                return self._doubts
            except (DeadKernelError, CellTimeoutError):
                if self._running is None:
                    raise
                self._report(nb.cells[self._running], "killed or froze the kernel")
                self._fatal.add(self._running)

    def _report(self, cell: NotebookNode, event: str) -> None:
        name = grade_id(cell) or cell.source.strip().partition("\n")[0][:40]
        reason = f'the cell "{name}" {event}'
        self.log.info("%s: %s", self._student, reason)
        self._doubts.append(Doubt(reason, name if is_test(cell) else "", only_if_failed=True))

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if index == 0:
            self.kc.execute(STARTUP, silent=True)
        if cell.cell_type != "code":
            return cell, resources
        if index in self._fatal:
            cell.outputs = [_error("This cell killed or froze the kernel, so it was left out.")]
            return cell, resources
        source = cell.source
        self._receipt: str | None = None
        if is_locked(cell) and not source.startswith("%%"):  # a cell magic must come first
            self._receipt = secrets.token_hex(8)
            cell.source = PREAMBLE.format(student=self._student, receipt=self._receipt) + source
        self._running = index
        try:
            super().preprocess_cell(cell, resources, index)
        finally:
            cell.source = source
        if self._receipt:
            cell.outputs.append(_error("The notebook kept this cell from running."))
        cell.outputs = _plain(cell.outputs, is_test(cell))
        return cell, resources

    def process_message(self, msg: Any, cell: NotebookNode, cell_index: int) -> Any:
        # The receipt is taken as it arrives, since a student's function may clear the output.
        if self._receipt and msg["content"].get("data") == {"text/plain": self._receipt}:
            self._receipt = None
            return None
        return super().process_message(msg, cell, cell_index)

    def on_cell_executed(self, **event: Any) -> None:
        super().on_cell_executed(**event)
        reply = event["execute_reply"]["content"]
        if reply.get("ename") == "CellTimeoutError":
            self._report(event["cell"], "ran out of time")
        # After exit() the kernel lingers for a moment, and the next cell would get the blame.
        if any(payload.get("source") == "ask_exit" for payload in reply.get("payload", [])):
            raise DeadKernelError("The cell called exit()")


def _program(nb: NotebookNode) -> list[str]:
    return [cell.source for cell in nb.cells if cell.cell_type == "code"]


def _failed(nb: NotebookNode) -> set[str]:
    return {grade_id(cell) for cell in nb.cells if is_test(cell) and has_failed(cell)}


def _plain(outputs: list[NotebookNode], in_test: bool) -> list[NotebookNode]:
    for output in outputs:
        if "data" in output:
            kinds = [kind for kind in ("text/plain", *PICTURES) if kind in output.data]
            output.data = {kind: output.data[kind] for kind in kinds}
            output.metadata = {kind: {"alt": "A figure"} for kind in kinds if kind in PICTURES}
        # nbgrader fails a test that writes to stderr, as logging and progress bars do.
        if in_test and output.output_type == "stream":
            output.name = "stdout"
    # nbgrader reads a result as partial credit, even if an error follows it.
    failed = any(output.output_type == "error" for output in outputs)
    return [o for o in outputs if not (failed and o.output_type == "execute_result")]


def _error(message: str) -> NotebookNode:
    return v4.new_output("error", ename="CheckFailed", evalue=message, traceback=[message])
