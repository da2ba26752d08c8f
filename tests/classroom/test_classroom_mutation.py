"""The mutation tool makes the mistakes that it should, and tells their outcomes apart."""

import signal

import pytest

from tools.mutation import trial
from tools.mutation.mutants import mutants
from tools.mutation.trial import Task, Verdict, tasks, verdict

needs_timer = pytest.mark.skipif(not hasattr(signal, "SIGVTALRM"), reason="no processor timer")


def test_each_mutant_has_one_change_inside_the_solution():
    cell = "y = 1 + 2\n### BEGIN SOLUTION\nx = a - b\n### END SOLUTION"
    changed = ["pass", "x = a + b", "x = a", "x = b", "x = b - a"]
    assert sorted(m.source for m in mutants(cell)) == sorted(f"y = 1 + 2\n{c}" for c in changed)


@needs_timer
@pytest.mark.parametrize(
    "answer, outcome",
    [
        ("x = 2", Verdict.SURVIVES),
        ("x = 1", Verdict.HIDDEN),
        ("x = 0", Verdict.VISIBLE),
        ("x = 1 / 0", Verdict.VISIBLE),
        ("while True: pass", Verdict.ENDLESS),
    ],
)
def test_the_verdict_names_what_stopped_the_answer(answer, outcome, monkeypatch):
    monkeypatch.setattr(trial, "SECONDS", 0.1)
    task = Task("x", "", "assert x > 0\n### BEGIN HIDDEN TESTS\nassert x > 1", {})
    assert verdict(task, answer) == outcome


@needs_timer
def test_no_mutant_of_the_first_task_survives():
    task = next(tasks(1))
    assert verdict(task, task.solution) == Verdict.SURVIVES
    outcomes = [verdict(task, mutant.source) for mutant in mutants(task.solution)]
    assert outcomes and Verdict.SURVIVES not in outcomes
