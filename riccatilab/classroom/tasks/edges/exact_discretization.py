"""Edge cases of assignment 5."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.task import Arguments
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases
from riccatilab.classroom.tasks.plants import arrays, with_eigenvalues


def _plain_equations(rng: Generator) -> dict[str, Arguments]:
    """Coefficients and a start."""
    A, B1, B2, C = plants.random_equation(rng, 2, 3)
    X0 = rng.uniform(-0.5, 0.5, (2, 3))
    return {
        "a scalar equation": (*plants.random_equation(rng, 1, 1), X0[:1, :1]),
        "X0 = 0": (A, B1, B2, C, 0 * X0),
        "a linear equation": (0 * A, B1, B2, C, X0),
        "only the quadratic term": (A, 0 * B1, 0 * B2, 0 * C, X0),
    }


def switched(rng: Generator) -> Cases:
    cases: Cases = {
        name: ([(*equation, 0.7)], X0) for name, (*equation, X0) in _plain_equations(rng).items()
    }
    lengths = {"a piece of length 0": (0.3, 0.0, 0.2), "seven pieces of 0.1": [0.1] * 7}
    for name, spans in lengths.items():
        pieces = [(*plants.random_equation(rng, 2, 2), T) for T in spans]
        cases[name] = pieces, rng.uniform(-0.5, 0.5, (2, 2))
    return cases


def sensitivity(rng: Generator) -> Cases:
    starts: Cases = {name: (*start, 0.7) for name, start in _plain_equations(rng).items()}
    starts["T = 0"] = *plants.random_equation(rng, 2, 3), np.ones((2, 3)), 0.0
    return {name: (*start, rng.normal(size=start[4].shape)) for name, start in starts.items()}


def escape_time(rng: Generator) -> Cases:
    # A power of two, so that a start on a stationary point is exactly on it.
    s = 2.0 ** int(rng.integers(-1, 3))
    return {
        "a start on the unstable stationary point": (1.0, s, 0.0, 0.0),
        "a start on the stable stationary point": (1.0, -s, 0.0, 0.0),
        "a start just beyond the unstable stationary point": (1.0, s, 0.0, 1e-3),
        "a start on a double root": (s, 0.0, 0.0, 0.0),
        "a start below a double root": (s, 0.0, 0.0, -1.0),
        "a double root that is not zero": (1.0, 1.0, 0.25, s),
        "a double root, with a negative a": (-s, 0.0, 0.0, -3.0),
        "b = 0, with two stationary points": (-1.0, 0.0, s, -5.0),
        "a = 0 and a negative b": (0.0, -s, 1.0, 3.0),
        "a = 0 and b = 0": (0.0, 0.0, s, 1.0),
        "every coefficient is zero": (0.0, 0.0, 0.0, s),
        "a late escape": (0.01, 0.0, 0.01 * s, -1.0),
    }


def limit(rng: Generator) -> Cases:
    B1, B2 = with_eigenvalues(rng, [-1 + 2j]), with_eigenvalues(rng, [-0.5, -2, -3])
    return {
        "a scalar equation": arrays([[-1]], [[4]], [[-3]], [[rng.uniform(1, 2)]]),
        "a linear equation": (np.zeros((3, 2)), B1, B2, rng.normal(size=(2, 3))),
    }
