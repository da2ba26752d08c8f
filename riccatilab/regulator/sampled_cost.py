"""The discrete LQ problem that a continuous one becomes when its input is held between samples."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riccatilab.core import validate
from riccatilab.core.dense import EPS, norm_exceeds, symmetric
from riccatilab.core.errors import AccuracyWarning, NoSolutionError
from riccatilab.core.exponential import exp_minus_identity, halvings_needed, squares
from riccatilab.core.scaling import state_units
from riccatilab.core.sensitivity import TRUSTED_ERROR, TRUSTED_GAP, nearby, relative_gap
from riccatilab.core.validate import Array
from riccatilab.regulator.gain_cost import checked_cost
from riccatilab.sampling.to_discrete import size_before_cancelling

# Below this 2-norm of [A B] T in balanced units, rounding errors have no room to grow.
SHORT_PERIOD = 6
# So many terms of the cost's series are exact to rounding over the first, short span.
TERMS = 18


class SampledProblem(NamedTuple):
    """A discrete plant and its weights, in the order that `solve_dare` takes them."""

    F: Array
    G: Array
    Q: Array
    R: Array
    S: Array

    def cost_of_gain(self, K: ArrayLike, x0: ArrayLike) -> float:
        """The total cost of u[k] = -K x[k] from x0, or infinity if that loop is not stable.

        It gives `AccuracyWarning` if rounding may leave fewer than six digits, or decides whether
        the loop is stable.
        """
        n, m = self.G.shape
        K, x0 = validate.matrix("K", K, m, n), validate.matrix("x0", x0, n, 1).ravel()
        with np.errstate(all="ignore"):
            cost, confirmed = checked_cost(*self, K, x0)
        if not confirmed:
            warnings.warn(
                "Rounding may leave this cost fewer than six digits, or decide whether the loop is "
                "stable: the result is very sensitive to the last digits of the problem and of K.",
                AccuracyWarning,
                stacklevel=2,
            )
        return cost


def sample_problem(
    A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike, T: float
) -> SampledProblem:
    """Sample a plant and its cost exactly, for an input that is held over each period T.

    Over one period from the state x, with the input held at u, the integral of x'Qx + u'Ru is::

        x' Qd x + 2 x' Sd u + u' Rd u.

    So the discrete cost counts everything that happens between the samples.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
        The plant.
    Q : (n, n) array_like
    R : (m, m) array_like
        Symmetric weights.
    T : float
        The sampling period.

    Returns
    -------
    SampledProblem
        F, G, Qd, Rd and Sd, ready for ``solve_dare(*problem)``.

    Raises
    ------
    NoSolutionError
        If the plant grows so much in one period that the result overflows.
    ValueError
        If an argument has the wrong shape or is not real and finite, or T is not positive.

    Warns
    -----
    AccuracyWarning
        If rounding may leave one of the five matrices with fewer than six digits. Sd and G may
        cancel to zero, and then come out as rounding errors with no warning.

    Examples
    --------
    For dx/dt = u with unit weights, Qd = T, Rd = T + T³/3 and Sd = T²/2.

    >>> [round(M.item(), 12) for M in sample_problem(0, 1, 1, 1, T=3)]
    [1.0, 3.0, 3.0, 12.0, 4.5]
    """
    A, B = validate.plant(A, B)
    n, m = B.shape
    Q, R, T = validate.weight("Q", Q, n), validate.weight("R", R, m), validate.step("T", T)
    with np.errstate(all="ignore"):
        problem, needs_check = _sampled(A, B, Q, R, T)
        if not all(np.isfinite(M).all() for M in problem):
            raise NoSolutionError(
                f"Computing the sampled cost overflows double precision at T = {T:g}. "
                "Use a shorter period or other units."
            )
        if needs_check:
            A, B, Q = nearby(A, B, Q)
            again, _ = _sampled(A, B, Q, R, T)
            _compare(problem, again, T * size_before_cancelling(A * T, B, problem.F))
    return problem


def _sampled(A: Array, B: Array, Q: Array, R: Array, T: float) -> tuple[SampledProblem, bool]:
    """The problem, and whether rounding errors have had room to grow in it."""
    n, m = B.shape
    # The held input is m more states that never change. With no input left, W is zero.
    held, weight, W = np.zeros((3, n + m, n + m))
    held[:n, :n], held[:n, n:], weight[:n, :n] = A, B, Q
    d = state_units(held, W, weight)
    D = d[:, None]
    held, weight = held * d / D, weight * d * D
    doublings = halvings_needed(held, T)
    span = math.ldexp(T, -doublings)
    transitions = squares(exp_minus_identity(held * span))
    Phi, Y = next(transitions), _short_cost(held * span, weight * span)
    # Bounds on the error of any entry, which take the worst case at every doubling.
    Phi_error = 4 * (n + m) * EPS
    Y_error = Phi_error * abs(weight).max() * span
    for _ in range(doublings):
        size = abs(Phi).sum(axis=0).max()
        Y_error += size * (size * Y_error + 3 * Phi_error * abs(Y).max())
        Phi_error = size * (2 * Phi_error + (n + m) * EPS * size)
        Y, Phi = Y + Phi.T.dot(Y).dot(Phi), next(transitions)
    Phi, Y = Phi / d * D, symmetric(Y) / d / D
    problem = SampledProblem(Phi[:n, :n], Phi[:n, n:], Y[:n, :n], Y[n:, n:] + R * T, Y[:n, n:])
    if not norm_exceeds(held, SHORT_PERIOD / T):
        return problem, False
    x, u = d[:n].min(), d[n:].min()
    errors = (
        *(Phi_error * d[:n].max() / unit for unit in (x, u)),
        *Y_error / np.array([x * x, u * u, x * u]),
    )
    safe = all(e < TRUSTED_GAP * abs(M).max() for e, M in zip(errors, problem, strict=True))
    return problem, not safe


def _short_cost(M: Array, weight: Array) -> Array:
    """The integral of exp(M't) weight exp(Mt) from 0 to 1, for a norm of M of at most 1/2.

    With L(Y) = M'Y + YM, it is the series weight + L(weight)/2! + L(L(weight))/3! + ...
    """
    Y = weight
    for k in range(TERMS, 1, -1):
        half = Y.dot(M)
        Y = half + half.T
        Y /= k
        Y += weight
    return Y


def _compare(problem: SampledProblem, again: SampledProblem, least_G: float) -> None:
    """Warn of the matrices in which two runs differ."""
    # A cross term that is this small beside the other weights has no effect.
    least_S = TRUSTED_ERROR * np.sqrt(abs(problem.Q).max()) * np.sqrt(abs(problem.R).max())
    gaps = map(relative_gap, problem, again, (0, least_G, 0, 0, least_S))
    named = zip(("F", "G", "Qd", "Rd", "Sd"), gaps, strict=True)
    spoiled = [name for name, gap in named if gap > TRUSTED_GAP]
    if spoiled:
        warnings.warn(
            f"Rounding may leave {', '.join(spoiled)} with fewer than six digits: the result is "
            "very sensitive to the last digits of the data. Use a shorter period, or other states.",
            AccuracyWarning,
            stacklevel=3,
        )
