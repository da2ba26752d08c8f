"""Solve and refine: first guesses at the stabilizing solution, and Newton's method from them."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from riccatilab.algebraic.equations import Discrete, Equation
from riccatilab.core.dense import symmetric
from riccatilab.core.doubling import SteinSolver, limit
from riccatilab.core.validate import Array

MAX_STEPS = 60
TINY = float(np.finfo(float).tiny)


class Iterate(NamedTuple):
    """A stabilizing X. Newton's `step` is None once there is nothing left to gain by it.

    The defect is uncertain by `noise` times its own transpose, and X by plus or minus `spread`.
    `cost_of` gives the total cost of a weight along the closed loop.
    """

    X: Array
    K: Array
    step: Array | None
    noise: Array
    spread: Array
    cost_of: Callable[[Array], Array]


def starts(equation: Equation) -> Iterator[Array]:
    """A guess at X from each method that gives one, the cheapest first."""
    for method in (_by_doubling, _by_schur, _by_heavier_weights, _by_single_steps):
        with suppress(ValueError):  # LinAlgError too
            yield method(equation)


def _by_doubling(equation: Equation) -> Array:
    return limit(equation.interval_map())


def _by_schur(equation: Equation) -> Array:
    A, B, Q, R, S = equation.data
    with warnings.catch_warnings(action="ignore"):
        # By position, because SciPy 1.16.0 takes s=S for the argument e before it.
        return equation.scipy_solver(A, B, Q, R, None, S)


def _by_heavier_weights(equation: Equation) -> Array:
    """The cost of the regulator for definite weights, which exists for any stabilizable plant."""
    A, B = equation.A, equation.B
    lengths = (B * B).sum(axis=0)
    R = np.diag(np.where(lengths > 0, lengths, 1))
    Q = np.eye(len(A)) * (abs(A).max() ** 2 or 1)
    easier = replace(equation, Q=Q, R=R, S=np.zeros_like(B))
    K = easier.gain(_by_doubling(easier))
    return equation.cost_solver(A - B @ K)(equation.running_cost(K))


def _by_single_steps(equation: Equation) -> Array:
    """Dynamic programming. It never squares F, where a mode that grows fast drowns the others."""
    if not isinstance(equation, Discrete):
        raise LinAlgError("there are no steps in continuous time")
    X = equation.Q
    for _ in range(MAX_STEPS):
        K = equation.gain(X)
        loop = equation.A - equation.B @ K
        X = symmetric(loop.T @ X @ loop) + equation.running_cost(K)
    return X


def refine(equation: Equation, X: Array) -> Iterate:
    """Newton's method, until rounding stops it. Raises LinAlgError unless X is stabilizing."""
    best, least, failures, moved = None, np.inf, 0, True
    for _ in range(MAX_STEPS):
        try:
            K = equation.gain(X)
            if moved:
                cost_of = equation.cost_solver(equation.A - equation.B @ K)
        except LinAlgError:
            break
        defect, rounding = equation.defect(X, K)
        noise = _envelope(rounding)
        excess = (abs(defect) / noise / noise[:, None]).max()
        if excess <= 32:
            total = noise * max(1, excess / 2) ** 0.5
            spread = _spread(cost_of, total)
            if excess <= 4 or (spread.diagonal() <= 1e-10 * abs(X.diagonal())).all():
                return Iterate(X, K, None, total, spread, cost_of)
        step = cost_of(defect)
        if (size := abs(step).max()) < least:
            best, least, failures = (X, K, step, noise, cost_of), size, 0
        elif (failures := failures + 1) == 4:
            break
        # After one tiny step, the old closed loop is as good as the new one.
        moved = not moved or bool((abs(step.diagonal()) > 1e-8 * abs(X.diagonal())).any())
        X = X + step
    if best is None:
        raise LinAlgError("X is not stabilizing")
    X, K, step, noise, cost_of = best
    return Iterate(X, K, step, noise, _spread(cost_of, noise), cost_of)


def _spread(cost_of: Callable[[Array], Array], noise: Array) -> Array:
    """A larger weight has a larger cost, so one diagonal weight stands for all the errors."""
    if len(noise) > 128 and isinstance(cost_of, SteinSolver):
        return cost_of.sketch(noise)
    return cost_of(np.diag(noise**2))


def _envelope(M: Array) -> Array:
    """A small vector v with M[i, j] <= v[i] v[j], for a symmetric M with no negative entry."""
    v = np.sqrt(M.diagonal()) + (M / np.sqrt(M.max(axis=0) + TINY)).max(axis=1) + TINY
    return np.sqrt(v * (M / v).max(axis=1)) + TINY
