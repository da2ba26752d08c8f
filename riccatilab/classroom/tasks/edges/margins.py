"""Edge cases of assignment 7."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import arrays
from riccatilab.sampling.to_discrete import zero_order_hold


def gain_margin(rng: Generator) -> Cases:
    s = rng.uniform(0.9, 1.1)
    loops = {
        "both ends close to 1": arrays([[40]], [[1]], [[40 + 0.3 * s]]),
        "both ends far from 1": arrays([[0]], [[1]], [[0.06 * s]]),
        "an integrator": arrays([[1]], [[0.1]], [[3 * s]]),
        "a plant with a pole at -1": arrays([[-1]], [[1]], [[-0.6 * s]]),
        "an undamped swing": arrays([[0, 1], [-1, 0]], [[0], [1]], [[-0.5 * s, 0]]),
        "a complex pair at each end": arrays(
            [[0, 1, 0], [0, 0, 1], [0, -1.25, 0]], [[0], [0], [1]], [[0.2 * s, -0.75, 0.4]]
        ),
    }
    # F - f G K is unstable for f from 2.01 to 9.85, and stable on both sides. The slope shrinks
    # that stretch to 0.11 of the factor.
    F, G, K = arrays(
        [[0, 1, 0], [0, 0, 1], [0.6, -1.2, 1.2]], [[0], [0], [1]], [[0.09, -0.012, 0.18]]
    )
    for side, slope in (("above", 71), ("below", -71)):
        loops[f"a short unstable stretch {side} 1"] = F + (s + slope) * G @ K, G, slope * K
    cases = {name: (*loop, 0) for name, loop in loops.items()}
    three = arrays([[2]], [[1, 0.5, -1]], [[1], [0.8], [-0.4 * s]])
    return cases | {"the last of three motors, on one state": (*three, 2)}


def delay_margin(rng: Generator) -> Cases:
    s = rng.uniform(0.9, 1.1)
    swing = [[0, 1], [-1, -0.02]], [[0], [1]]
    return {
        "an integrator that crosses over near 0.01 rad/s": arrays([[0]], [[1]], [[0.012 * s]]),
        "a crossover near 100 rad/s": arrays([[-3]], [[2]], [[44 * s]]),
        "no feedback": arrays([[-s]], [[1]], [[0]]),
        "a peak just below 1": arrays(*swing, [[0, 0.01998]]),
        "two crossovers 3% apart": arrays(*swing, [[0, 0.036 * s]]),
        "a loop that is barely stable": arrays([[0, 1], [0, 0]], [[0], [1]], [[4, 0.01 * s]]),
    }


def implied_weights(rng: Generator) -> Cases:
    s = rng.uniform(0.9, 1.1)
    push = [[0], [1]]
    return {
        "an integrator": arrays([[0]], [[-2]], [[-3 * s]]),
        "a weight of zero": arrays([[0, 1], [0, 0]], push, [[2, 2]]),
        "a negative first weight": arrays([[0, 1], [-2, -1]], push, [[-s, 1]]),
        "poles at ±2i": arrays([[0, 1], [-4, 0]], push, [[s, 3]]),
        "a growing oscillation": arrays([[0.5, 3], [-3, 0.5]], push, [[s, 4]]),
    }


def growth(rng: Generator) -> Cases:
    lost = np.inf
    # In binary 0.7 - 0.2 - 0.5 is not zero, and 3 * 0.7 // 0.7 is 2.
    networks: Cases = {
        "always a whole period late": ([-0.5 + 2j], 1, 0.1, [0.1]),
        "whole periods in a row": ([0, -1], 1, 0.7, [0.7, 0.7, 0.7, 0.2, 0.5]),
        "two commands that arrive together": ([0.3 + 1j], 2, 0.3, [0.3, 0]),
        "almost a whole period, and almost none": ([0.5], 1, 0.6, [0.599, 0.001]),
        "only the first command arrives": ([1j], 1, 0.3, [0.1, lost, lost]),
        "only the last arrives, a whole period late": ([0, -2], 3, 0.1, [lost, lost, 0.1]),
        "a period longer than a second": ([-0.1 + 0.4j], 1, 2.3, [1.7, lost, 2.3, 0.4]),
    }
    cases = {}
    for name, (poles, m, T, delays) in networks.items():
        A = plants.with_eigenvalues(rng, poles)
        _, B, Q, R = plants.random_problem(rng, len(A), m)
        K = plants.optimal_gain(*zero_order_hold(A, B, T), Q, 0.1 * R)
        cases[name] = A, B, K, T, np.array(delays, dtype=float)
    return cases
