"""The exact interval map of the Riccati differential equation, over as long a span as is safe."""

import math

import numpy as np

from riccatilab.core.dense import identity, inv, symmetric
from riccatilab.core.doubling import IntervalMap, double, hamiltonian
from riccatilab.core.exponential import exp_minus_identity, halvings_needed
from riccatilab.core.validate import Array


def exact_map(
    A: Array, W: Array, Q: Array, length: float, max_growth: float, may_escape: bool
) -> tuple[IntervalMap, float]:
    """The map of dX/dt = A'X + XA - XWX + Q over the longest safe length / 2**k, and that span.

    Doubling stops early if it would magnify Phi more than `max_growth` times, which costs digits,
    or, where the solution `may_escape`, if it would step over a pole.
    """
    n, H = len(A), hamiltonian(A, W, Q)
    # With |H| span <= 1/2, exp(H span) is so near I that the first span holds no pole.
    halvings = halvings_needed(H, length)
    span = math.ldexp(length, -halvings)
    I, E = identity(n), exp_minus_identity(H * span)
    Phi = inv(I + E[:n, :n])
    interval = IntervalMap(Phi, symmetric(Phi @ E[:n, n:]), symmetric(E[n:, :n] @ Phi))
    # Phi - I holds the slow modes of a stiff plant, which the 1s of Phi would round away.
    drift, size = -Phi @ E[:n, :n], abs(Phi).max()
    near_identity = True
    for _ in range(halvings):
        if size == 0:
            return interval, length
        if may_escape and passes_pole(interval, interval.Y):
            break
        if near_identity := near_identity and size > 0.25:
            longer, drift = _double_with_drift(interval, drift, I)
        else:
            longer = double(interval)
        previous, size = size, abs(longer.Phi).max()
        if not size <= max_growth * max(previous, 1):
            break
        interval, span = longer, 2 * span
    return interval, span


def passes_pole(interval: IntervalMap, X: Array) -> bool:
    """Does the solution from X escape within the interval?

    W grows from zero with the interval, so an eigenvalue of I + WX that has crossed zero stays
    negative. Unlike the sign of the determinant, this also catches two poles in one interval.
    """
    product = interval.W @ X
    return bool(np.isfinite(product).all() and np.linalg.eigvals(product).real.min() <= -1)


def _double_with_drift(interval: IntervalMap, drift: Array, I: Array) -> tuple[IntervalMap, Array]:
    """`double`, in terms of drift = Phi - I."""
    Phi, W, Y = interval
    WY = W.dot(Y)
    N = inv(I + WY)
    half = N.dot(drift - WY)
    drift = drift + Phi.dot(half)
    W, Y = symmetric(W + Phi.dot(N).dot(W).dot(Phi.T)), symmetric(Y + Phi.T.dot(Y).dot(I + half))
    return IntervalMap(I + drift, W, Y), drift
