"""The samples of the exact method: which kind of step each one takes, and the check on them."""

import math
from typing import NamedTuple

import numpy as np

from riccatilab.core.dense import EPS
from riccatilab.core.scaling import balance
from riccatilab.core.sensitivity import TRUSTED_GAP, nearby, relative_gap
from riccatilab.core.validate import Array
from riccatilab.differential.general_interval import radius
from riccatilab.differential.past_poles import detour, leap, near_pole, search, starts_on_a_ridge
from riccatilab.differential.steps import delta_matrix, delta_step

# Rounding errors that are magnified by less than this leave more than six digits.
HARMLESS = 1e8
# Two runs that differ this much at one of so many times within a step have parted.
ASTRAY, PROBES = 0.01, 40

Start = tuple[Array, Array]  # H and X.


class Findings(NamedTuple):
    pole: float = math.inf  # The time of the first one.
    gave_up: float = math.inf  # The time at which the search for it first gave up.
    all_short: bool = True


def fill_and_check(
    H: Array, Xs: Array, T: float, may_escape: bool, one_limit: bool
) -> tuple[float, str]:
    """Fill in the samples after Xs[0]. Return the time of the first pole, or inf, and any doubt.

    `one_limit` says that all nearby solutions are known to end alike.
    """
    found = _fill(H, Xs, T, may_escape)
    lost = T * np.flatnonzero(np.isnan(Xs[:, 0, 0]))
    if lost.size and lost[0] < found.pole:
        return math.inf, (
            f"X or its rounding error outgrows double precision before t = {lost[0]:g}; "
            "it is NaN from there on"
        )
    doubt = _doubt(H, Xs, T, found, one_limit)
    if not doubt and found.gave_up < found.pole:
        doubt = (
            f"the search for poles gave up at t = {found.gave_up:.5g}, so a later one would go "
            "unreported; take more and shorter steps, or start from a smaller X"
        )
    return found.pole, doubt


def is_short(H: Array, X: Array, T: float) -> bool:
    """If so, the denominator of the step stays within exp(1/2) - 1 of I, and it holds no pole."""
    return bool(T * abs(H).sum(axis=1).max() * max(1, abs(X).sum(axis=1).max()) <= 0.5)


def _fill(H: Array, Xs: Array, T: float, may_escape: bool) -> Findings:
    M = delta_matrix(H, T) if is_short(H, 0 * Xs[0], T) else None
    d, q = np.exp2(balance(H)), Xs.shape[2]
    balanced, units = H * d / d[:, None], d[q:, None] / d[:q]
    found, start = Findings(), 0
    for k in range(1, len(Xs)):
        X, span = Xs[start], (k - start) * T
        if M is not None and span == T and is_short(H, X, T):
            Xs[k], start = delta_step(M, X, T), k
            continue
        X, found = _long_step(balanced, X / units, start * T, span, may_escape, found)
        Xs[k] = X * units
        if found.pole > k * T and not np.isfinite(Xs[k]).all():
            Xs[k:] = np.nan
            break
        # A sample close to a pole has lost its finite part, so the next step starts before it.
        if not (may_escape and near_pole(balanced, X, T)):
            start = k
    return found


def _long_step(
    H: Array, X: Array, now: float, T: float, may_escape: bool, found: Findings
) -> tuple[Array, Findings]:
    """X a time T later, and the findings brought up to date."""
    pole, gave_up, _ = found
    if not may_escape:
        return leap(H, X, T), Findings(all_short=False)
    if pole < math.inf:
        return detour(H, X, T), found
    end, time, at_pole = search(H, X, T)
    if at_pole:
        pole = now + time
    elif time < T:
        gave_up = min(gave_up, now + time)
    return end if time == T else detour(H, X, T), Findings(pole, gave_up, all_short=False)


def _doubt(H: Array, Xs: Array, T: float, found: Findings, one_limit: bool) -> str:
    """What a second run, with the last bits of the data changed, does not confirm."""
    times, sizes = T * np.arange(len(Xs)), abs(Xs).max(axis=(1, 2))
    # No error grows at a faster rate than the spread, which is at most twice any norm of H.
    if found.all_short and 2 * abs(H).sum(axis=1).max() * times[-1] < np.log(HARMLESS):
        return ""
    spread = np.ptp(np.linalg.eigvals(H).real)
    if found.all_short and spread * times[-1] < np.log(HARMLESS):
        return ""
    twin, escapes = Xs.copy(), found.pole < math.inf
    H_again, twin[0] = nearby(H, Xs[0])
    if not np.isclose(_fill(H_again, twin, T, escapes).pole, found.pole, rtol=1e-3, atol=0):
        return "rounding errors decide whether, or when, this solution has a pole"
    # Where X passes through zero, a harmless shift in time changes all its digits.
    q = Xs.shape[2]
    crossing = 1e3 * EPS * min(times[-1], 1e3 / max(radius(H), 1 / T)) * abs(H[q:, :q]).max()
    allowed = np.where(sizes < crossing, crossing, TRUSTED_GAP * sizes) + np.finfo(float).tiny
    for k in np.flatnonzero(~(abs(twin - Xs).max(axis=(1, 2)) <= allowed)):
        if not (escapes and near_pole(H, Xs[k], T)):
            return f"rounding errors leave X fewer than six digits at t = {times[k]:g}"
    may_tip = not one_limit and len(Xs) > 1 and spread * T > np.log(HARMLESS)
    if may_tip and starts_on_a_ridge(H, Xs[0], Xs[1], T):
        return _doubt_on_the_way((H, Xs[0]), (H_again, twin[0]), np.log(HARMLESS) / spread, T)
    return ""


def _doubt_on_the_way(first: Start, second: Start, time: float, T: float) -> str:
    """Rounding can tip both runs to one limit within a step. They differ only while they fall."""
    (H, X), (H_again, again), now = first, second, 0.0
    for t in np.geomspace(time, min(T, 1e4 * time), PROBES):
        X, again, now = leap(H, X, t - now), leap(H_again, again, t - now), t
        if relative_gap(X, again) > ASTRAY:
            return f"rounding errors decide which way X goes, near t = {t:.2g}"
    return ""
