"""Assignment 2: converting models both ways."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from math import comb, factorial

import numpy as np
from numpy.random import Generator
from scipy.linalg import expm

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import conversion as edges
from riccatilab.classroom.tasks.plants import DOUBLE_INTEGRATOR, SPRING, THREE_TANKS, arrays
from riccatilab.core.validate import Array
from riccatilab.sampling.exponential_series import numerator, polynomial
from riccatilab.sampling.logarithm_series import continued_fraction, series_model
from riccatilab.sampling.to_discrete import zero_order_hold


def _pade(degree: int) -> list[Fraction]:
    return [
        Fraction(comb(degree, k), comb(2 * degree, k) * factorial(k)) for k in range(degree + 1)
    ]


def _rational_model(A: Array, B: Array, T: float, p: list[Fraction]) -> Arguments:
    """The same rational function of the block matrix holds both F and G."""
    n, m = B.shape
    Z = T * np.block([[A, B], [np.zeros((m, n + m))]])
    model = np.linalg.solve(polynomial(p, -Z), polynomial(p, Z))
    return model[:n, :n], model[:n, n:]


def _floats(p: list[Fraction]) -> Array:
    return np.array(p, dtype=float)


RATIONAL_MODEL = FunctionTask(
    returns=("F", "G"),
    reference=_rational_model,
    examples={
        "a spring, Tustin's rule": (*SPRING, 0.5, _floats(numerator(1))),
        "a spring, degree 3": (*SPRING, 0.8, _floats(numerator(3))),
        "a double integrator, degree 2": (*DOUBLE_INTEGRATOR, 0.4, _floats(_pade(2))),
        "three tanks, degree 5": (*THREE_TANKS, 2.0, _floats(numerator(5))),
    },
    unseen=lambda rng: [
        (*plants.random_plant(rng, n, m), 0.7, _floats(_pade(n)) * rng.uniform(0.9, 1.1, n + 1))
        for n, m in plants.SIZES
    ],
    edge_cases=edges.rational_model,
    hint="P(AT) - P(-AT) has only odd powers of AT, so one factor A can be cancelled by hand.",
    mistakes={
        "G has lost its factor T.": lambda A, B, T, p: _rational_model(A, B / T, T, p),
        "P(AT) - P(-AT) is twice the odd part of P.": (
            lambda A, B, T, p: _rational_model(A, B / 2, T, p)
        ),
        "P(AT) and P(-AT) have changed places.": lambda A, B, T, p: _rational_model(-A, B, T, p),
        "This is the exact model. The task asks for the approximate one.": (
            lambda A, B, T, p: zero_order_hold(A, B, T)
        ),
    },
)


def _leading_error(p: list[Fraction]) -> tuple[int, float]:
    for k in count():
        product = sum(c * (-1) ** i / factorial(k - i) for i, c in enumerate(p[: k + 1]))
        if residue := (p[k] if k < len(p) else 0) - product:
            break
    return k - 1, float(residue / p[0])


def _numerators(rng: Generator) -> Iterator[Arguments]:
    for degree in (1, 2, 3, 4):
        p = _pade(degree)
        yield ([*p[:-1], p[-1] * Fraction(int(rng.integers(2, 30)), 31)],)
    yield from ((numerator(j),) for j in (4, 5))
    yield from ((_pade(degree),) for degree in (4, 5))


LEADING_ERROR = FunctionTask(
    returns=("order", "constant"),
    reference=_leading_error,
    show_expected=False,
    examples={
        "Tustin's rule": (numerator(1),),
        "the geometric-series model with j = 2": (numerator(2),),
        "the same with j = 3": (numerator(3),),
        "Padé's approximant of degree 3": (_pade(3),),
    },
    unseen=_numerators,
    edge_cases=edges.leading_error,
    hint="Find the first power of ξ at which the series of P(ξ) and of exp(ξ) P(-ξ) differ.",
    mistakes={
        "The order is one less than the first power of ξ that is wrong.": (
            lambda p: np.add(_leading_error(p), (1, 0))
        ),
        "The error is the model minus the exponential, not the other way round.": (
            lambda p: np.multiply(_leading_error(p), (1, -1))
        ),
    },
)


def _diagnose(F: Array) -> str:
    z = np.linalg.eigvals(F)
    if (abs(z) < 1e-9).any():
        return "singular"
    if ((z.real < 0) & (abs(z.imag) < 1e-9)).any():
        return "negative"
    return "converges" if (z.real > 0).all() else "diverges"


def _spectra(rng: Generator) -> Iterator[Arguments]:
    spectra = (
        *([0.3, 0.9 + 0.2j], [3, 40], [0.05 + 0.9j, 0.01], [1e-3, 2e-3, 3e-3, 4e-3, 5e-3]),
        *(
            [-0.1 + 0.5j, 0.8],
            [-2 + 0.3j],
            [-0.5, 0.7 + 0.1j],
            [-0.3, -0.6],
            [0, 0.5 + 1j],
            [0, -1],
        ),
    )
    for index in rng.permutation(len(spectra)):
        yield (plants.with_eigenvalues(rng, np.multiply(spectra[index], rng.uniform(0.8, 1.2))),)


DIAGNOSE = FunctionTask(
    returns=("The diagnosis",),
    reference=_diagnose,
    show_expected=False,
    examples={
        "a spring, sampled fast": (expm(0.3 * SPRING[0]),),
        "a spring, sampled slowly": (expm(1.2 * SPRING[0]),),
        "an unstable plant": arrays([[3, 1], [0, 1.5]]),
        "a strong coupling": arrays([[0.5, 50], [0, 0.8]]),
        "a stored input": arrays([[0.9, 0.1], [0, 0]]),
        "two states that change sign": arrays([[-0.5, 1], [0, -0.2]]),
    },
    unseen=_spectra,
    edge_cases=edges.diagnose,
    hint="Test the eigenvalues of F in the order given. For which z is |z - 1| < |z + 1|?",
)


def _by_quadrature(F: Array, G: Array, T: float, nodes: int) -> tuple[Array, Array]:
    """The rule with k nodes equals the continued fraction with k quotients."""
    return series_model(F, G, T, continued_fraction, nodes)


def _sampled_plants(rng: Generator) -> Iterator[Arguments]:
    for nodes, m in ((1, 1), (2, 4), (3, 2), (7, 3)):
        F = plants.with_eigenvalues(rng, [-0.4 + 0.6j, 0.1, 1])
        yield F, rng.normal(size=(4, m)), rng.uniform(0.2, 2), nodes


BY_QUADRATURE = FunctionTask(
    returns=("A", "B"),
    reference=_by_quadrature,
    examples={
        "a spring, one node": (*zero_order_hold(SPRING[0], SPRING[1], 0.5), 0.5, 1),
        "a spring, sampled slowly": (*zero_order_hold(SPRING[0], SPRING[1], 1.2), 1.2, 6),
        "a double integrator": (*arrays([[1, 2], [0, 1]], [[2], [2]]), 2.0, 2),
        "three tanks": (*zero_order_hold(THREE_TANKS[0], THREE_TANKS[1], 0.8), 0.8, 3),
    },
    unseen=_sampled_plants,
    edge_cases=edges.by_quadrature,
    forbidden=("logm", "funm"),
    hint="Move the nodes and the weights to [0, 1]. In B, the factor F - I cancels its inverse.",
    mistakes={
        "The interval is half as long as [-1, 1], so the weights must be halved.": (
            lambda F, G, T, nodes: _by_quadrature(F, G, T / 2, nodes)
        ),
        "The logarithm of F is A T. Divide by T.": (
            lambda F, G, T, nodes: _by_quadrature(F, G, 1, nodes)
        ),
        "B = G / T holds only for short periods.": (
            lambda F, G, T, nodes: (_by_quadrature(F, G, T, nodes)[0], G / T)
        ),
    },
)


def _shaft(T: float, decay: float, turns: float, inertia: float) -> Arguments:
    """The resonance makes between one and a half and two turns in a period."""
    frequency = 2 * np.pi * turns / T
    A, B = arrays([[0, 1], [-(frequency**2) - decay**2, -2 * decay]], [[0], [1 / inertia]])
    return *zero_order_hold(A, B, T), T


def _unalias(F: Array, G: Array, T: float, turns: int = -2) -> tuple[Array, Array]:
    z, V = np.linalg.eig(F)
    s = (np.log(z) + 2j * np.pi * turns * np.sign(z.imag)) / T
    A = (V * s @ np.linalg.inv(V)).real
    return A, A @ np.linalg.solve(F - np.eye(2), G)


OWN_SHAFT = OwnPlantTask(
    returns=("A", "B"),
    ranges={"T": (0.8, 1.6), "decay": (0.1, 0.6), "turns": (1.58, 1.9), "inertia": (0.5, 2)},
    build=_shaft,
    reference=_unalias,
    hint="Add the right multiple of 2πi to the logarithm of each eigenvalue; then find B from G.",
    mistakes={
        "This is the principal logarithm. Its frequency is below π/T, outside the known band.": (
            lambda F, G, T: _unalias(F, G, T, turns=0)
        ),
        "This frequency is below the band: add another turn.": (
            lambda F, G, T: _unalias(F, G, T, turns=-1)
        ),
        "This frequency is below the band. The angle may also be subtracted from whole turns.": (
            lambda F, G, T: _unalias(F, G, T, turns=1)
        ),
        "This frequency is above the band. The angle may also be subtracted from whole turns.": (
            lambda F, G, T: _unalias(F, G, T, turns=2)
        ),
        "G = T B holds only for short periods. Here G = inv(A) (F - I) B.": (
            lambda F, G, T: (_unalias(F, G, T)[0], G / T)
        ),
    },
)
