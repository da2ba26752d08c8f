"""An answer that is right under a release's wording passes that release's test cells today."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from tools.mutation.trial import Verdict, tasks, verdict

ANSWERS = runpy.run_path(str(Path(__file__).parents[1] / "classroom" / "right_answers.py"))
# The first release's A is real, so the real parts of its poles do not matter.
ANSWERS["first_merger__fastest_pair"] = lambda A: (
    np.pi / fastest if (fastest := np.linalg.eigvals(A).imag.max()) > 1e-6 else np.inf
)


@pytest.mark.parametrize("number", range(1, 7))
def test_right_answers_keep_their_marks(release, number):
    for task in tasks(number, release / "notebooks" / "assignments"):
        assert verdict(task, task.solution) == Verdict.SURVIVES, task.name
        others = [name for name in ANSWERS if name.startswith(f"{task.name}__")]
        assert others or task.name == "own"
        for name in others:
            offered = task._replace(variables=task.variables | {task.name: ANSWERS[name]})
            assert verdict(offered, "") == Verdict.SURVIVES, name
