"""Scaling and squaring that keeps the slow modes of a stiff matrix, which SciPy's expm can lose.

Over a span that is short enough for the fastest mode, a slow one moves exp(M) from I by less than
the rounding of its 1s. So the difference from I is what is computed and carried.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.linalg import LinAlgError

from riccatilab.core.dense import identity, power_series
from riccatilab.core.validate import Array

# The series of exp(x) - 1, exact to rounding for a norm up to 1/2.
TAYLOR = np.array([0, *(1 / math.factorial(k) for k in range(1, 16))])


def halvings_needed(M: Array, length: float) -> int:
    """How often to halve `length` until M times it has a norm of at most 1/2."""
    norm = abs(M).sum(axis=0).max()
    if not np.isfinite(norm):
        raise LinAlgError("the norm of the matrix overflows double precision")
    return max(0, math.ceil(math.log2(norm) + math.log2(length) + 1)) if norm else 0


def exp_minus_identity(M: Array) -> Array:
    """exp(M) - I for a real or complex M with a norm of at most 1/2."""
    return power_series(TAYLOR, M)


def squares(difference: Array) -> Iterator[Array]:
    """E = I + `difference`, then E², E⁴ and so on without end."""
    E, drift = difference + identity(len(difference)), difference.diagonal()
    while True:
        yield E
        E, drift = mend_diagonal(E @ E, E, drift)


def mend_diagonal(
    square: Array, E: Array, drift: Array, loss: Array | float = 0.0
) -> tuple[Array, Array]:
    """Mend the diagonal of `square`, which is that of E² less `loss`. Return it and its drift.

    The drift is the diagonal less 1, carried on its own. Of the two forms the smaller one decides,
    so a mode that has died out keeps its digits beside one that has hardly moved.
    """
    diagonal = slice(None, None, len(E) + 1)
    loops = E * E.T
    loops.flat[diagonal] = drift * (2 + drift) - loss
    drift, direct = loops.sum(axis=1), square.diagonal()
    near_one = abs(drift) < 0.5
    square.flat[diagonal] = np.where(near_one, 1 + drift, direct)
    return square, np.where(near_one, drift, direct - 1)
