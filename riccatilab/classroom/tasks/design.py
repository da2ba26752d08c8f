"""Assignment 6: designing a sampled regulator, and checking it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, null_space, solve_continuous_are, solve_discrete_lyapunov
from scipy.optimize import brentq

from riccatilab.classroom.guard import RICCATI_SOLVERS
from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import design as edges
from riccatilab.classroom.tasks.plants import (
    CART,
    DOUBLE_INTEGRATOR,
    TANK_WEIGHTS,
    TANKS,
    THREE_TANKS,
    arrays,
    optimal_gain,
)
from riccatilab.core.validate import Array
from riccatilab.regulator.sampled_cost import sample_problem
from riccatilab.sampling.to_discrete import zero_order_hold


def _lost_growth(A: Array, B: Array) -> float:
    n = len(A)
    reach = np.hstack([np.linalg.matrix_power(A, k) @ B for k in range(n)])
    out_of_reach = null_space(reach.T, rcond=1e-9)
    return np.linalg.eigvals(out_of_reach.T @ A @ out_of_reach).real.max(initial=-np.inf)


def _partly_reachable(rng: Generator) -> Iterator[Arguments]:
    for lost, m in (([0.4], 1), ([-0.5 + 1j], 2), ([], 1), ([-1.5, 0.3 + 0.7j], 2)):
        A = plants.with_eigenvalues(rng, [1.2, -0.8 + 0.5j])
        if lost:
            A = block_diag(A, rng.uniform(0.8, 1.2) * plants.with_eigenvalues(rng, lost))
            A[:3, 3:] = rng.normal(size=(3, len(A) - 3))
        B = np.eye(len(A), 3) @ rng.normal(size=(3, m))
        turn = np.linalg.qr(rng.normal(size=A.shape)).Q
        yield turn @ A @ turn.T, turn @ B


LOST_GROWTH = FunctionTask(
    returns=("The growth rate",),
    reference=_lost_growth,
    examples={
        "a state that the input cannot reach": arrays([[1, 1], [0, -2]], [[1], [0]]),
        "three tanks": THREE_TANKS,
        "two equal pendulums on one cart": (
            np.kron(np.eye(2), [[0, 1], [4, 0]]),
            np.array([[0.0], [1], [0], [1]]),
        ),
        "a swing with no input": arrays([[1, 1, 0], [0, -1, 3], [0, -3, -1]], [[1], [0], [0]]),
    },
    unseen=_partly_reachable,
    edge_cases=edges.lost_growth,
    tolerance=1e-6,
    hint="For each eigenvalue s, look at the smallest singular value of [A - s I, B].",
    mistakes={
        "Only the modes that the input cannot move count.": lambda A, B: _lost_growth(A, 0 * B),
        "A is transposed: this tests whether B' sees the mode, not whether B moves it.": (
            lambda A, B: _lost_growth(A.T, B)
        ),
        "The largest real part decides, not the smallest.": lambda A, B: -_lost_growth(-A, B),
    },
)


def _audit(A: Array, B: Array, Q: Array, R: Array, X: Array) -> str:
    W = B @ np.linalg.solve(R, B.T)
    terms = np.array([A.T @ X, X @ A, -X @ W @ X, Q])
    if np.linalg.norm(terms.sum(axis=0)) > 1e-8 * np.linalg.norm(terms, axis=(1, 2)).sum():
        return "inaccurate"
    return "good" if np.linalg.eigvals(A - W @ X).real.max() < 0 else "not stabilizing"


def _offers(rng: Generator) -> list[Arguments]:
    offers = []
    for n, m, scale in ((2, 2, 1), (3, 2, 1e10), (3, 3, 1e-10)):
        A, B, Q, R = plants.random_problem(rng, n, m)
        X, repelling = solve_continuous_are(A, B, Q, R), -solve_continuous_are(-A, B, Q, R)
        for offer in (X, repelling, 1.0001 * X, 1.0001 * repelling):
            offers.append((A, B, scale * Q, scale * R, scale * offer))
    return [offers[index] for index in rng.permutation(len(offers))]


_ZERO = np.zeros((2, 2))
_ROOT3 = np.array([[3**0.5, 1], [1, 3**0.5]])
_WEIGHTS = np.eye(2), np.eye(1)
_CONTINUOUS_CART = (*DOUBLE_INTEGRATOR, *_WEIGHTS)
AUDIT = FunctionTask(
    returns=("The verdict",),
    reference=_audit,
    show_expected=False,
    examples={
        "a cart": (*_CONTINUOUS_CART, _ROOT3),
        "a cart, X copied to four digits": (*_CONTINUOUS_CART, _ROOT3.round(3)),
        "a cart, another solution": (*_CONTINUOUS_CART, _ROOT3 * [[-1, 1], [1, -1]]),
        "a cart, large units": (*DOUBLE_INTEGRATOR, *(1e12 * M for M in (*_WEIGHTS, _ROOT3))),
        "a cart, small units": (*DOUBLE_INTEGRATOR, *(1e-12 * M for M in (*_WEIGHTS, 2 * _ROOT3))),
        "three tanks": (
            *THREE_TANKS,
            *TANK_WEIGHTS,
            solve_continuous_are(*THREE_TANKS, *TANK_WEIGHTS),
        ),
        "a pendulum, Q = 0 and X = 0": arrays([[0, 1], [1, 0]], [[0], [1]], _ZERO, [[1]], _ZERO),
    },
    unseen=_offers,
    edge_cases=edges.audit,
    forbidden=RICCATI_SOLVERS,
    hint="Compare the residual with the size of its four terms; then look at the poles of A - B K.",
)


def _improve(F: Array, G: Array, Q: Array, R: Array, K: Array, steps: int) -> Array:
    for _ in range(steps):
        X = solve_discrete_lyapunov((F - G @ K).T, Q + K.T @ R @ K)
        K = np.linalg.solve(R + G.T @ X @ G, G.T @ X @ F)
    return K


def _rough_designs(rng: Generator) -> Iterator[Arguments]:
    for (n, m), steps in zip(plants.SIZES, (1, 2, 1, 2, 20), strict=True):
        F, G, Q, R = plants.random_problem(rng, n, m)
        yield F, G, Q, R, optimal_gain(F, G, Q, 100 * R), steps


IMPROVE = FunctionTask(
    returns=("K",),
    reference=_improve,
    examples={
        "a cart, one step": (*CART, np.array([[0.1, 0.2]]), 1),
        "a cart, three steps": (*CART, np.array([[0.1, 0.2]]), 3),
        "three tanks, from no feedback": (*TANKS, np.zeros((2, 3)), 2),
    },
    unseen=_rough_designs,
    edge_cases=edges.improve,
    forbidden=RICCATI_SOLVERS,
    hint="solve_discrete_lyapunov(a, q) solves X = a X a' + q, so pass it (F - G K)'. The new "
    "gain has R + G' X G, not R alone.",
    mistakes={
        "This is the optimal gain. Return the gain after the given number of steps.": (
            lambda F, G, Q, R, K, steps: optimal_gain(F, G, Q, R)
        ),
        "One step too few.": lambda F, G, Q, R, K, steps: _improve(F, G, Q, R, K, steps - 1),
        "One step too many.": lambda F, G, Q, R, K, steps: _improve(F, G, Q, R, K, steps + 1),
    },
)


def _true_cost(
    A: Array, B: Array, Q: Array, R: Array, K: Array, T: float, between: bool = True
) -> Array:
    F, G, Qd, Rd, Sd = sample_problem(A, B, Q, R, T)
    weight = np.block([[Qd, Sd], [Sd.T, Rd]]) if between else T * block_diag(Q, R)
    both = np.vstack([np.eye(len(A)), -K])
    return solve_discrete_lyapunov((F - G @ K).T, both.T @ weight @ both)


def _sampled_loops(rng: Generator) -> Iterator[Arguments]:
    for n, m in plants.SIZES:
        (A, B, Q, R), T = plants.random_problem(rng, n, m), rng.uniform(0.3, 0.8)
        yield A - np.eye(n), B, Q, R, optimal_gain(*zero_order_hold(A - np.eye(n), B, T), Q, R), T


TRUE_COST = FunctionTask(
    returns=("X",),
    reference=_true_cost,
    examples={
        "a cart": (*_CONTINUOUS_CART, np.array([[1, 1.5]]), 0.5),
        "three tanks": (*THREE_TANKS, *TANK_WEIGHTS, np.array([[0.2, 0, 0.1], [0, 0.3, 0.4]]), 1.0),
    },
    unseen=_sampled_loops,
    edge_cases=edges.true_cost,
    tolerance=1e-6,
    hint="Integrate the cost over one period, with x(t) = (F(t) - G(t) K) x(0); then sum the "
    "periods with a Lyapunov equation.",
    mistakes={
        "This counts the state only at the samples. It moves between them.": (
            partial(_true_cost, between=False)
        ),
        "The input costs something too.": lambda A, B, Q, R, K, T: _true_cost(A, B, Q, 0 * R, K, T),
    },
)


def _levitator(gap: float, pull: float, weight: float, damping: float) -> Arguments:
    A = [[0, 1], [2 * 9.81 / gap, -damping]]
    return arrays(A, [[0], [pull]], [[weight, 0], [0, 1]], [[1]], [1, 0])


def _longest_period(
    *plant: Array, excess: float = 0.05, between: bool = True
) -> tuple[float, float]:
    A, B, Q, R, x0 = plant
    X = solve_continuous_are(A, B, Q, R)
    K, best = np.linalg.solve(R, B.T @ X), x0 @ X @ x0
    stable = brentq(lambda T: _radius(A, B, K, T) - 1, 1e-3, 1)

    def over_budget(T: float) -> float:
        return x0 @ _true_cost(A, B, Q, R, K, T, between) @ x0 / best - 1 - excess

    return stable, brentq(over_budget, 1e-4, 0.999 * stable)


def _radius(A: Array, B: Array, K: Array, T: float) -> float:
    F, G = zero_order_hold(A, B, T)
    return plants.spectral_radius(F - G @ K)


OWN_LEVITATOR = OwnPlantTask(
    returns=("T_stable", "T_good"),
    ranges={"gap": (0.2, 0.6), "pull": (2, 6), "weight": (20, 90), "damping": (0.1, 0.9)},
    build=_levitator,
    reference=_longest_period,
    hint="Keep the continuous gain for every T, and look for T_good below T_stable.",
    mistakes={
        "This cost counts the state only at the samples. Use your true_cost.": (
            lambda *plant: _longest_period(*plant, between=False)
        ),
        "The two periods are swapped.": lambda *plant: _longest_period(*plant)[::-1],
        "The allowance is 5 per cent, a factor of 1.05.": (
            lambda *plant: _longest_period(*plant, excess=0.5)
        ),
    },
)
