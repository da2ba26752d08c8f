"""Two safeguarded forms of the Riccati difference equation. `routes` has the plain one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from riccatilab.core.dense import EPS, symmetric
from riccatilab.core.errors import NoSolutionError
from riccatilab.core.scaling import least_eigenvalue
from riccatilab.core.sensitivity import TRUSTED_ERROR
from riccatilab.core.validate import Array
from riccatilab.regulator.lq_problem import Stage
from riccatilab.regulator.routes import cost_of_gain

# A curvature within this many times its estimated rounding error counts as zero.
NOISE_MARGIN = 10
# An eigenvalue of a weight with unit diagonal that is this small may be rounding.
ROUNDING = 1e-13


class Pass(NamedTuple):
    """X and K at every stage, each with a high estimate of its largest error.

    The error of a gain is infinite if rounding has hidden which of several inputs is best.
    """

    X: Array
    K: Array
    X_errors: Array
    K_errors: Array


def is_semidefinite(stages: Sequence[Stage], X_final: Array) -> bool:
    """Is every term of the cost a sum of squares, to within rounding?"""
    weights = (np.block([[Q, S], [S.T, R]]) for _, _, Q, R, S in stages)
    return all(least_eigenvalue(M) > -ROUNDING for M in (X_final, *weights))


def has_square_root(stages: Sequence[Stage], X_final: Array) -> bool:
    """Does `square_root_recursion` apply?"""
    priced = all(least_eigenvalue(stage.R) > ROUNDING for stage in stages)
    return priced and is_semidefinite(stages, X_final)


def square_root_recursion(stages: Sequence[Stage], X_final: Array) -> tuple[Array, Array]:
    """X and K for a semidefinite cost and a definite R, by least squares on P, where X = P'P.

    It never adds R to G'XG, so it keeps a cheap input's price beside a huge final weight.
    """
    P = _root(X_final, X_final.diagonal())
    X, K = [X_final], []
    for F, G, Q, R, S in reversed(stages):
        price = scipy.linalg.cholesky(R)
        cross = np.linalg.solve(price.T, S.T)
        rest = _root(Q - cross.T @ cross, Q.diagonal())
        # The cost is the squared length of this matrix times (u, x).
        terms = np.block([[price, cross], [np.zeros_like(G), rest], [P @ G, P @ F]])
        inputs, states = np.hsplit(_largest_rows_first(terms, len(R)), [len(R)])
        U, triangle, order = scipy.linalg.qr(inputs, pivoting=True)
        removable, left = np.vsplit(U.T @ states, [len(R)])
        K.append(np.linalg.solve(triangle[: len(R)], removable)[np.argsort(order)])
        triangle, order = scipy.linalg.qr(_largest_rows_first(left), mode="r", pivoting=True)
        P = triangle[: len(F), np.argsort(order)]
        X.append(symmetric(P.T @ P))
    return np.array(X[::-1]), np.array(K[::-1])


def _root(M: Array, diagonal: Array) -> Array:
    """P with P'P = M, in the units that `diagonal` sets. Rounding in M shows with either sign."""
    d = np.sqrt(abs(diagonal))
    divisors = np.where(d > 0, d, np.inf)
    values, vectors = np.linalg.eigh(M / divisors / divisors[:, None])
    return np.sqrt(abs(values))[:, None] * vectors.T * d


def _largest_rows_first(M: Array, columns: int | None = None) -> Array:
    """In this order a pivoted QR factorization keeps the digits of the small rows."""
    return M[np.argsort(-abs(M[:, :columns]).max(axis=1))]


def guarded_recursion(stages: Sequence[Stage], X_final: Array, negligible: float) -> Pass:
    """The recursion for any weights, with a running estimate of the error in X.

    An X below `negligible` counts as zero. Raises NoSolutionError if there is no minimum.
    """
    N, (n, r) = len(stages), stages[0].G.shape
    X, K, X_errors, K_errors = result = Pass(
        np.empty((N + 1, n, n)), np.empty((N, r, n)), np.zeros(N + 1), np.empty(N)
    )
    X[N], error, lost, bounded = X_final, np.zeros((n, n)), False, False
    for k in reversed(range(N)):
        F, G, Q, R, S = stage = stages[k]
        sizes = abs(X[k + 1])
        K[k], K_errors[k], flat, falls = _smallest_best_gain(X[k + 1], sizes, error, stage)
        if falls and not (bounded := bounded or is_semidefinite(stages, X_final)):
            raise NoSolutionError(_no_minimum(k, lost))
        if falls or (flat and lost):
            K_errors[k] = np.inf
        X[k] = cost_of_gain(K[k], X[k + 1], stage)

        # The error passes through the closed loop as X does.
        closed, gain = F - G @ K[k], abs(K[k])
        terms = abs(Q.diagonal()) + (gain * (2 * abs(S.T) + abs(R) @ gain)).sum(axis=0)
        terms += _term_sizes(abs(F) + abs(G) @ gain, sizes, closed)
        error = closed.T @ error @ closed
        error.flat[:: n + 1] += (fresh := n * EPS * terms)
        X_errors[k] = error.diagonal().max()
        if X_errors[k] > TRUSTED_ERROR * max(abs(X[k]).max(), negligible):
            # Start afresh, or the estimate would soon drown every curvature.
            error, lost = np.diag(fresh), True
    return result


def _smallest_best_gain(
    X: Array, sizes: Array, error: Array, stage: Stage
) -> tuple[Array, float, bool, bool]:
    """The gain, its error, and whether the cost is flat, or falls, along some input.

    `sizes` is abs(X).
    """
    F, G, Q, R, S = stage
    noise = sum(G.shape) * EPS * (abs(R.diagonal()) + _term_sizes(G, sizes, G))
    noise += abs(_diagonal(G, error @ G))
    # Measure each input against its own rounding error, so that units do not decide the rank.
    unit = np.sqrt(np.where(noise > 0, NOISE_MARGIN * noise, EPS**2))[:, None]
    GX = G.T @ X
    curvatures, directions = np.linalg.eigh((R + GX @ G) / unit / unit.T)
    directions = directions / unit
    slopes = directions.T @ (GX @ F + S.T)
    flat = curvatures <= 1
    reach = directions / np.where(flat, np.inf, curvatures)
    K = reach @ slopes
    ahead, ahead_error = _term_sizes(F, sizes, F), abs(_diagonal(F, error @ F))
    slope_error = (EPS * ahead + ahead_error).max() ** 0.5 + abs(unit * K).max()
    K_error = float(abs(reach).max() * slope_error)
    if not flat[0]:
        return K, K_error, False, False

    # A semidefinite cost has slope^2 <= curvature * (the cost with no input).
    too_steep = slopes[flat] ** 2 > 4 * (abs(Q.diagonal()) + ahead + ahead_error)
    free, _ = np.linalg.qr(directions[:, flat])
    if least_eigenvalue(R) > ROUNDING or abs(free.T @ R @ free).max() > ROUNDING * abs(R).max():
        K_error = np.inf  # These inputs have a price, which the sum with G'XG has rounded away.
    return K - free @ (free.T @ K), K_error, True, bool(curvatures[0] < -1 or too_steep.any())


def _term_sizes(left: Array, sizes: Array, right: Array) -> Array:
    """The diagonal of left' X right as it would be if no terms cancelled, for sizes = abs(X)."""
    return _diagonal(abs(left), sizes @ abs(right))


def _diagonal(left: Array, right: Array) -> Array:
    """The diagonal of left' right."""
    return np.asarray(np.einsum("ij,ij->j", left, right))


def _no_minimum(k: int, accuracy_lost: bool) -> str:
    if accuracy_lost:
        return (
            f"double precision is not enough to tell whether the cost has a minimum at stage {k}; "
            "try a shorter horizon, or weights that are closer in size"
        )
    return (
        f"the cost falls without bound along an input at stage {k}, where R + G'XG is not "
        "positive definite: it has no minimum"
    )
