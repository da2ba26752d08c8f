"""Assignment 4: Lindahl's analysis of the step length, for other integrators than his."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import Polynomial
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.linalg import solve_continuous_are
from scipy.optimize import brentq

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import step_length as edges
from riccatilab.classroom.tasks.plants import DOUBLE_INTEGRATOR, TANK_WEIGHTS, THREE_TANKS, arrays
from riccatilab.core.validate import Array
from riccatilab.differential.riccati_ode import RiccatiODE

_CART = (*DOUBLE_INTEGRATOR, *arrays([[4, 0], [0, 1]], [[0.5]]))
_EULER, _HEUN, _RK3, _RK4 = ([1, 1, 1 / 2, 1 / 6, 1 / 24][:terms] for terms in (2, 3, 4, 5))


def _two_stage(case: Arguments, second: float = 0.5) -> Array:
    """The second-order method that gives its second slope this weight; Heun's gives it half."""
    *problem, X, h, steps = case
    rate = RiccatiODE.from_lq(*problem).rate
    for _ in range(steps):
        first = rate(X)
        last = rate(X + h / (2 * second) * first) if second else 0
        X = X + h * ((1 - second) * first + second * last)
    return X


HEUN = FunctionTask(
    returns=("X",),
    reference=lambda *case: _two_stage(case),
    examples={
        "a cart, one step": (*_CART, np.eye(2), 0.2, 1),
        "a cart, five steps": (*_CART, np.zeros((2, 2)), 0.2, 5),
        "three tanks": (*THREE_TANKS, *TANK_WEIGHTS, np.eye(3), 0.05, 4),
        "no step at all": (*_CART, np.eye(2), 0.2, 0),
    },
    unseen=lambda rng: [
        (*plants.random_problem(rng, n, m), 0.3 * plants.random_weight(rng, n), 0.02, n + 3)
        for n, m in plants.SIZES
    ],
    edge_cases=edges.heun,
    hint="Evaluate the whole right-hand side twice in each step, with matrix products throughout.",
    mistakes={
        "This is Euler's method. Heun's averages two slopes.": lambda *case: _two_stage(case, 0),
        "This is the midpoint method. Heun's takes its second slope at the end of the step.": (
            lambda *case: _two_stage(case, 1)
        ),
        "A is transposed: the equation has A' X + X A.": (
            lambda A, *rest: _two_stage((A.T, *rest))
        ),
        "The quadratic term has the inverse of R.": (
            lambda A, B, Q, R, *rest: _two_stage((A, B, Q, np.linalg.inv(R), *rest))
        ),
    },
)


def _closed_loop(A: Array, B: Array, R: Array, X: Array) -> Array:
    return A - B @ np.linalg.solve(R, B.T @ X)


def _error_matrix(A: Array, B: Array, R: Array, X: Array) -> Array:
    M = _closed_loop(A, B, R, X)
    units = np.eye(M.size).reshape(-1, *M.shape)
    return (M.T @ units + units @ M).reshape(M.size, -1).T


ERROR_MATRIX = FunctionTask(
    returns=("L",),
    reference=_error_matrix,
    examples={
        "a cart": (*DOUBLE_INTEGRATOR, *arrays([[0.5]], [[3, 1], [1, 2]])),
        "three tanks": (*THREE_TANKS, TANK_WEIGHTS[1], np.diag([1.0, 2, 3])),
    },
    unseen=lambda rng: [
        (*plants.random_plant(rng, n, m), *(plants.random_weight(rng, k) for k in (m, n)))
        for n, m in plants.SIZES
    ],
    edge_cases=edges.error_matrix,
    hint="To first order the error obeys dD/dt = M' D + D M, where M is the closed loop at X.",
    mistakes={
        "This is the open loop. The quadratic term adds to the error equation too.": (
            lambda A, B, R, X: _error_matrix(A, B, R, 0 * X)
        ),
        "The feedback has the wrong sign.": lambda A, B, R, X: _error_matrix(A, B, R, -X),
        "With rows laid end to end, P D S becomes kron(P, S'). Check the transposes.": (
            lambda A, B, R, X: _error_matrix(A, B, R, X).T
        ),
    },
)


def _exit(rates: Array, growth: list[float]) -> float:
    """The least h at which some h * rate leaves the region, found by a scan and then refined."""
    gain = Polynomial(growth)

    def excess(h: float) -> float:
        return np.abs(gain(h * rates)).max() - 1

    steps = np.geomspace(1e-6, 1e3, 400) / np.abs(rates).max()
    first = np.argmax(np.abs(gain(np.outer(steps, rates))).max(axis=1) >= 1)
    return brentq(excess, steps[first - 1], steps[first], xtol=1e-14)


def _step_limit(poles: NDArray[np.inexact], growth: list[float]) -> float:
    return _exit(np.sum(list(combinations_with_replacement(poles, 2)), axis=1), growth)


def _with_conjugates(*poles: complex) -> Array:
    return np.array([*poles, *(np.conj(pole) for pole in poles if pole.imag)])


# RK4's region has a dent between these two directions, so the sum of the two leaves it first.
_ACROSS_THE_DENT = (-0.41 + 1.4j, -1.05 + 0.87j)


def _pole_sets(rng: Generator) -> Iterator[Arguments]:
    for growth in (_EULER, _HEUN, _RK3, _RK4):
        poles = -rng.uniform(0.5, 3, 3) + 1j * rng.uniform(1, 4, 3) * [1, 1, 0]
        yield _with_conjugates(*poles), growth
    yield rng.uniform(5, 50) * _with_conjugates(*_ACROSS_THE_DENT), _RK4


STEP_LIMIT = FunctionTask(
    returns=("h",),
    reference=_step_limit,
    examples={
        "real poles, Heun": (np.array([-1.0, -10.0]), _HEUN),
        "a complex pair, Euler": (_with_conjugates(-1 + 3j), _EULER),
        "a complex pair, Heun": (_with_conjugates(-1 + 3j), _HEUN),
        "a slow plant, Euler": (np.array([-0.1, -0.25]), _EULER),
        "a fast plant, Heun": (_with_conjugates(-3000 + 4000j), _HEUN),
        "two pairs, RK4": (_with_conjugates(*_ACROSS_THE_DENT), _RK4),
    },
    unseen=_pole_sets,
    edge_cases=edges.step_limit,
    tolerance=1e-6,
    hint="For each sum, find the first h > 0 with |g(h μ)| = 1. The coefficients start with z⁰.",
    mistakes={
        "The error's rates are sums of two poles, not the poles themselves.": _exit,
        "Sums of two different poles count too: the region need not be convex.": (
            lambda poles, growth: _exit(2 * poles, growth)
        ),
        "The region is not a disc: its reach depends on the direction of the rate.": (
            lambda poles, growth: _step_limit(-np.abs(poles), growth)
        ),
        "The imaginary parts of the poles matter too.": (
            lambda poles, growth: _step_limit(poles.real, growth)
        ),
    },
)


def _false_points(a: float, b: float, q: float, r: float, h: float) -> Array:
    f = Polynomial([q, 2 * a, -b * b / r])
    roots = ((f + f(Polynomial([0, 1]) + h * f)) // f).roots()
    return np.sort(roots[roots.imag == 0].real)


def _scalar_problems(rng: Generator) -> Iterator[Arguments]:
    for excess in (1.05, 0.95, 1.3, 0.4, 3):
        a, (b, q, r) = rng.normal(), rng.uniform(0.5, 3, 3)
        yield a, b, q, r, excess / np.sqrt(a * a + b * b * q / r)


FALSE_POINTS = FunctionTask(
    returns=("The list of false points",),
    reference=_false_points,
    show_expected=False,
    examples={
        "Lindahl's Example 1, a long step": (0.0, 1.0, 100.0, 1.0, 0.12),
        "the same, a short step": (0.0, 1.0, 100.0, 1.0, 0.08),
        "an unstable plant": (1.0, 2.0, 3.0, 0.5, 0.3),
    },
    unseen=_scalar_problems,
    edge_cases=edges.false_points,
    hint="Divide f(x) + f(x + h f(x)) by f(x). Return the real roots of what is left, in order.",
    mistakes={
        "Put the points in increasing order.": lambda a, b, q, r, h: _false_points(a, b, q, r, h)[
            ::-1
        ],
        "Leave out the two roots of f. They solve the Riccati equation.": (
            lambda a, b, q, r, h: np.sort(
                [*_false_points(a, b, q, r, h), *np.roots([-b * b / r, 2 * a, q])]
            )
        ),
    },
)


def _pendulum(length: float, friction: float, weight: float, final: float) -> Arguments:
    A = [[0, 1], [9.81 / length, -friction]]
    X0 = final * np.array([[6, 1], [1, 1]]) / 2
    return arrays(A, [[0], [1]], [[weight, 0], [0, 1]], [[0.25]], X0)


def _both_limits(problem: Arguments, growth: list[float]) -> list[float]:
    A, B, Q, R, X0 = problem
    loops = (_closed_loop(A, B, R, X) for X in (solve_continuous_are(A, B, Q, R), X0))
    return [_step_limit(np.linalg.eigvals(loop), growth) for loop in loops]


OWN_PENDULUM = OwnPlantTask(
    returns=("h_end", "h_start"),
    ranges={"length": (0.8, 2), "friction": (0.1, 0.9), "weight": (20, 90), "final": (10, 20)},
    build=_pendulum,
    reference=lambda *problem: _both_limits(problem, _HEUN),
    hint="Use the poles of A - B inv(R) B' X, once at the stationary X and once at X0.",
    mistakes={
        "These are the limits of RK4. The task is about Heun's method.": (
            lambda *problem: _both_limits(problem, _RK4)
        ),
        "The error's rates are sums of two poles, not the poles themselves.": (
            lambda *problem: np.multiply(2, _both_limits(problem, _HEUN))
        ),
        "The two limits are swapped.": lambda *problem: _both_limits(problem, _HEUN)[::-1],
    },
)
