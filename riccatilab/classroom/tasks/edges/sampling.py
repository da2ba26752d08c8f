"""Edge cases of assignment 1."""

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases, Spectra
from riccatilab.classroom.tasks.plants import ODD_SIZES, with_eigenvalues


def hold(rng: Generator) -> Cases:
    cases = {name: plants.random_plant(rng, *size) for name, size in ODD_SIZES.items()}
    for name, A in {
        "A = 0": np.zeros((2, 2)),
        "three integrators in a row": np.eye(3, k=1),
        "a pole very near zero": with_eigenvalues(rng, [-1e-11, -1]),
        "a period that is long for the plant": with_eigenvalues(rng, [-0.5 + 20j, -25]),
    }.items():
        cases[name] = A, rng.normal(size=(len(A), 2))
    return {name: (*plant, 0.3) for name, plant in cases.items()}


def state_at(rng: Generator) -> Cases:
    # In binary, 0.5 // 0.1 is 4 though 0.5 / 0.1 is 5, and 3 * 0.1 / 0.1 is above 3.
    times = {
        "t = 0": (0.5, 3, 0.0),
        "t at a sample": (0.5, 3, 1.0),
        "t just after a sample": (0.5, 3, 1.0001),
        "one input, t = T": (0.7, 1, 0.7),
        "a period above 1": (1.5, 3, 4.0),
        "T = 0.1, t = 0.5": (0.1, 8, 0.5),
        "T = 0.1, t = 0.3": (0.1, 8, 0.3),
        "T = 0.1, at the very end, t = 3 * 0.1": (0.1, 3, 3 * 0.1),
        "T = 0.1, at the very end, t = 1": (0.1, 10, 1.0),
        "T = 0.3, at the very end, t = 3 * 0.3": (0.3, 3, 3 * 0.3),
    }
    return {
        name: (*plants.random_plant(rng, 3, 2), T, rng.normal(size=3), rng.normal(size=(N, 2)), t)
        for name, (T, N, t) in times.items()
    }


def first_merger(rng: Generator) -> Cases:
    spectra: Spectra = {
        "one state": [-1],
        "a growing oscillation": [0.5 + 2j, -1],
        "two equal oscillations": [-0.1 + 2j, -0.1 + 2j],
        "a repeated real pole": [-1, -1, -3],
        "two poles that count as equal": [-1 + 1e-9j],
        "a very slow oscillation": [1e-4j],
    }
    scale = rng.uniform(0.5, 2)
    return {name: (scale * with_eigenvalues(rng, poles),) for name, poles in spectra.items()}


def complex_merger(rng: Generator) -> Cases:
    spectra: Spectra = {
        "the widest gap is between different real parts": [-1 + 1j, -1 + 3j, -2 - 4j, -0.5 + 9j],
        "no two real parts are equal": [-1 + 1j, -2 + 3j, -3 - 2j],
        "real parts that differ a little": [-1 + 1j, -1.0001 - 2j],
        "real parts that count as equal": [-1 + 1j, -1 + 1e-9 - 2j],
        "a real pole and a complex one": [-1, -1 - 2j, -3],
        "three poles in a line": [1j, 2j, 5j, -1 - 1j, -1 + 2j],
    }
    cases: Cases = {}
    for name, poles in spectra.items():
        V = with_eigenvalues(rng, rng.uniform(1, 2, len(poles)))
        cases[f"complex A, {name}"] = (rng.uniform(0.5, 2) * V * poles @ np.linalg.inv(V),)
    return cases
