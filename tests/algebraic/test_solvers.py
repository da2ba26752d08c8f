import mpmath
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from riccatilab import AccuracyWarning, NoSolutionError, solve_care, solve_dare
from riccatilab.algebraic.equations import Discrete
from riccatilab.papers.records import relative_error

both = pytest.mark.parametrize("solve", [solve_care, solve_dare])
BY_SCIPY = {
    solve_care: scipy.linalg.solve_continuous_are,
    solve_dare: scipy.linalg.solve_discrete_are,
}
SHIFT = np.eye(2, k=1)
MIRROR = np.eye(3) - 2 / 3


def random_problem(seed, n=4, m=2):
    rng = np.random.default_rng(seed)
    root = rng.standard_normal((n + m, n + m))
    cost = root.T @ root
    A, B = rng.standard_normal((n, n)), rng.standard_normal((n, m))
    return A, B, cost[:n, :n], cost[n:, n:], cost[:n, n:]


def by_mpmath(solve, A, B, Q, R):
    """X from the stable eigenvectors of the Hamiltonian or the Euler matrix, in 60 digits."""
    with mpmath.workdps(60):
        A, B, Q, R = (mpmath.matrix(np.atleast_2d(M).tolist()) for M in (A, B, Q, R))
        n, W = A.rows, B * R**-1 * B.T
        E = mpmath.zeros(2 * n)
        if solve is solve_care:
            E[:n, :n], E[:n, n:], E[n:, :n], E[n:, n:] = A, -W, -Q, -A.T
        else:
            Z = A.T**-1
            E[:n, :n], E[:n, n:], E[n:, :n], E[n:, n:] = A + W * Z * Q, -W * Z, -Z * Q, Z
        values, vectors = mpmath.eig(E)
        size = mpmath.re if solve is solve_care else abs
        stable = sorted(range(2 * n), key=lambda k: size(values[k]))[:n]
        V = mpmath.matrix([[vectors[i, k] for k in stable] for i in range(2 * n)])
        return np.array((V[n:, :] * V[:n, :] ** -1).tolist(), dtype=complex).real


def is_stable(solve, poles):
    return poles.real.max() < 0 if solve is solve_care else abs(poles).max() < 1


def with_hidden_block(block, seed, unreached=False, unseen=False):
    """A random plant with `block` among its modes, disguised by a change of coordinates."""
    rng = np.random.default_rng(seed)
    n = 2 + len(block)
    A, B, C = (rng.standard_normal(shape) for shape in ((n, n), (n, 2), (n, n)))
    A[2:, 2:] = block
    if unreached:
        A[2:, :2], B[2:] = 0, 0
    if unseen:
        A[:2, 2:], C[:, 2:] = 0, 0
    T = rng.standard_normal((n, n)) if seed else np.eye(n)
    return np.linalg.solve(T, A @ T), np.linalg.solve(T, B), (C @ T).T @ (C @ T), np.eye(2)


@both
@pytest.mark.parametrize("seed", range(8))
def test_every_field_with_a_cross_term(solve, seed):
    A, B, Q, R, S = random_problem(seed, n=2 + 3 * seed, m=1 + seed)
    sol = solve(A, B, Q, R, S)
    X = BY_SCIPY[solve](A, B, Q, R, s=S)
    if solve is solve_care:
        K = np.linalg.solve(R, B.T @ X + S.T)
    else:
        K = np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A + S.T)
    assert relative_error(sol.X, X) < 1e-9 and relative_error(sol.K, K) < 1e-8
    assert np.array_equal(sol.X, sol.X.T) and sol.residual < 1e-11
    assert_allclose(sol.poles, np.sort(np.linalg.eigvals(A - B @ sol.K)), rtol=1e-6)
    assert is_stable(solve, sol.poles)


@both
@pytest.mark.parametrize("seed", range(6))
def test_the_error_estimate_has_the_size_of_the_error(solve, seed):
    A, B, Q, R, _ = random_problem(seed, n=3, m=1)
    R = R * 10.0 ** (3 * seed - 8)
    sol = solve(A, B, Q, R)
    assert relative_error(sol.X, by_mpmath(solve, A, B, Q, R)) < 10 * sol.error < 1e-7


@both
@pytest.mark.parametrize("seed", range(10))
def test_units_of_states_inputs_and_cost_do_not_matter(solve, seed):
    A, B, Q, R, S = random_problem(seed)
    rng = np.random.default_rng(seed)
    d, e, c = (10 ** rng.uniform(-9, 9, size) for size in (4, 2, 1))
    D = d[:, None]
    plain = solve(A, B, Q, R, S)
    scaled = solve(A * d / D, B * e / D, c * Q * d * D, c * R * np.outer(e, e), c * S * D * e)
    assert relative_error(scaled.X / c / d / D, plain.X) < 1e-9
    assert relative_error(scaled.K * e[:, None] / d, plain.K) < 1e-9


@pytest.mark.parametrize(
    ("solve", "problem", "X"),
    [
        (solve_care, (1, 1, 0, 1), 2),
        (solve_care, (-1, 1, 0, 1), 0),
        (solve_care, (-2, 0, 1, 1), 0.25),
        (solve_care, (-5, 1, -9, 1), -1),
        (solve_care, (-5, 1, 9, -1), 1),
        (solve_care, (0, 1, 1e-300, 1), 1e-150),
        (solve_care, (1, 1e-100, 1, 1), 2e200),
        (solve_care, (np.diag([-1e-9, -1e9]), [0, 0], np.eye(2), 1), np.diag([5e8, 5e-10])),
        (solve_care, (SHIFT, [0, 1], np.diag([1, 0]), 4e-20), [[2e-5, 2e-10], [2e-10, 4e-15]]),
        (solve_care, (np.diag([-1, 1]), np.eye(2), np.diag([3, 0]), np.eye(2)), np.diag([1, 2])),
        (solve_dare, (2, 1, 0, 1), 3),
        (solve_dare, (0.5, 1, 0, 1), 0),
        (solve_dare, (0.5, 0, 3, 1), 4),
        (solve_dare, (0, 1, -0.5, 1), -0.5),
        (solve_dare, (2, 1, 1, 0), 1),
        (solve_dare, (2, [[1, 1]], 1, np.diag([0, 1])), 1),
        (solve_dare, (SHIFT, [0, 1], np.eye(2), 0), np.diag([1, 2])),
        (solve_dare, (np.eye(2) + SHIFT, [0, 1], np.diag([1, 0]), 0), [[2, 1], [1, 1]]),
    ],
)
def test_closed_forms_at_the_edges_of_the_theory(solve, problem, X):
    sol = solve(*problem)
    assert_allclose(sol.X, np.atleast_2d(X), rtol=1e-12, atol=1e-25 * np.abs(X).max())
    assert is_stable(solve, sol.poles)


@both
@pytest.mark.parametrize("seed", range(5))
def test_an_unstable_mode_need_not_be_observable(solve, seed):
    problem = with_hidden_block([[1.5]], seed, unseen=True)
    assert relative_error(solve(*problem).X, by_mpmath(solve, *problem)) < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_singular_F_and_R_are_limits_of_regular_ones(seed):
    F, G, Q, _, _ = random_problem(seed, n=3)
    F[:, 0], R = 0, np.diag([seed % 2, 0])
    X = by_mpmath(solve_dare, F + 1e-14 * np.eye(3), G, Q, R + 1e-14 * np.eye(2))
    assert relative_error(solve_dare(F, G, Q, R).X, X) < 1e-10


def test_a_badly_scaled_problem_keeps_every_digit():
    s = 1e6
    a, q = s * np.array([1, 2, 3]), np.array([1 / s, 1, s])
    A, Q, X = (MIRROR @ np.diag(v) @ MIRROR for v in (a, q, s * a + np.sqrt(s * (s * a**2 + q))))
    assert relative_error(solve_care(A, np.eye(3), Q, s * np.eye(3)).X, X) < 1e-13


@both
@pytest.mark.parametrize("seed", range(1, 4))
def test_a_very_dear_input_only_scales_the_cost_of_stabilizing(solve, seed):
    A, B, Q, R, _ = random_problem(seed, m=1)
    cheap, dear = (solve(2 * A, B, 0 * Q, factor * R) for factor in (1, 1e30))
    assert relative_error(dear.X, 1e30 * cheap.X) < 1e-9


def test_the_cost_of_a_loop_survives_a_huge_transient():
    I = np.eye(3)
    chain = 0.99 * I + 30 * np.eye(3, k=1)
    U = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    powers = [np.linalg.matrix_power(chain, k) for k in range(2000)]
    total = U @ sum(power.T @ power for power in powers) @ U.T
    cost_of = Discrete(I, I, I, I, I).cost_solver(U @ chain @ U.T)
    assert relative_error(cost_of(I), total) < 1e-3


TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])
BOUNDARY = [
    (solve_care, [[0]], "0"),
    (solve_care, 2 * (SHIFT - SHIFT.T), "±2i"),
    (solve_care, SHIFT, "0"),
    (solve_care, np.eye(3, k=1), "0"),
    (solve_care, np.kron(np.eye(2), SHIFT - SHIFT.T) + np.eye(4, k=2), "±1i"),
    (solve_dare, [[1]], "1"),
    (solve_dare, [[-1]], "-1"),
    (solve_dare, TURN, "0.6 ± 0.8i"),
    (solve_dare, np.eye(2) + SHIFT, "1"),
    (solve_dare, np.eye(3) + np.eye(3, k=1), "1"),
]


@pytest.mark.parametrize(("solve", "block", "mode"), BOUNDARY)
def test_an_undetected_mode_on_the_boundary_is_named(solve, block, mode):
    for seed in range(4):
        with pytest.raises(NoSolutionError, match=f"at {mode} lies on .* not detectable"):
            solve(*with_hidden_block(block, seed, unseen=True))


@pytest.mark.parametrize(
    ("solve", "block", "mode"),
    [*BOUNDARY, (solve_care, [[3]], "3"), (solve_dare, 2 * np.eye(2) + SHIFT, "2")],
)
def test_an_unstabilizable_mode_is_named(solve, block, mode):
    for seed in range(4):
        with pytest.raises(NoSolutionError, match=f"not stabilizable: the mode at {mode} is"):
            solve(*with_hidden_block(block, seed, unreached=True, unseen=seed == 3))


@pytest.mark.parametrize(
    ("solve", "problem", "cause"),
    [
        (solve_care, (1, 1, 1, 0), "R must be invertible"),
        (solve_care, (1, [[1, 1]], 1, np.ones((2, 2))), "R must be invertible"),
        (solve_care, (0, 0, 0, 1), "not stabilizable"),
        (solve_care, (np.eye(2), [1, 1], np.eye(2), 1), "not stabilizable: the mode at 1"),
        (solve_care, ([[0.6, 0], [0.5, 0]], [0.1, 1], np.diag([3, 0]), 1), "not detectable"),
        (solve_care, (1, 1, 1, 1, 1), r"A - B inv\(R\) S' at 0"),
        (solve_care, (0, 1, -4, 1), "pole at ±2i, on the imaginary axis"),
        (solve_dare, (1, 1, -1, 1), "on the unit circle"),
        (solve_dare, (np.eye(2) + SHIFT, [0.5, 1], np.diag([1, 0]), 0), "pole at -1"),
        (solve_dare, (2, [[1, 1]], 1, np.zeros((2, 2))), r"R \+ G'XG is singular"),
        (solve_care, (np.eye(40, k=1), np.eye(40)[-1], np.eye(40), 1), "double precision is not"),
    ],
)
def test_other_refusals_name_their_cause(solve, problem, cause):
    with pytest.raises(NoSolutionError, match=cause):
        solve(*problem)


@both
def test_a_large_plant_is_checked_as_closely(solve):
    rng, n = np.random.default_rng(0), 130
    U = np.linalg.qr(rng.standard_normal((n, n)))[0]
    modes, weights, I = np.linspace(-0.9, -0.1, n), np.ones(n), np.eye(n)
    assert solve(U * modes @ U.T, I, I, I).error < 1e-12
    modes[0], weights[0] = solve is solve_dare, 0
    with pytest.raises(NoSolutionError, match="not detectable"):
        solve(U * modes @ U.T, I, U * weights @ U.T, I)


def test_a_small_residual_does_not_excuse_a_large_error():
    with pytest.warns(AccuracyWarning, match="ill-conditioned") as caught:
        sol = solve_dare(1, 1, 1e-24, 1)
    assert sol.residual < 1e-15 and abs(sol.X.item() / 1e-12 - 1) < 10 * sol.error
    assert caught[0].filename == __file__


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_cost_that_the_right_gain_cancels_gives_zero_without_a_warning(solve, seed):
    loop, B, _, R, S = random_problem(seed)
    loop = loop / (3 * np.linalg.norm(loop, 2)) - np.eye(4) / 2
    K = S.T
    sol = solve(loop + B @ K, B, K.T @ R @ K, R, K.T @ R)
    assert abs(sol.X).max() < 1e-13 * abs(K.T @ R @ K).max() and sol.error < 1e-12
    assert relative_error(sol.K, K) < 1e-10


def test_a_cost_that_almost_cancels_still_warns():
    with pytest.warns(AccuracyWarning, match="ill-conditioned"):
        solve_care(-1, 1, 1 + 1e-12, 1, 1)


def test_a_barely_controllable_mode_is_solved_then_warns_and_then_is_refused():
    def problem(reach):
        return MIRROR @ np.diag([1, -1, -2]) @ MIRROR, MIRROR @ [[reach], [1], [1]], np.eye(3), 1

    X = by_mpmath(solve_care, *problem(1e-6))
    assert relative_error(solve_care(*problem(1e-6)).X, X) < 1e-8
    with pytest.warns(AccuracyWarning, match="ill-conditioned|borderline"):
        solve_care(*problem(1e-11))
    with pytest.raises(NoSolutionError, match="not stabilizable: the mode at 1 "):
        solve_care(*problem(1e-16))


def test_a_slow_pole_is_right_until_rounding_could_move_it_across():
    def problem(rate):
        return np.ones((2, 2)) + rate * np.eye(2), np.eye(2), rate**2 * np.eye(2), np.eye(2)

    assert solve_care(*problem(1e-7)).poles[1] == pytest.approx(-np.sqrt(2) * 1e-7, rel=1e-7, abs=0)
    with pytest.warns(AccuracyWarning, match="borderline"):
        solve_care(*problem(1e-15))


@pytest.mark.parametrize("price", [1e-13, 1e-20])
def test_spare_inputs_share_the_work_however_cheap_they_are(price):
    G = np.array([[0.3, 0.7]])
    assert_allclose(solve_dare(1.7, G, 1.1, price * np.eye(2)).K, 1.7 * G.T / 0.58, rtol=1e-10)


@pytest.mark.parametrize("price", [1e-13, 1e-20])
def test_an_accurate_X_with_an_inaccurate_gain_warns(price):
    with pytest.warns(AccuracyWarning, match="gain is ill-conditioned|borderline"):
        sol = solve_dare(np.eye(2) / 2, np.eye(2), np.ones((2, 2)), price * np.diag([1, 4]))
    assert_allclose(sol.X, np.ones((2, 2)))


@pytest.mark.parametrize(
    ("solve", "problem", "message"),
    [
        (solve_care, (SHIFT, [0, 1], SHIFT, 1), "Q must be symmetric"),
        (solve_care, (SHIFT, [0, 1], np.eye(2), 1, np.eye(2)), r"S must have shape \(2, 1\)"),
        (solve_care, (1, 1e200, 1, 1), "overflows"),
        (solve_dare, (SHIFT, [0, 1, 2], np.eye(2), 1), "G must have shape"),
        (solve_dare, (np.nan, 1, 1, 1), "F must be finite"),
    ],
)
def test_bad_input(solve, problem, message):
    with pytest.raises(ValueError, match=message):
        solve(*problem)


@both
def test_the_input_is_left_alone(solve):
    problem = random_problem(0)
    solve(*problem)
    assert all(map(np.array_equal, problem, random_problem(0)))


@pytest.mark.parametrize("growth", [1e8, 1e10])
def test_a_mode_that_grows_far_faster_than_the_others(growth):
    with mpmath.workdps(80):
        F, G, X = mpmath.diag([growth, 2, 3]), mpmath.ones(3, 1), mpmath.eye(3)
        for _ in range(60):
            K = G.T * X * F / (1 + (G.T * X * G)[0])
            X = F.T * X * (F - G * K) + mpmath.eye(3)
    with pytest.warns(AccuracyWarning, match="poles are ill-conditioned"):
        solution = solve_dare(np.diag([growth, 2, 3]), np.ones(3), np.eye(3), 1)
    assert_allclose(solution.X, np.array(X.tolist(), float), rtol=1e-7)
    assert_allclose(solution.K, np.array(K.tolist(), float), rtol=1e-7)


@pytest.mark.parametrize("rate", [1e-145, 1e145])
def test_poles_in_an_extreme_unit_of_time(rate):
    assert_allclose(solve_care(3 * rate, 4 * rate, 1, 1).poles, [-5 * rate], rtol=1e-13)


def test_an_unstabilizable_mode_is_named_in_an_extreme_unit_of_time():
    with pytest.raises(NoSolutionError, match=r"not stabilizable.*2e\+145"):
        solve_care(np.diag([2e145, -1e145]), [0, 1], np.eye(2), 1)
