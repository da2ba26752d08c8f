"""Edge cases of assignment 8."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import DOUBLE_INTEGRATOR, arrays, with_eigenvalues


def cheapest_rest(rng: Generator) -> Cases:
    s, R = rng.uniform(0.5, 2), plants.random_weight(rng, 2)
    swing = [[0, 1], [-4, 0]], [[0.5, 0], [1, 2]], [[1, 0]]
    return {
        "one state and one input": arrays([[-s]], [[2]], [[3]], [[5]], [1], [-2]),
        "a double integrator": arrays(*DOUBLE_INTEGRATOR, [[1, 0]], [[2]], [0.3, -s], [4]),
        "an undamped swing, with no load": arrays(*swing, R, [0, 0], [s]),
        "a set point of zero": arrays(*swing, R, [s, 1], [0]),
        "an input that does nothing": arrays([[s]], [[0, 1]], [[1]], R, [1], [2]),
        "prices far apart": arrays(*swing, np.diag([100, 0.01]), [s, 1], [2]),
    }


def drift_error(rng: Generator) -> Cases:
    s = rng.uniform(0.9, 1.1)
    swing = [[0, 1], [-1, 0]], [[0], [1]], [[1, 0]], [[-0.7, 0.5]], [[s]]
    loops = {
        "an integrator": (arrays([[1]], [[0.3]], [[2]], [[3]], [[s]]), 0.3),
        "integral action alone": (arrays([[0.5]], [[1]], [[1]], [[0]], [[0.1 * s]]), 0.7),
        "a plant with a pole at -1": (arrays([[-1]], [[1]], [[-1]], [[-1]], [[-0.1 * s]]), 2.3),
        "an undamped swing": (arrays(*swing), 0.3),
        "a slow integrator": (arrays([[0.5]], [[1]], [[1]], [[0.2]], [[0.07 * s]]), 0.1),
    }
    return {name: (*loop, T, rng.normal(size=len(loop[0]))) for name, (loop, T) in loops.items()}


def no_return(rng: Generator) -> Cases:
    s = rng.uniform(0.5, 2)
    split = np.diag([s, -3])
    starts = {
        "the first mode runs away": (split, [1, 1]),
        "the last mode runs away": (np.diag([-3, s]), [1, -1]),
        "a very slow runaway": (np.diag([-1, 1e-4]), [1, 1]),
        "a rate that counts as zero": (np.diag([-1, 1e-8]), [1, 1]),
        "a double integrator": (DOUBLE_INTEGRATOR[0], [1, 1]),
        "a start that barely excites the mode": (split, [1e-7, 1]),
        "a long d that counts as perpendicular": (split, [1e-7, 1e4]),
        "a very short d": (split, [-1e-10, 1e-10]),
    }
    limits = [-1, -0.5], [2, 3]
    cases = {name: arrays(A, [[1, -2], [0.5, 1]], *limits, d) for name, (A, d) in starts.items()}
    return cases | {"an input that does nothing": arrays([[s]], [[0, -2]], *limits, [3])}


def slow_plan(rng: Generator) -> Cases:
    # The poles, the number of inputs, N, and where the valves start.
    plans: Cases = {
        "one state and one step": ([0.8], 1, 1, 2),
        "one step, with two inputs": ([0.5, 1], 2, 1, -1),
        "more inputs than states": ([-0.7], 3, 3, 1),
        "an undamped swing": ([1j], 1, 6, 0),
        "a growing oscillation": ([0.9 + 0.6j], 2, 5, 0.5),
        "a singular F": ([0, 0.9], 1, 4, -1),
        "a valve that closes as fast as it can": ([0.5], 1, 3, 30),
    }
    cases = {}
    for name, (poles, m, N, before) in plans.items():
        F = with_eigenvalues(rng, poles)
        _, G, Q, R = plants.random_problem(rng, len(F), m)
        x0, slew = 3 * rng.normal(size=len(F)), rng.uniform(0.2, 0.6, m)
        cases[name] = F, G, Q, R, x0, before * rng.uniform(0.5, 1, m), slew, N
    return cases
