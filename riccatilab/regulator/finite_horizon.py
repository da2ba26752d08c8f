"""The finite-horizon regulator: dynamic programming, with checks on the minimum and its digits."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from riccatilab.core.dense import jittered
from riccatilab.core.errors import AccuracyWarning, NoSolutionError
from riccatilab.core.sensitivity import NEGLIGIBLE_ERROR, TRUSTED_ERROR
from riccatilab.core.validate import Array
from riccatilab.regulator.lq_problem import LQProblem, Regulator, Schedule, Stage
from riccatilab.regulator.recursions import (
    guarded_recursion,
    has_square_root,
    square_root_recursion,
)

# An X[k] or K[k] may rightly be zero, so none is measured against less than this share of its kind.
LEAST_SHARE = 1e-4

Recursion = Callable[[Sequence[Stage], Array], tuple[Array, Array]]


def finite_horizon_regulator(
    F: Schedule,
    G: Schedule,
    Q: Schedule,
    R: Schedule,
    N: int,
    *,
    S: Schedule | None = None,
    X_final: ArrayLike | None = None,
) -> Regulator:
    """The feedback u[k] = -K[k] x[k] that minimizes a quadratic cost over N stages.

    For the plant x[k+1] = F x[k] + G u[k] and the cost ::

        J = x[N]' X_final x[N] + sum over k < N of (x[k]' Q x[k] + 2 x[k]' S u[k] + u[k]' R u[k])

    it runs the Riccati difference equation back from X[N] = X_final::

        K[k] = inv(R + G' X[k+1] G) (G' X[k+1] F + S')
        X[k] = Q + F' X[k+1] F - (F' X[k+1] G + S) K[k]

    A minimum exists whenever X_final and [[Q, S], [S', R]] are positive semidefinite. F may be
    singular and R may be zero. Where R + G'XG is singular, several inputs are equally good, and
    the gain gives the smallest. Indefinite weights are accepted as long as the cost has a minimum.

    Parameters
    ----------
    F, G, Q, R : array_like or callable
        The plant, n by n and n by r, and the symmetric weights. Each may be one matrix, a
        sequence of N matrices, or a function of the stage k = 0, ..., N - 1.
    N : int
        The number of stages.
    S : array_like or callable, optional
        The n by r cross weight, given in the same ways. Zero by default.
    X_final : array_like, optional
        The weight of the last state. Zero by default.

    Returns
    -------
    Regulator
        With the gains `K`, of shape (N, r, n), and the matrices `X`, of shape (N + 1, n, n). The
        least cost from x0 is x0' X[0] x0. Its method `simulate(x0)` returns the optimal motion:
        the states `x`, of shape (N + 1, n), the inputs `u`, of shape (N, r), and their `cost`.

    Raises
    ------
    ValueError
        If an argument is malformed.
    NoSolutionError
        If indefinite weights leave the cost unbounded below, or it overflows.

    Warns
    -----
    AccuracyWarning
        If some X[k] or K[k] may have fewer than six digits: because the weights differ enormously
        in size, or because the optimal loop is unstable and magnifies the errors.

    Examples
    --------
    >>> regulator = finite_horizon_regulator(F=1, G=1, Q=1, R=1, N=3, X_final=1)
    >>> regulator.K.ravel().round(4)
    array([0.6154, 0.6   , 0.5   ])
    >>> round(regulator.simulate(x0=1).cost, 4), regulator.X[0].round(4)
    (1.6154, array([[1.6154]]))

    A plant whose input grows weaker, with no charge for using it:

    >>> finite_horizon_regulator(1, lambda k: 1 / (k + 1), Q=1, R=0, N=3, X_final=1).K.ravel()
    array([1., 2., 3.])
    """
    problem = LQProblem(F, G, Q, R, N, S=S, X_final=X_final)
    try:
        with np.errstate(over="raise", invalid="raise"):
            X, K, errors = _solve(problem)
    except FloatingPointError:
        raise NoSolutionError(
            "the cost overflows double precision; try a shorter horizon, and look for an unstable "
            "mode that the input cannot reach"
        ) from None
    if (doubtful := np.flatnonzero(errors > TRUSTED_ERROR / 2)).size:
        warnings.warn(
            f"X and K may have fewer than six digits at stage {doubtful[-1]} and before; reduce "
            "X_final or raise R if they are far in size from the other weights, or else look for "
            "a growing motion of the optimal loop that the cost does not see, and weight it",
            AccuracyWarning,
            stacklevel=2,
        )
    return Regulator(problem, X, K)


def _solve(problem: LQProblem) -> tuple[Array, Array, Array]:
    """X, K, and the larger of their relative errors at each stage."""
    stages, X_final = [problem.stage(k) for k in range(problem.N)], problem.X_final
    negligible = _negligible_cost(problem)
    X, K, X_errors, K_errors = guarded_recursion(stages, X_final, negligible)
    errors = _relative(X, K, X_errors, K_errors, negligible)
    if errors.max() < TRUSTED_ERROR / 10:
        return X, K, errors

    # The running estimate errs on the high side, so measure, with the better recursion if any.
    if has_square_root(stages, X_final):
        X, K = square_root_recursion(stages, X_final)
        X_errors, K_errors = _spread(square_root_recursion, stages, X_final, X, K)
    else:

        def guarded(stages: Sequence[Stage], X_final: Array) -> tuple[Array, Array]:
            return guarded_recursion(stages, X_final, negligible)[:2]

        X_errors, measured = _spread(guarded, stages, X_final, X, K)
        K_errors = np.where(K_errors < np.inf, measured, np.inf)
    # Gains that are all zero but for rounding need no digits, if they have no effect.
    effect = float(K_errors.max()) * float(abs(problem.G).max())
    if abs(K).max() <= 10 * K_errors.max() and effect < NEGLIGIBLE_ERROR * abs(problem.F).max():
        K_errors = np.zeros(problem.N)
    return X, K, _relative(X, K, X_errors, K_errors, negligible)


def _negligible_cost(problem: LQProblem) -> float:
    """A small share of the least of Q, X_final, and the price of moving the state by one unit."""
    prices, reach = abs(problem.R).max(axis=(0, 1)), abs(problem.G).max(axis=(0, 1))
    with np.errstate(all="ignore"):
        sizes = _largest(problem.Q).max(), abs(problem.X_final).max(), *(prices / reach / reach)
    return LEAST_SHARE * min((size for size in sizes if 0 < size < np.inf), default=0.0)


def _spread(
    recursion: Recursion, stages: Sequence[Stage], X_final: Array, X: Array, K: Array
) -> tuple[Array, Array]:
    """How far each X[k] and K[k] moves in a few more runs, with the data's last bits changed."""
    rng = np.random.default_rng(0)
    X_errors, K_errors = np.zeros(len(X)), np.zeros(len(K))
    for _ in range(3):
        # R added to a large G'XG rounds alike in every run, unless the whole cost is scaled.
        factor = rng.uniform(1, 2)
        nearby = [
            Stage(*(jittered(M, rng) for M in (F, G, factor * Q, factor * R, factor * S)))
            for F, G, Q, R, S in stages
        ]
        try:
            X_twin, K_twin = recursion(nearby, jittered(factor * X_final, rng))
        except (LinAlgError, FloatingPointError):
            return X_errors + np.inf, K_errors + np.inf
        X_errors = np.maximum(X_errors, _largest(X_twin / factor - X))
        K_errors = np.maximum(K_errors, _largest(K_twin - K))
    return X_errors, K_errors


def _relative(X: Array, K: Array, X_errors: Array, K_errors: Array, negligible: float) -> Array:
    gains = _largest(K)
    with np.errstate(all="ignore"):
        of_X = X_errors / np.maximum(_largest(X), negligible)
        of_K = K_errors / np.maximum(gains, LEAST_SHARE * gains.max())
    return np.nan_to_num(np.fmax(of_X[:-1], of_K))  # NaN is no error over no size


def _largest(stack: Array) -> Array:
    return np.maximum(stack.max(axis=(1, 2)), -stack.min(axis=(1, 2)))  # abs would copy it all
