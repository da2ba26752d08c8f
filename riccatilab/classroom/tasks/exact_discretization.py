"""Assignment 5: exact discretization of the Riccati equation."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.integrate import quad
from scipy.linalg import expm, schur

from riccatilab.classroom.guard import INTEGRATORS, RICCATI_SOLVERS
from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import exact_discretization as edges
from riccatilab.classroom.tasks.plants import arrays
from riccatilab.core.validate import Array

_SHAPES = ((2, 2), (3, 2), (1, 3), (2, 4), (3, 1))
_SQUARE = arrays([[-1, 0], [0.5, -2]], [[0, 1], [-2, -1]], [[-1, 0.5], [0, 0]], [[1, 0], [2, 1]])
_COLUMN = arrays([[-1, -0.5]], [[0, 1], [1, -2]], [[0.5]], [[1], [2]])
_X0 = np.array([[1, 0.5], [0, 1]])


def _linearized(A: Array, B1: Array, B2: Array, C: Array) -> Array:
    return np.block([[-B2, -A], [C, B1]])


def _switched(pieces: list[Arguments], X: Array) -> Array:
    q = X.shape[1]
    for *equation, T in pieces:
        UV = expm(T * _linearized(*equation)) @ np.vstack([np.eye(q), X])
        X = UV[q:] @ np.linalg.inv(UV[:q])
    return X


SWITCHED = FunctionTask(
    returns=("X",),
    reference=_switched,
    examples={
        "one piece, X square": ([(*_SQUARE, 0.5)], _X0),
        "one piece, X a column": ([(*_COLUMN, 1.0)], np.ones((2, 1))),
        "two pieces": ([(*_SQUARE, 0.5), (0 * _SQUARE[0], *_SQUARE[1:], 0.8)], _X0),
    },
    unseen=lambda rng: [
        (
            [(*plants.random_equation(rng, p, q), T) for T in (0.2, 0.1, 0.3)],
            rng.uniform(-0.5, 0.5, (p, q)),
        )
        for p, q in _SHAPES
    ],
    edge_cases=edges.switched,
    forbidden=INTEGRATORS,
    hint="Start from U = I (q by q) and V = X, apply each exp(H T), and return V inv(U).",
    mistakes={
        "The pieces are applied in the wrong order: a later one multiplies from the left.": (
            lambda pieces, X: _switched(pieces[::-1], X)
        ),
        "A enters H with a minus sign.": (
            lambda pieces, X: _switched([(-A, *rest) for A, *rest in pieces], X)
        ),
        "B2 enters H with a minus sign.": (
            lambda pieces, X: _switched([(A, B1, -B2, C, T) for A, B1, B2, C, T in pieces], X)
        ),
        "Each piece starts where the one before it ended.": (
            lambda pieces, X: _switched(pieces[-1:], X)
        ),
    },
)


def _sensitivity(*case: Array) -> Array:
    """By a complex step, which has no cancellation."""
    *equation, X0, T, D = case
    return _switched([(*equation, T)], X0 + 1e-30j * D).imag / 1e-30


def _frozen_denominator(A: Array, B1: Array, B2: Array, C: Array, *rest: Array) -> Array:
    X0, T, D = rest
    q, Phi = len(B2), expm(T * _linearized(A, B1, B2, C))
    return Phi[q:, q:] @ D @ np.linalg.inv(Phi[:q, :q] + Phi[:q, q:] @ X0)


SENSITIVITY = FunctionTask(
    returns=("The derivative",),
    reference=_sensitivity,
    examples={
        "X square": (*_SQUARE, _X0, 0.5, np.array([[0.0, 1], [0, 0]])),
        "X a column": (*_COLUMN, np.ones((2, 1)), 1.0, np.array([[1.0], [-1]])),
    },
    unseen=lambda rng: [
        (
            *plants.random_equation(rng, p, q),
            rng.uniform(-0.5, 0.5, (p, q)),
            0.5,
            rng.normal(size=(p, q)),
        )
        for p, q in _SHAPES
    ],
    edge_cases=edges.sensitivity,
    forbidden=INTEGRATORS,
    tolerance=1e-9,
    hint="Differentiate X U = V, and solve for the change of X. Mind the order of the factors.",
    mistakes={
        "U depends on X0 too, so the product rule gives a second term.": _frozen_denominator,
        "This is the change for a whole step D. The task asks for the derivative.": (
            lambda *c: _switched([(*c[:4], c[5])], c[4] + c[6]) - _switched([(*c[:4], c[5])], c[4])
        ),
    },
)


def _escape_time(a: float, b: float, c: float, x0: float) -> float:
    """The time is the integral of dx over the rate, if no stationary point is in the way."""
    if a == 0:
        return np.inf
    roots = np.roots([a, b, c])
    if any(abs(x.imag) < 1e-7 and a * (x.real - x0) >= 0 for x in roots):
        return np.inf
    return quad(lambda x: 1 / (a * x * x + b * x + c), x0, np.sign(a) * np.inf, epsrel=1e-11)[0]


def _nearest_pole(a: float, b: float, c: float, x0: float) -> float:
    """What arctan gives, for an equation with no stationary point."""
    ahead, behind = _escape_time(a, b, c, x0), _escape_time(-a, -b, -c, x0)
    return -behind if b * b < 4 * a * c and behind < 0.999 * ahead else ahead


def _scalar_equations(rng: Generator) -> Iterator[Arguments]:
    for sign in (1, -1):
        a, centre, gap = sign * rng.uniform(0.5, 2), rng.normal(), rng.uniform(0.5, 2)
        for spread, start in ((1, 1.5), (1, -2), (-1, 1.5), (-1, 0.3), (-1, -2)):
            yield a, -2 * a * centre, a * (centre**2 + spread * gap**2), centre + sign * start * gap
    yield 2.0, -4.0, 2.0, rng.uniform(1.5, 3)
    yield 0.0, *rng.uniform(1, 2, 3)


ESCAPE_TIME = FunctionTask(
    returns=("t",),
    reference=_escape_time,
    show_expected=False,
    examples={
        "the tangent": (1.0, 0.0, 1.0, 0.0),
        "the tangent, started lower": (1.0, 0.0, 1.0, -1.0),
        "a solution that falls": (-2.0, 1.0, -1.0, 1.0),
        "above two stationary points": (1.0, -3.0, 2.0, 3.0),
        "between them": (1.0, -3.0, 2.0, 1.5),
        "below them": (1.0, -3.0, 2.0, 0.0),
        "a double root": (1.0, 0.0, 0.0, 2.0),
        "a linear equation": (0.0, 1.0, 1.0, 1.0),
    },
    unseen=_scalar_equations,
    edge_cases=edges.escape_time,
    forbidden=INTEGRATORS,
    hint="Find the first positive zero of U(t). The sign of b² - 4ac gives three cases.",
    mistakes={
        "This pole lies in the past. Only a positive time counts; try arctan2.": _nearest_pole,
    },
)


def _limit(A: Array, B1: Array, B2: Array, C: Array) -> Array:
    H, q = _linearized(A, B1, B2, C), len(B2)
    cut = np.sort(np.linalg.eigvals(H).real)[-q - 1 :][:2].mean()
    V = schur(H, sort=lambda real, _: real > cut)[1]
    return V[q:, :q] @ np.linalg.inv(V[:q, :q])


def _settling_equations(rng: Generator) -> Iterator[Arguments]:
    spectra = (
        ([1 + 2j], [-3, -4]),
        ([-1, -1.5], [-2 + 3j, -5]),
        ([4, 3 + 1j], [2]),
        ([1], [-1 + 4j]),
    )
    for dominant, rest in spectra:
        top, bottom = (plants.with_eigenvalues(rng, part) for part in (dominant, rest))
        A, X = rng.normal(size=(len(top), len(bottom))), rng.normal(size=(len(bottom), len(top)))
        B1, B2 = bottom - X @ A, -top - A @ X
        yield A, B1, B2, -(X @ A @ X + B1 @ X + X @ B2)


LIMIT = FunctionTask(
    returns=("X",),
    reference=_limit,
    show_expected=False,
    examples={
        "X square": (_SQUARE[0], _SQUARE[1] - 2 * np.eye(2), *_SQUARE[2:]),
        "X a column": _COLUMN,
        "both eigenvalues of H negative": arrays([[-1]], [[-4]], [[3]], [[2]]),
    },
    unseen=_settling_equations,
    edge_cases=edges.limit,
    forbidden=("expm", "expm_multiply", "expm_frechet", *RICCATI_SOLVERS, *INTEGRATORS),
    hint="Take the q eigenvalues of H with the largest real parts, whatever their sign or modulus.",
    mistakes={
        "This stationary point repels. In forward time the largest real parts take over.": (
            lambda *equation: _limit(*(-M for M in equation))
        ),
    },
)


def _drone(drag: float, gusts: float, noise: float, blind: float) -> Arguments:
    A, Q, c = arrays([[0, 1], [0, -drag]], [[0, 0], [0, gusts]], [[1, 0]])
    return A, Q, c, noise, 0.5, blind


def _worst_covariance(*plant: Array, order: int = 1) -> Array:
    A, Q, c, r, T_on, T_off = plant
    cycle = [(-c.T @ c / r, A, A.T, Q, T_on), (0 * A, A, A.T, Q, T_off)]
    return _switched(cycle[::order] * 50, np.eye(2))


OWN_DRONE = OwnPlantTask(
    returns=("X_worst",),
    ranges={"drag": (0.1, 0.9), "gusts": (0.5, 3), "noise": (0.2, 0.9), "blind": (0.8, 2.5)},
    build=_drone,
    reference=_worst_covariance,
    hint="Here B1 = A_p and B2 = A_p', the transposes of a regulator's. Repeat until X settles.",
    mistakes={
        "This is the covariance when the sensor goes off. The task asks for it when it comes on.": (
            lambda *plant: _worst_covariance(*plant, order=-1)
        ),
    },
)
