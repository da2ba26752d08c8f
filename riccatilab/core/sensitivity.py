"""Estimates of what rounding does to a result."""

from collections.abc import Iterable
from math import inf

import numpy as np

from riccatilab.core.dense import EPS, inv, jittered
from riccatilab.core.validate import Array

# A function warns when rounding may leave its result fewer than six digits.
TRUSTED_ERROR = 1e-6
# A second run is one random sample of the error, so it is held to a tenth of that.
TRUSTED_GAP = TRUSTED_ERROR / 10
# A cheap estimate below this is safe without a closer look.
NEGLIGIBLE_ERROR = 1e-9
SEED = np.random.SeedSequence(0)


def rounding_sensitivity(M: Array, sizes: Array) -> float:
    """The relative change in M^-1 when each entry of M moves by eps times its entry in `sizes`.

    It is eps times the spectral radius of |M^-1| sizes. Near one, rounding could make M singular.
    Unlike the usual condition number, it finds nothing wrong with diag(1, 1e-30).
    """
    try:
        inverse = abs(inv(M))
        bound = EPS * float((inverse @ sizes.sum(axis=1)).max())
        if bound < NEGLIGIBLE_ERROR:
            return bound
        return EPS * float(np.abs(np.linalg.eigvals(inverse @ sizes)).max())
    except np.linalg.LinAlgError:
        return inf


def nearby(*matrices: Array) -> list[Array]:
    """The data for a second run: the same but for their last bits, and the same every time."""
    rng = np.random.Generator(np.random.PCG64(SEED))
    return [jittered(M, rng) for M in matrices]


def relative_gap(first: Array, second: Array, least_size: float = 0.0) -> float:
    """The largest difference over the largest entry of `first`, or inf if it is not finite."""
    size = max(abs(first).max(initial=0), least_size, 1e-290)
    gap = float(abs(first - second).max(initial=0) / size)
    return gap if gap < inf else inf


def largest_gap(first: Iterable[Array], second: Iterable[Array]) -> float:
    """The worst `relative_gap` between the results of two runs."""
    return max(relative_gap(*pair) for pair in zip(first, second, strict=True))
