"""Problems at the edge of double precision: a right answer, a warning or a truthful refusal."""

import warnings

import mpmath
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from riccatilab import AccuracyWarning, NoSolutionError, sample_problem, solve_care, solve_dare
from riccatilab.algebraic.equations import Continuous
from tools.sweep import algebraic
from tools.sweep.judge import FAULTS, Verdict, verdict


def judged(discrete, A, B, Q, R):
    """The sweep's verdict on one problem."""
    A, Q, R = map(np.atleast_2d, (A, Q, R))
    B = np.reshape(B, (len(A), -1))
    case = algebraic.family(discrete, lambda rng: (A, B, Q, R, 0 * B))(None)
    return verdict(case, case.ours)


def sampled_scalar(T):
    """X, K and the pole for dx/dt = x + u with unit weights, from the quadratic equation."""
    with mpmath.workdps(1500):
        T = mpmath.mpf(T)
        F, G = mpmath.exp(T), mpmath.expm1(T)
        Q, S = (F**2 - 1) / 2, G**2 / 2
        R = Q - 2 * G + 2 * T
        b = R * (1 - F**2) - Q * G**2 + 2 * F * G * S
        X = (-b + mpmath.sqrt(b**2 + 4 * G**2 * (Q * R - S**2))) / (2 * G**2)
        K = (G * X * F + S) / (R + G**2 * X)
        return [float(X), float(K), float(F - G * K)]


def test_the_scalar_formula_gives_the_known_costs():
    assert sampled_scalar(1e-12)[0] == pytest.approx(1 + np.sqrt(2))
    assert sampled_scalar(26)[0] == pytest.approx(50.4950976)


@pytest.mark.parametrize("T", [*np.geomspace(1e-12, 1, 13), *range(2, 42, 2), 100, 200, 350, 700])
def test_every_period_is_right_or_warned_or_truthfully_refused(T):
    with warnings.catch_warnings(record=True, action="always", category=AccuracyWarning) as caught:
        try:
            sol = solve_dare(*sample_problem(1, 1, 1, 1, T))
        except NoSolutionError as refusal:
            assert T > 14 and "double precision" in str(refusal)
            return
    if caught:
        assert not 1e-7 < T < 9
    else:
        assert_allclose([sol.X.item(), sol.K.item(), sol.poles.item()], sampled_scalar(T), 1e-6)


def test_a_huge_mode_does_not_make_a_small_one_unstable():
    with pytest.warns(AccuracyWarning):  # One rounding of K moves a pole by 0.016.
        sol = solve_dare(np.diag([1e14, 0.5]), [1, 0], np.eye(2), 1)
    assert_allclose(sol.X, np.diag([1e28, 4 / 3]), rtol=1e-12)


@pytest.mark.parametrize(
    "discrete, A, B, Q, R",
    [
        (False, np.diag([1e14, -0.5]), [1, 0], np.eye(2), 1),
        (False, np.diag([1, 2]), [1e-20, 1], np.eye(2), 1),
        (False, np.eye(3, k=1), [0, 0, 1], np.diag([1e-30, 1, 0]), 1),
        (True, np.diag([1e6, 2, 3]), [1, 1, 1], np.eye(3), 1),
        (True, np.eye(2) + 1e-14 * np.eye(2, k=1), [0, 1e-14], np.diag([1e-14, 0]), 1e-14),
    ],
)
def test_badly_scaled_data_are_not_blamed_for_a_hidden_mode(discrete, A, B, Q, R):
    assert judged(discrete, A, B, Q, R) not in FAULTS


def test_a_failure_beside_a_huge_mode_is_put_down_to_precision():
    with pytest.raises(NoSolutionError, match="double precision is not enough"):
        solve_dare(np.diag([1e20, 2, 3]), [1, 1, 1], np.eye(3), 1)


@pytest.mark.parametrize("price", [1e-11, 1e-15, 1e-20])
def test_very_cheap_control_is_solved(price):
    assert judged(False, [[1, -2], [-1, 1]], [2, 1], [[1, 2], [2, 4]], price) not in FAULTS
    assert judged(False, [[1, -2], [-1, 1]], [2, 1], np.eye(2), price) == Verdict.RIGHT


@pytest.mark.parametrize("price", np.geomspace(1e-15, 1e-9, 7))
def test_a_price_that_is_partly_rounded_away_is_noticed(price):
    """G'XG has rank one, so R alone shares out the work, with the digits that the sum leaves it."""
    problem = np.eye(2) / 2, np.eye(2), np.ones((2, 2)), price * np.diag([1.1, 4.7])
    assert judged(True, *problem) not in FAULTS


def test_scipy_gets_the_cross_weight_by_position(monkeypatch):
    """SciPy 1.16.0 passes a keyword `s` on as `e`, unless `e` is given too."""
    problem = 3, 1, 1, 1, 1  # No weight is left, so doubling stays at X = 0.
    answers = []

    def misreading(*arguments, **keywords):
        answers.append(scipy.linalg.solve_continuous_are(*arguments, *keywords.values()))
        return answers[-1]

    monkeypatch.setattr(Continuous, "scipy_solver", staticmethod(misreading))
    assert_allclose(solve_care(*problem).X, 4)
    assert_allclose(answers, [[[4]]])


@pytest.mark.parametrize("delay", [1, 4, 12])
def test_the_repeated_poles_of_a_delay_raise_no_alarm(delay):
    F, G, Q, R, S = sample_problem([[0, 1], [2, 0]], [0, 1], np.eye(2), 1, 0.01)
    n = 2 + delay
    late = np.eye(n, k=1)
    late[:2, :3] = np.c_[F, G]
    sol = solve_dare(late, np.eye(n)[-1], scipy.linalg.block_diag(Q, np.zeros((delay, delay))), R)
    prompt = solve_dare(F, G, Q, R)
    assert_allclose(np.poly(sol.poles), np.poly([*prompt.poles, *[0] * delay]), atol=1e-10)


def test_a_gain_that_is_zero_but_for_rounding_raises_no_alarm():
    U = np.array([[0.6, 0.8], [-0.8, 0.6]])  # The cost sees only what the input cannot reach.
    A, B, Q = U @ np.diag([-0.3, -0.7]) @ U.T, U[:, 0], np.outer(U[:, 1], U[:, 1])
    for solve, total in (solve_care, 1 / 1.4), (solve_dare, 1 / 0.51):
        sol = solve(A, B, Q, 1)
        assert_allclose(sol.X, total * Q)
        assert abs(sol.K).max() < 1e-15


def test_the_global_random_state_is_left_alone():
    before = np.random.get_state()[1:3]  # noqa: NPY002
    with pytest.warns(AccuracyWarning):
        solve_dare(1, 1, 1e-24, 1)
    with pytest.raises(NoSolutionError):
        solve_care(0, 1, -4, 1)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
