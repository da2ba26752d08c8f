"""Edge cases of assignment 6."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, solve_continuous_are

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import arrays, optimal_gain, with_eigenvalues
from riccatilab.sampling.to_discrete import zero_order_hold


def lost_growth(rng: Generator) -> Cases:
    s = rng.uniform(0.5, 2)
    swing = block_diag([[0, s], [-s, 0]], 1)
    return {
        "one state, with no input": arrays([[s]], [[0]]),
        "the first mode is the worst": arrays(np.diag([s, -1, 3]), [[0], [0], [1]]),
        "the last mode is the worst": arrays(np.diag([3, -1, s]), [[1], [0], [0]]),
        "a lost integrator": arrays([[-s, 1], [0, 0]], [[1], [0]]),
        "a lost undamped swing": arrays(swing, [[0], [0], [1]]),
        "a mode that the input barely moves": arrays(np.diag([s, -1]), [[1e-5], [1]]),
        "an input that counts as zero": arrays(np.diag([s, -1]), [[1e-11], [1]]),
        "equal modes, one input": arrays(s * np.eye(2), [[1], [2]]),
        "equal modes, three inputs": arrays(s * np.eye(2), [[1, 0, 1], [2, 1, 0]]),
    }


def audit(rng: Generator) -> Cases:
    A, B, Q, R = plants.random_problem(rng, 3, 2)
    X = solve_continuous_are(A, B, Q, R)
    # Q is made from X, so that the residual is only what is put into it.
    terms = np.array([A.T @ X, X @ A, -X @ B @ np.linalg.solve(R, B.T @ X)])
    Q = -(terms.sum(axis=0) + terms.sum(axis=0).T) / 2
    limit = 1e-8 * np.linalg.norm([*terms, Q], axis=(1, 2)).sum() * np.eye(3) / np.sqrt(3)
    cases = {
        "a residual a little below the limit": (A, B, Q + 0.99 * limit, R, X),
        "a residual a little above the limit": (A, B, Q + 1.01 * limit, R, X),
    }
    zero = np.zeros((2, 2))
    for name, loop in {
        "a stable plant": with_eigenvalues(rng, [-1e-3 + 2j]),
        "a growing oscillation": with_eigenvalues(rng, [1e-3 + 2j]),
        "only the first pole unstable": np.diag([0.5, -2]),
        "only the last pole unstable": np.diag([-2, 0.5]),
        "a pole at 0": [[0, 1], [0, -1]],
        "poles at ±i": [[0, 1], [-1, 0]],
    }.items():
        cases[f"Q = 0 and X = 0, {name}"] = arrays(loop, [[0], [1]], zero, [[1]], zero)
    return cases


def improve(rng: Generator) -> Cases:
    starts: Cases = {
        "no step at all": ([0.5, -0.3], 1, 0),
        "one state": ([0.5], 1, 2),
        "more inputs than states": ([0.3 + 0.6j], 3, 1),
        "a loop that is barely stable": ([-0.9999, 0.5], 2, 1),
    }
    cases = {}
    for name, (poles, m, steps) in starts.items():
        loop = with_eigenvalues(rng, poles)
        _, G, Q, R = plants.random_problem(rng, len(loop), m)
        K = rng.normal(size=G.T.shape)
        cases[name] = loop + G @ K, G, Q, R, K, steps
    return cases


def true_cost(rng: Generator) -> Cases:
    loops: Cases = {
        "one state": ([0.5], 1, 0.3),
        "an integrator, with more inputs than states": ([0, -1], 3, 0.1),
        "a very short period": ([-0.2 + 1j], 1, 0.01),
        "a swing that is fast for the period": ([-0.3 + 2j], 2, 2.0),
    }
    cases = {}
    for name, (poles, m, T) in loops.items():
        A = with_eigenvalues(rng, poles)
        _, B, Q, R = plants.random_problem(rng, len(A), m)
        cases[name] = A, B, Q, R, optimal_gain(*zero_order_hold(A, B, T), Q, R), T
    return cases
