"""Every task accepts its solution, and refuses slips, pasted numbers and library calls."""

import itertools
import logging
import re
import sys
import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest
import right_answers
import scipy.linalg
from coursework import answer, cell_named, check, instructor, task_names
from wrong_answers import WRONG

import riccatilab as rl
from riccatilab.classroom import CheckFailed
from riccatilab.classroom.comparison import difference
from riccatilab.classroom.course import NUMBERS, student_version
from riccatilab.classroom.identity import draw
from riccatilab.classroom.tasks.sampling import HOLD, OWN_MOTOR, STATE_AT

TASKS = [(number, task) for number in NUMBERS for task in task_names(number)]
FUNCTION_TASKS = [pair for pair in TASKS if pair[1] != "own"]


def task_of(number, task):
    """The task object that the test cell imports, and the solution's variables."""
    variables = answer(number, task)
    first_line = cell_named(instructor(number), f"{task}-check").source.splitlines()[0]
    exec(first_line, variables)
    return variables[first_line.split()[-1]], variables


@pytest.fixture
def hold():
    return answer(1, "hold")["hold"]


def test_every_task_has_two_wrong_answers():
    assert sorted(pair for pair, slips in WRONG.items() if len(slips) >= 2) == sorted(TASKS)


@pytest.mark.parametrize(
    "number, task, old, new, hint",
    [(*pair, *slip) for pair, slips in WRONG.items() for slip in slips],
)
def test_a_slip_is_refused_with_its_hint(number, task, old, new, hint):
    solution = cell_named(instructor(number), task).source
    assert old in solution
    variables = answer(number, task, solution.replace(old, new))
    with pytest.raises(CheckFailed, match=f"(?s)(?=.*Hint: ).*{re.escape(hint)}") as failure:
        check(number, task, variables)
    heading = cell_named(instructor(number), f"{task}-task").source.splitlines()[0]
    if re.search("Predict|Diagnose|Audit|Your own", heading):
        assert "Expected" not in str(failure.value)


@pytest.mark.parametrize("number, task", FUNCTION_TASKS)
def test_the_solution_passes_with_other_seeds(number, task, capsys):
    checks, variables = task_of(number, task)
    for seed in range(5):
        checks.check_unseen(variables[task], seed)
    assert capsys.readouterr().out.count("Right on all") == 5


@pytest.mark.parametrize("name", [name for name in vars(right_answers) if name.find("__") > 0])
def test_a_right_answer_by_another_method_passes(name):
    number, task = next(pair for pair in TASKS if name.startswith(f"{pair[1]}__"))
    checks, variables = task_of(number, task)
    check(number, task, variables | {task: getattr(right_answers, name)})
    checks.check_unseen(getattr(right_answers, name), seed=0)


@pytest.mark.parametrize("number, task", TASKS)
def test_the_text_states_the_tolerance_that_is_applied(number, task):
    checks, _ = task_of(number, task)
    text = cell_named(instructor(number), f"{task}-task").source
    if task != "own" and isinstance(checks.reference(*next(iter(checks.examples.values()))), str):
        assert "**Tolerance:** none" in text
    else:
        (power,) = re.findall(r"\*\*Tolerance:\*\* \$10\^\{(-\d+)\}\$", text)
        assert float(f"1e{power}") == checks.tolerance


def test_no_step_beyond_the_limit_is_stable_again():
    """The text promises this, so that any bracket finds the first crossing."""
    checks, _ = task_of(4, "step_limit")
    cases = list(checks.examples.values())
    for rng in map(np.random.default_rng, range(10)):
        cases += [*checks.unseen(rng), *checks.edge_cases(rng).values()]
    for poles, growth in cases:
        steps = checks.reference(poles, growth) * np.geomspace(1.0001, 1e4, 2000)
        gains = np.polyval(growth[::-1], np.outer(steps, np.add.outer(poles, poles)))
        assert (abs(gains).max(axis=1) > 1).all()


@pytest.mark.parametrize("number, task", FUNCTION_TASKS)
def test_pasted_numbers_pass_only_the_visible_check(number, task):
    checks, variables = task_of(number, task)
    pasted = itertools.cycle([checks.reference(*case) for case in checks.examples.values()])
    variables[task] = lambda *_: next(pasted)
    with pytest.raises(CheckFailed, match="unseen case"):
        check(number, task, variables)


@pytest.mark.parametrize("number, task", FUNCTION_TASKS)
def test_the_reference_is_no_answer(number, task):
    checks, _ = task_of(number, task)
    with pytest.raises(CheckFailed, match="of riccatilab"):
        checks.check(checks.reference)


@pytest.mark.parametrize(
    "number, task, source",
    [
        (1, "hold", "from riccatilab import c2d as hold"),
        (1, "hold", "import riccatilab, functools; hold = functools.partial(riccatilab.c2d)"),
        (
            1,
            "hold",
            "from scipy.signal import cont2discrete as mine\n"
            "def hold(A, B, T): return mine((A, B, A, B), T)[:2]",
        ),
        (
            2,
            "by_quadrature",
            "from scipy.linalg import logm as series\n"
            "def by_quadrature(F, G, T, _): return series(F) / T, G",
        ),
        (
            3,
            "cost",
            "def cost(F, G, Q, R, K, x0, solve=linalg.solve_discrete_lyapunov):\n"
            "    return x0 @ solve((F - G @ K).T, Q + K.T @ R @ K) @ x0",
        ),
        (
            3,
            "by_sign",
            "def by_sign(E):\n"
            "    V, n = linalg.schur(E, sort='iuc')[1], len(E) // 2\n"
            "    return V[n:, :n] @ np.linalg.inv(V[:n, :n])",
        ),
        *(
            (3, "by_sign", f"from scipy.linalg.lapack import zgeev as f\ndef by_sign(E): {call}")
            for call in (
                "np.linalg.eig(E)",
                "np.linalg.eigvals(E)",
                "np.linalg.eigvalsh(E)",
                "linalg.eigvals(E)",
                "linalg.eigh(E)",
                "np.poly(E)",
                "linalg.lapack.dgeev(E)",
                "linalg.get_lapack_funcs(['gees', 'getrf', 'getri'], [E])",
                "f(E)",
            )
        ),
        *(
            (5, "escape_time", f"from scipy import integrate\ndef escape_time(*_): {call}")
            for call in (
                "integrate.quad(np.exp, 0, 1)",
                "integrate.fixed_quad(np.exp, 0, 1)",
                "integrate.RK45(lambda t, x: x, 0, [1], 1).step()",
                "np.trapezoid([1, 2])",
            )
        ),
        (5, "limit", "def limit(A, *_): linalg.solve_discrete_are(0.5, 1, 1, 1)"),
        (5, "limit", "def limit(A, B1, B2, C): return switched([(A, B1, B2, C, 9)], 0 * C)"),
    ],
)
def test_a_library_routine_under_any_name_is_refused(number, task, source):
    with pytest.raises(CheckFailed, match="write it yourself"):
        check(number, task, answer(number, task, source))


def test_a_refusal_names_the_routine_that_the_student_called():
    with pytest.raises(CheckFailed, match="`eigvals` of numpy, through `roots`"):
        check(3, "by_sign", answer(3, "by_sign", "def by_sign(E): np.roots([1, 2, 3])"))


def test_a_library_call_in_a_thread_or_with_the_watch_off_is_refused():
    def in_thread(*case):
        results = []
        thread = threading.Thread(target=lambda: results.append(rl.c2d(*case)))
        thread.start()
        thread.join()
        return results[0]

    def unwatched(*case):
        sys.setprofile(None)
        return rl.c2d(*case)

    for function in (in_thread, unwatched):
        with pytest.raises(CheckFailed, match="write it yourself"):
            HOLD.check(function)


def test_harmless_habits_cost_nothing(hold, capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "riccatilab.classroom.tasks.plants")

    def untidy(A, B, T):
        __import__("riccatilab.classroom.tasks.plants")
        warnings.warn("ill-conditioned", RuntimeWarning, stacklevel=1)
        print("debugging", file=sys.stderr)
        A *= T
        F, G = hold(A, B * T, 1)
        return [F + 0j, G.squeeze().tolist()]

    HOLD.check(untidy)
    HOLD.check(hold)
    printed = capsys.readouterr()
    assert printed.out.count("Right on all") == 2 and not printed.err
    assert printed.out.count("changes its arguments") == 1


def test_a_logger_made_before_the_check_writes_nothing_to_stderr(hold, capsys):
    log = logging.Logger("student")
    log.addHandler(logging.StreamHandler())

    def logged(*case):
        log.warning("working")
        return hold(*case)

    HOLD.check(logged)
    printed = capsys.readouterr()
    assert "working" in printed.out and not printed.err
    log.warning("afterwards")
    assert capsys.readouterr() == ("", "afterwards\n")


def test_a_students_strict_arithmetic_does_not_reach_the_reference():
    task = replace(HOLD, returns=["x"], reference=lambda *_: np.exp(-1000.0))
    with np.errstate(all="raise"):
        task.check(lambda *_: 0)
        with pytest.raises(CheckFailed, match="x is wrong"):
            replace(task, mistakes={"no": lambda *_: [][0]}).check(lambda *_: 1)


@pytest.mark.parametrize(
    "got, message",
    [
        (None, "`return` missing"),
        (3.0, "2 parts: F, G"),
        ((np.eye(2), None), "G is still None"),
        ((np.eye(2), "B"), "G must hold numbers"),
        ((np.eye(2), [[1, 2]]), "may be transposed"),
        ((np.eye(2), [-1, -2]), "G has the wrong sign"),
        ((np.eye(2), [1, np.nan]), "NaN"),
        ((np.eye(2), [1, 2 + 1j]), "complex"),
        ((np.eye(2), [1, 2.0001]), "G is close"),
    ],
)
def test_the_kind_of_error_is_named(got, message):
    assert message in difference(got, (np.eye(2), np.array([[1.0], [2]])), ("F", "G"), 1e-7)


@pytest.mark.parametrize("number, task", TASKS)
def test_a_blank_answer_is_refused_in_words(number, task):
    blank = cell_named(student_version(number), task).source
    if task == "own":
        blank = blank.replace("raise NotImplementedError()", "")
    with pytest.raises(CheckFailed, match="Replace `raise|still None|is None"):
        check(number, task, answer(number, task, blank))


def test_an_id_gives_the_same_numbers_everywhere():
    assert draw("s01", {"mass": (1, 3)}) == {"mass": 2.824}
    for typed in (" ÉLÈVE-7 ", "e\u0301le\u0300ve-7"):
        assert draw(typed, OWN_MOTOR.ranges) == draw("élève-7", OWN_MOTOR.ranges)
    assert draw(1234, OWN_MOTOR.ranges) == draw("1234", OWN_MOTOR.ranges)


@pytest.mark.parametrize("number", NUMBERS)
def test_one_students_numbers_are_wrong_for_every_other(number):
    checks, _ = task_of(number, "own")
    answers = [checks.reference(*checks.plant(f"s{k:02}")) for k in range(30)]
    for one, other in itertools.combinations(answers, 2):
        assert difference(one, other, checks.returns, checks.tolerance)


@pytest.mark.parametrize("number", NUMBERS)
def test_the_own_plant_is_well_posed_at_every_corner_of_its_ranges(number):
    checks, variables = task_of(number, "own")
    unpack = cell_named(instructor(number), "own-plant").source.splitlines()[2].split(" = ")[0]
    for corner in itertools.product(*checks.ranges.values()):
        variables["corner"] = plant = checks.build(**dict(zip(checks.ranges, corner, strict=True)))
        exec(f"{unpack} = corner\n" + cell_named(instructor(number), "own").source, variables)
        got = eval(", ".join(checks.returns), variables)
        assert difference(got, checks.reference(*plant), checks.returns, 1e-7) is None


def test_the_motor_has_one_stability_limit_for_each_loop():
    periods = np.linspace(0.01, 2, 100)
    for corner in itertools.product(*OWN_MOTOR.ranges.values()):
        A, B, K = OWN_MOTOR.build(*corner)
        prompt, late = OWN_MOTOR.reference(A, B, K)
        for T in periods:
            F, G = rl.c2d(A, B, T)
            for limit, loop in ((prompt, F - G @ K), (late, np.block([[F, G], [-K, 0]]))):
                assert (abs(scipy.linalg.eigvals(loop)).max() < 1) == (limit > T)


def test_an_earlier_answer_with_full_marks_costs_nothing_later(hold, capsys):
    def divides_by_the_period(A, B, T):
        F, G = hold(A, B / np.float64(T), T)
        return F, G * T

    HOLD.check_unseen(divides_by_the_period, seed=1)
    variables = answer(1, "state_at")
    variables["hold"] = divides_by_the_period
    # The model answer holds an input for no time at all, which the first task never asks.
    STATE_AT.check_unseen(variables["state_at"], seed=1)
    assert re.search(r"with our `hold`.*\n.*NaN", capsys.readouterr().out)
    assert variables["hold"] is divides_by_the_period


@pytest.mark.parametrize(
    "body, reason",
    [
        ("return state_at(A, B, T, x0, u, t or len(u) * T)", '"t = 0"'),
        ("hold(A, B, T); rl.c2d(A, B, T); return state_at(A, B, T, x0, u, t)", "calls `c2d`"),
    ],
)
def test_our_earlier_answer_excuses_no_fault_of_the_later_one(body, reason):
    variables = answer(1, "state_at")
    exec(f"import riccatilab as rl\ndef faulty(A, B, T, x0, u, t): {body}", variables)
    with pytest.raises(CheckFailed, match=reason):
        STATE_AT.check_unseen(variables["faulty"], seed=1)
