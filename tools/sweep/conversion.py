"""Cases for c2d, d2c, sample_problem and the cost of a gain."""

import mpmath
import numpy as np
import scipy.linalg
from scipy.signal import cont2discrete

import riccatilab as rl
from riccatilab.core.validate import Array
from riccatilab.regulator.sampled_cost import SampledProblem
from tools.sweep.judge import Case, gap
from tools.sweep.plants import Exact, Plant, Results, blocks, over_all_kinds


def held(A: Exact, B: Exact) -> Exact:
    return blocks([[A, B], [mpmath.zeros(B.cols, A.rows), mpmath.zeros(B.cols)]])


def true_model(A: Exact, B: Exact, T: Exact) -> Results:
    n, E = A.rows, mpmath.expm(held(A, B) * T)
    return E[:n, :n], E[:n, n:]


def true_plant(F: Exact, G: Exact, T: Exact) -> Results:
    """The principal logarithm by eigenvectors. A tiny change splits any multiple eigenvalue."""
    n = F.rows
    split = mpmath.diag([F[i, i] * (i + 1) * mpmath.mpf(10) ** -60 for i in range(n)])
    z, V = mpmath.eig(F + split)
    if any(x.real <= 0 and abs(x.imag) <= 1e-100 * abs(x) for x in z):
        return None
    logarithms, inverse = [mpmath.log(x) / T for x in z], V**-1
    A = V * mpmath.diag(logarithms) * inverse
    B = V * mpmath.diag([s / (x - 1) for s, x in zip(logarithms, z, strict=True)]) * inverse * G
    return mpmath.chop(A.apply(mpmath.re) * T, 1e-50) / T, B.apply(mpmath.re)


def true_problem(A: Exact, B: Exact, Q: Exact, R: Exact, T: Exact) -> Results:
    """Van Loan's block exponential over a short period, which is then doubled."""
    (n, m), M = (B.rows, B.cols), held(A, B)
    weight = blocks([[Q, mpmath.zeros(n, m)], [mpmath.zeros(m, n), R]])
    doublings = max(0, int(mpmath.log(mpmath.norm(M, 1) * T + 1, 2)))
    E = mpmath.expm(blocks([[-M.T, weight], [0 * M, M]]) * T / 2**doublings)
    Phi = E[n + m :, n + m :]
    Y = Phi.T * E[: n + m, n + m :]
    for _ in range(doublings):
        Y, Phi = Y + Phi.T * Y * Phi, Phi * Phi
    return Phi[:n, :n], Phi[:n, n:], Y[:n, :n], Y[n:, n:], Y[:n, n:]


def true_cost(F: Exact, G: Exact, Q: Exact, R: Exact, S: Exact, K: Exact, x0: Exact) -> Results:
    """The reciprocal of the cost, so that an unstable loop gives a number too."""
    loop, X = F - G * K, Q - S * K - K.T * S.T + K.T * R * K
    if max(abs(z) for z in mpmath.eig(loop)[0]) >= 1:
        return [0]
    while mpmath.norm(loop, 1) > 1e-30:
        X, loop = X + loop.T * X * loop, loop * loop
    return [1 / (x0.T * X * x0)[0]]


def scipy_model(A: Array, B: Array, T: float) -> Results:
    return cont2discrete((A, B, np.eye(len(A)), 0 * B), T)[:2]


def scipy_plant(F: Array, G: Array, T: float) -> Results:
    n, m = G.shape
    M = scipy.linalg.logm(np.block([[F, G], [np.zeros((m, n)), np.eye(m)]])) / T
    return M[:n, :n], M[:n, n:]


def scipy_problem(A: Array, B: Array, Q: Array, R: Array, T: float) -> Results:
    n, m = B.shape
    M, weight = np.block([[A, B], [np.zeros((m, n + m))]]), scipy.linalg.block_diag(Q, R)
    E = scipy.linalg.expm(np.block([[-M.T, weight], [0 * M, M]]) * T)
    Phi = E[n + m :, n + m :]
    Y = Phi.T @ E[: n + m, n + m :]
    return Phi[:n, :n], Phi[:n, n:], Y[:n, :n], Y[n:, n:], Y[:n, n:]


def scipy_cost(F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array) -> Results:
    loop, weight = F - G @ K, Q - S @ K - K.T @ S.T + K.T @ R @ K
    if abs(np.linalg.eigvals(loop)).max() >= 1:
        return [0]
    return [1 / (x0 @ scipy.linalg.solve_discrete_lyapunov(loop.T, weight) @ x0)]


def our_cost(F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array) -> Results:
    return [np.divide(1, SampledProblem(F, G, Q, R, S).cost_of_gain(K, x0))]


def cost_gap(got: Results, want: Results) -> float:
    """A finite cost, however large, is wholly wrong for an infinite one."""
    return gap(got[0], want[0]) if want[0] else float(got[0] != 0)


def sampled(p: Plant, count: int) -> list[np.ndarray]:
    """The first of F, G, Qd, Rd and Sd, correctly rounded, over a period that keeps them finite."""
    while True:
        answer = Case(p, true_problem, rl.sample_problem).answer
        if all(abs(M).max() < 1e100 for M in answer):
            return answer[:count]
        p = p._replace(T=p.T / 16)


def forward(p: Plant, rng: np.random.Generator) -> Case:
    return Case((p.A, p.B, p.T), true_model, rl.c2d, scipy_model)


def back(p: Plant, rng: np.random.Generator) -> Case:
    # These two refusals say "to working precision", so they are true if the answer is unsteady.
    case = Case((*sampled(p, 2), p.T), true_plant, rl.d2c, scipy_plant, digits=300)
    case.cause = None if case.well_conditioned else "singular to working|negative real eigenvalue"
    return case


def back_roughly(p: Plant, rng: np.random.Generator) -> Case:
    """Allowed to be 10% off, and to warn of a pole that is: its alarms are not judged."""
    case, terms = back(p, rng), int(rng.integers(1, 6))
    method = str(rng.choice(["truncation", "continued_fraction", "geometric"]))
    case.ours, case.scipy = lambda F, G, T: rl.d2c(F, G, T, method, terms=terms), None
    case.tolerance, case.well_conditioned = 0.15, False
    return case


def with_cost(p: Plant, rng: np.random.Generator) -> Case:
    return Case(p, true_problem, rl.sample_problem, scipy_problem)


def of_a_gain(p: Plant, rng: np.random.Generator) -> Case:
    """A gain near the optimal one, where SciPy finds that, and otherwise no feedback."""
    F, G, Q, R, S = sampled(p, 5)
    try:
        with np.errstate(all="ignore"):
            X = scipy.linalg.solve_discrete_are(F, G, Q, R, s=S)
            K = np.linalg.solve(R + G.T @ X @ G, G.T @ X @ F + S.T)
    except ValueError:
        K = np.zeros(G.T.shape)
    K = np.nan_to_num(K) * rng.choice([1, 0.9, 1.5])
    data = F, G, Q, R, S, K, rng.normal(size=len(F))
    # All unstable loops cost the same, so a few roundings can agree where others are stable.
    return Case(data, true_cost, our_cost, scipy_cost, 120, error=cost_gap, roundings=30)


FAMILIES = {
    "c2d": over_all_kinds(forward),
    "d2c": over_all_kinds(back),
    "d2c, approximate": over_all_kinds(back_roughly),
    "sample_problem": over_all_kinds(with_cost),
    "cost_of_gain": over_all_kinds(of_a_gain),
}
