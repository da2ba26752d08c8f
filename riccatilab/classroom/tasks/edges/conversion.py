"""Edge cases of assignment 2."""

from fractions import Fraction

import numpy as np
from numpy.random import Generator

from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import Cases, Spectra
from riccatilab.classroom.tasks.plants import ODD_SIZES, with_eigenvalues


def rational_model(rng: Generator) -> Cases:
    usual, B = np.array([1, 0.5, 0.1]), rng.normal(size=(2, 1))
    A = with_eigenvalues(rng, [-0.5 + 1j])
    return {
        **{
            name: (*plants.random_plant(rng, *size), 0.3, usual) for name, size in ODD_SIZES.items()
        },
        "A = 0": (0 * A, B, 0.3, usual),
        "degree 1, with p[0] = 2": (A, B, 0.1, np.array([2.0, 1.0])),
        "a coefficient that is zero": (A, B, 0.9, np.array([1, 0.5, 0, 0.02])),
    }


def leading_error(rng: Generator) -> Cases:
    one, half, other = Fraction(1), Fraction(1, 2), Fraction(int(rng.integers(1, 15)), 31)
    return {
        "the first power is already wrong": ([one, other],),
        "a last coefficient that is zero": ([one, half, Fraction(0)],),
        "a negative coefficient": ([one, half, -other],),
        "a high degree and a low order": ([one, half, *[other] * 5],),
    }


def diagnose(rng: Generator) -> Cases:
    spectra: Spectra = {
        "one state": [-0.5],
        "an eigenvalue that is small but not zero": [1e-7, 0.5],
        "an eigenvalue that counts as zero": [1e-11, 0.5],
        "a pair near the negative axis": [-0.5 + 1e-7j, 0.5],
        "a pair that counts as real": [-0.5 + 1e-11j, 0.5],
        "a pair just right of the imaginary axis": [1e-7 + 1j],
        "a pair just left of the imaginary axis": [-1e-7 + 1j],
        "an eigenvalue at 1": [1, 0.5],
        "an eigenvalue at -1": [-1, 0.5],
    }
    return {name: (with_eigenvalues(rng, spectrum),) for name, spectrum in spectra.items()}


def by_quadrature(rng: Generator) -> Cases:
    spectra: Spectra = {"one state": [0.6], "an unstable plant": [3, 1.2 + 0.9j], "F = I": [1, 1]}
    models = {name: with_eigenvalues(rng, spectrum) for name, spectrum in spectra.items()}
    return {name: (F, rng.normal(size=(len(F), 2)), 0.1, 4) for name, F in models.items()}
