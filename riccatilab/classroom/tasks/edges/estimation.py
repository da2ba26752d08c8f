"""Edge cases of assignment 9."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import arrays, random_weight, with_eigenvalues

NAN = np.nan


def _sensors_and_start(rng: Generator, n: int, p: int) -> tuple[np.ndarray, ...]:
    """C, V, x0 and P0."""
    return rng.normal(size=(p, n)), random_weight(rng, p), rng.normal(size=n), random_weight(rng, n)


def track(rng: Generator) -> Cases:
    # The poles, the size of the noise, the times and the readings.
    logs: Cases = {
        "one row, and no reading": ([-1, 0], 1, [3], [[NAN, NAN]]),
        "no reading at all": ([-0.3 + 1j], 1, [0, 0.7, 1.1], [[NAN]] * 3),
        "readings of exactly zero": ([0, -1], 1, [0, 0.3, 0.6], [[0, 1], [0, 0], [NAN, 0]]),
        "all at one time": ([0.5], 1, [2, 2, 2], [[1], [3], [2]]),
        "times before zero": ([0.2 + 1j], 1, [-1.3, -0.4, 0], [[1], [NAN], [2]]),
        "gaps that are almost equal": ([-1], 1, [0, 0.1, 0.2, 0.3, 0.4004], [[1]] * 4 + [[NAN]]),
        "a long gap in an undamped swing": ([3j], 1, [0, 9.7], [[1], [-2]]),
        "no process noise": ([0, -0.5 + 1j], 0, [0, 0.7, 1], [[1], [2], [0.5]]),
    }
    cases = {}
    for name, (poles, size, times, y) in logs.items():
        A = with_eigenvalues(rng, poles)
        C, V, x0, P0 = _sensors_and_start(rng, len(A), len(y[0]))
        cases[name] = arrays(A, size * random_weight(rng, len(A)), C, V, times, y, x0, P0)
    return cases


def rescale(rng: Generator) -> Cases:
    # The innovations, and the size of their covariances.
    logs: Cases = {
        "innovations of exactly zero": ([[0, 0], [0, 2], [NAN, 0]], 1),
        "one reading, in the last row": ([[NAN, NAN], [NAN, -3]], 1),
        "one row of three sensors": ([[1, -2, 0.5]], 1),
        "very precise sensors": (1e-6 * rng.normal(size=(3, 2)), 1e-12),
        "a log whose likelihood underflows": (1e3 * rng.normal(size=(120, 1)), 1e4),
    }
    return {
        name: arrays(rows, [size * random_weight(rng, len(row)) for row in rows])
        for name, (rows, size) in logs.items()
    }


def look_back(rng: Generator) -> Cases:
    # The poles, the size of the noise, the readings and j.
    logs: Cases = {
        "a log of one row": ([0.5, 1], 1, [[2]], 0),
        "no reading at all": ([0.6 + 0.6j], 1, [[NAN]] * 3, 1),
        "the last sample, with no fix": ([1, -0.5], 1, [[1], [2], [NAN]], 2),
        "the first sample, and only the last fix": ([1.2], 1, [[NAN], [NAN], [3]], 0),
        "readings of exactly zero": ([-1], 1, [[0, 0], [1, 0], [0, 0]], 1),
        "an undamped swing with no noise": ([1j], 0, [[1], [2], [-1], [0.5]], 1),
        "a singular F": ([0, 0.9], 1, [[1], [-1], [2], [1]], 2),
    }
    cases = {}
    for name, (poles, size, y, j) in logs.items():
        F = with_eigenvalues(rng, poles)
        C, V, x0, P0 = _sensors_and_start(rng, len(F), len(y[0]))
        cases[name] = *arrays(F, C, size * random_weight(rng, len(F)), V, y, x0, P0), j
    return cases


def true_error(rng: Generator) -> Cases:
    # The poles of (I - L C) F, the number of sensors, the size of L, and a.
    filters: Cases = {
        "an error that changes sign each time": ([0.3 + 0.6j], 1, 0.2, -1.0),
        "a bias in more sensors than states": ([-0.5], 3, 0.1, 1.0),
        "an error that fades as the filter's does": ([0.5, 0], 1, 0.2, 0.5),
        "a very slow filter": ([0.999, 0.5], 2, 0.1, 0.99),
        "a filter that ignores its readings": ([0.8j], 1, 0, 0.7),
    }
    cases = {}
    for name, (poles, p, size, a) in filters.items():
        loop = with_eigenvalues(rng, poles)
        n = len(loop)
        C, L = rng.uniform(-1, 1, (p, n)), size * rng.uniform(-1, 1, (n, p))
        F = np.linalg.solve(np.eye(n) - L @ C, loop)
        cases[name] = F, C, random_weight(rng, n), random_weight(rng, p), L, a
    return cases
