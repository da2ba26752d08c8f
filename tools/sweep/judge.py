"""One problem with its true answer, and the verdict on what a solver does with it."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from riccatilab import AccuracyWarning, FiniteEscapeWarning

EPS = float(np.finfo(float).eps)
# "About six digits": the package aims at 1e-6 with estimates, which can be a few times off.
TOLERANCE = 1e-5
# Rounding the data moves the answer to a well-conditioned problem by less than this.
WELL_CONDITIONED = 1e-11
# Words that blame the problem itself, and not the arithmetic.
CLAIMS = "is no |not stabilizable|not detectable|without bound|escape|singular"


class Verdict(StrEnum):
    RIGHT = "right"
    WARNED = "warned"
    REFUSED = "refused"
    SILENT_ERROR = "silent error"
    FALSE_REFUSAL = "false refusal"
    FALSE_ALARM = "false alarm"


FAULTS = (Verdict.SILENT_ERROR, Verdict.FALSE_REFUSAL, Verdict.FALSE_ALARM)


def gap(got: ArrayLike, want: ArrayLike) -> float:
    """The largest error over the largest true entry, or the error itself if the truth is zero."""
    size = np.abs(want).max(initial=0) or 1
    return float(np.abs(np.subtract(got, want)).max(initial=0) / size)


def largest_gap(got: Sequence[ArrayLike], want: Sequence[ArrayLike]) -> float:
    """The worst `gap` among the things returned."""
    return float(np.max([gap(*pair) for pair in zip(got, want, strict=True)]))


def rounded(M: Any) -> np.ndarray:
    """An mpmath matrix, or nested lists of mpmath numbers, in double precision."""
    array = np.array(M.tolist() if hasattr(M, "tolist") else M, dtype=complex)
    return array if array.imag.any() else array.real


@dataclass
class Case:
    """A problem. `ours` and `scipy` take `data`, and return a sequence of arrays.

    `truth` takes the same data as mpmath matrices (a scalar as a number, a 1-D array as a column),
    works to `digits`, and returns that sequence in mpmath, or None if there is no answer.
    `cause` is a pattern for what a refusal may truly blame. `error` compares two such sequences.
    So many `roundings` of the data decide whether it is well-conditioned.
    """

    data: Sequence[ArrayLike]
    truth: Callable[..., Sequence[Any] | None]
    ours: Callable[..., Sequence[ArrayLike]]
    scipy: Callable[..., Sequence[ArrayLike]] | None = None
    digits: int = 60
    cause: str | None = None
    tolerance: float = TOLERANCE
    error: Callable[[Any, Any], float] = largest_gap
    roundings: int = 3

    @cached_property
    def answer(self) -> list[np.ndarray] | None:
        """The truth, rounded to double precision."""
        return self._truth_within(0, seed=0)

    @cached_property
    def well_conditioned(self) -> bool:
        """Does the answer stay put when each entry of the data moves by one rounding?"""
        if self.answer is None or not all(np.isfinite(M).all() for M in self.answer):
            return False
        twins = (self._truth_within(EPS, seed) for seed in range(self.roundings))
        return all(
            twin is not None and self.error(twin, self.answer) < WELL_CONDITIONED for twin in twins
        )

    def _truth_within(self, change: float, seed: int) -> list[np.ndarray] | None:
        rng = np.random.default_rng(seed)
        with mpmath.workdps(self.digits):
            truth = self.truth(*(_moved(np.asarray(M, float), change, rng) for M in self.data))
            return None if truth is None else [rounded(M) for M in truth]


def _moved(M: np.ndarray, change: float, rng: np.random.Generator) -> Any:
    """M in mpmath, with a relative change in each entry. A symmetric M stays symmetric."""
    changes = change * rng.uniform(-1, 1, M.shape)
    if M.ndim == 2 and np.array_equal(M, M.T):
        changes = np.triu(changes) + np.triu(changes, 1).T
    moved = np.frompyfunc(lambda x, d: mpmath.mpf(x) * (1 + mpmath.mpf(d)), 2, 1)(M, changes)
    return mpmath.matrix(moved.tolist()) if M.ndim else moved


def verdict(case: Case, solver: Callable[..., Sequence[ArrayLike]]) -> Verdict:
    """Run `case.ours` or `case.scipy`, and judge the outcome."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            got = solver(*case.data)
        except ValueError as refusal:  # LinAlgError and NoSolutionError too
            return _of_refusal(case, str(refusal), strict=solver is case.ours)
    categories = {warning.category for warning in caught}
    if FiniteEscapeWarning in categories and not re.search(case.cause or "$^", "escape"):
        return Verdict.FALSE_ALARM
    with np.errstate(all="ignore"):
        right = case.answer is not None and case.error(got, case.answer) <= case.tolerance
        # Any warning counts for SciPy. Ours must be the documented one.
        if not (categories if solver is case.scipy else AccuracyWarning in categories):
            return Verdict.RIGHT if right else Verdict.SILENT_ERROR
        return Verdict.FALSE_ALARM if right and case.well_conditioned else Verdict.WARNED


def _of_refusal(case: Case, message: str, strict: bool) -> Verdict:
    """SciPy's messages speak of its method and not of the problem, so only ours are read."""
    if case.cause and re.search(case.cause, message):
        return Verdict.REFUSED
    untrue = strict and (re.search(CLAIMS, message) or "double precision" not in message)
    with np.errstate(all="ignore"):
        return Verdict.FALSE_REFUSAL if untrue or case.well_conditioned else Verdict.REFUSED
