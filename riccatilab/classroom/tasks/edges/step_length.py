"""Edge cases of assignment 4."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import ODD_SIZES


def heun(rng: Generator) -> Cases:
    # A loop over time takes a step too many: ten times 0.1 add up to less than 1.
    runs = {name: (*size, 0.05, 2) for name, size in ODD_SIZES.items()}
    runs |= {f"{steps} steps of 0.1": (2, 1, 0.1, steps) for steps in (0, 3, 10)}
    cases = {}
    for name, (n, m, h, steps) in runs.items():
        A, B, Q, R = plants.random_problem(rng, n, m)
        cases[name] = A / 2, B / 4, Q, R, plants.random_weight(rng, n), h, steps
    return cases


def error_matrix(rng: Generator) -> Cases:
    cases = {}
    for name, (n, m) in (ODD_SIZES | {"an X that is not positive": (3, 2)}).items():
        A, B, Q, R = plants.random_problem(rng, n, m)
        cases[name] = A, B, R, Q - np.trace(Q) / 2 * np.eye(n)
    return cases


def step_limit(rng: Generator) -> Cases:
    rk4 = [1, 1, 1 / 2, 1 / 6, 1 / 24]
    sets = {
        "one pole": ([-2], rk4),
        "a repeated pole": ([-2, -2, -1], rk4[:3]),
        "slow poles": ([-0.1 + 0.15j, -0.1 - 0.15j], rk4),
        "a slow pole and a very fast one": ([-1, -3e4], rk4[:3]),
        "a barely damped pair, Euler": ([-0.003 + 1j, -0.003 - 1j], rk4[:2]),
        "a barely damped pair, RK4": ([-0.003 + 1j, -0.003 - 1j], rk4),
    }
    scale = rng.uniform(0.8, 1.2)
    return {name: (scale * np.array(poles), growth) for name, (poles, growth) in sets.items()}


def false_points(rng: Generator) -> Cases:
    b, q, r = rng.uniform(0.5, 3, 3)
    return {
        name: (a, sign * b, q, r, excess / np.sqrt(a * a + b * b * q / r))
        for name, (a, sign, excess) in {
            "a negative b": (1.0, -1, 1.5),
            "a very stable plant": (-20.0, 1, 1.5),
            "a step that is just long enough": (0.5, 1, 1.0001),
            "a step that is just too short": (0.5, 1, 0.9999),
        }.items()
    }
