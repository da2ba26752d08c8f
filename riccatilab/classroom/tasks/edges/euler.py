"""Edge cases of assignment 3."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases, Spectra
from riccatilab.classroom.tasks.plants import ODD_SIZES, arrays, with_eigenvalues
from riccatilab.regulator.euler import euler_matrix


def cost(rng: Generator) -> Cases:
    loops = {
        "one state": np.array([[-0.5]]),
        "a growing oscillation": with_eigenvalues(rng, [0.6 + 0.9j, 0.3]),
        "a slowly dying oscillation": with_eigenvalues(rng, [0.6 + 0.799j, 0.3]),
        "a pole below -1": with_eigenvalues(rng, [-1.2, 0.5]),
        "a pole just above -1": with_eigenvalues(rng, [-0.999, 0.5]),
        "a pole at 1": np.array([[0.5, 1], [0, 1]]),
        "a pole at -1": np.array([[-1, 1], [0, 0.5]]),
        "poles at ±i": np.array([[0.0, 1], [-1, 0]]),
        "all poles at 0": np.eye(3, k=1),
        "a stable loop whose state grows at first": np.array([[0.5, 20], [0, 0.75]]),
    }
    cases = {}
    for name, loop in loops.items():
        # With whole numbers in G and K, F - G K gives back a loop on the boundary exactly.
        n = len(loop)
        G, K = (rng.choice([-1.0, 1.0, 2.0], shape) for shape in ((n, 2), (2, n)))
        Q, R = plants.random_weight(rng, n), plants.random_weight(rng, 2)
        cases[name] = loop + G @ K, G, Q, R, K, rng.normal(size=n)
    return cases


def preview(rng: Generator) -> Cases:
    sizes = {name: (*size, 4) for name, size in ODD_SIZES.items()}
    sizes |= {"one step": (3, 2, 1), "as many steps as states and inputs": (2, 2, 2)}
    return {
        name: (*plants.random_problem(rng, n, m), rng.normal(size=n), rng.normal(size=(N, n)))
        for name, (n, m, N) in sizes.items()
    }


def by_sign(rng: Generator) -> Cases:
    # With f² + q = 1, no entry of Z rises in the first step.
    f = rng.uniform(0.3, 0.8)
    cases: Cases = {"one state": (euler_matrix(f, 1, 1 - f * f, 1),)}
    spectra: Spectra = {
        "eigenvalues near -1": [-1, 0.5],
        "complex eigenvalues near the unit circle": [0.6 + 0.8j],
    }
    for name, spectrum in spectra.items():
        F = with_eigenvalues(rng, spectrum)
        cases[name] = (euler_matrix(F, 0.1 * np.eye(2), 0.01 * np.eye(2), np.eye(2)),)
    cases["a slow loop, which needs many steps"] = (euler_matrix(1, 0.01, 1e-4, 1),)
    return cases


def costly_polynomial(rng: Generator) -> Cases:
    outside = rng.uniform(1.5, 3)
    return {
        "one state": arrays([[-outside]]),
        "a pole at 1": arrays([[1, 1], [0, outside]]),
        "a pole at -1": arrays([[outside, 1], [0, -1]]),
        "a repeated unstable pole": arrays([[outside, 1], [0, outside]]),
        "poles just inside and outside the circle": (with_eigenvalues(rng, [0.999, -1.001]),),
        "an oscillation that barely grows": (with_eigenvalues(rng, [0.7 + 0.72j, 0.5]),),
    }
