"""The principal logarithm of a matrix, by square roots and a series.

SciPy's logm works alike, but draws from NumPy's global random state, and for a matrix near I it
rounds away the difference from I, which is all that a quickly sampled model holds.
"""

import warnings

import numpy as np
from scipy.linalg import bandwidth, sqrtm

from riccatilab.core.dense import identity, power_series, real_schur, solve
from riccatilab.core.validate import Array

# Within this distance of I, so many terms of 1 + N/3 + N²/5 + ... are exact to rounding.
NEAR_IDENTITY = 0.5
SERIES = 1 / np.arange(1, 32, 2)
# For an N of this size they leave out 1e-4, which is enough to judge an approximate method by.
QUICK_SERIES = 0.65


def logm(F: Array) -> Array:
    """log F, for a real F with no eigenvalue that is zero or negative. Overflow gives NaN."""
    if is_near_identity(F):
        return _log_near_identity(F - identity(len(F)))
    if _is_schur_form(F):
        return _log_by_roots(F)
    triangle, U, _ = real_schur(F)  # Each square root would otherwise find this form again.
    return U @ _log_by_roots(triangle) @ U.T


def is_near_identity(F: Array) -> bool:
    """If so, `logm` needs no Schur form, which would round F - I."""
    return _size(F - identity(len(F))) <= NEAR_IDENTITY


def quick_series(N: Array) -> Array:
    """I + N/3 + N²/5 + ... to about four digits or more, or NaN if it converges slowly."""
    return power_series(SERIES, N) if _size(N) <= QUICK_SERIES else np.full_like(N, np.nan)


def _is_schur_form(F: Array) -> bool:
    """Is F triangular but for separate 2 by 2 blocks, each with equal entries on its diagonal?"""
    blocks = F.diagonal(-1).nonzero()[0]
    if bandwidth(F)[0] > 1 or (np.diff(blocks) == 1).any():
        return False
    above, below = F[blocks, blocks + 1], F[blocks + 1, blocks]
    return bool(((F[blocks, blocks] == F[blocks + 1, blocks + 1]) & (above * below < 0)).all())


def _log_by_roots(root: Array) -> Array:
    """The logarithm of a real Schur form."""
    difference, count = root - identity(len(root)), 0
    while not count or not _size(difference) <= NEAR_IDENTITY:
        with warnings.catch_warnings(action="ignore"):  # SciPy takes a tiny eigenvalue for zero.
            root = sqrtm(root).real
        if not (np.isfinite(root).all() and root.diagonal().min() > 0):
            return np.full_like(root, np.nan)
        # The diagonal of root - I, from that of root² - I, in a form that does not cancel.
        drift, loops = difference.diagonal().copy(), root.diagonal(1) * root.diagonal(-1)
        drift[1:] -= loops
        drift[:-1] -= loops
        difference = root.copy()
        np.fill_diagonal(difference, drift / (1 + root.diagonal()))
        count += 1
    return np.ldexp(_log_near_identity(difference), count)


def _size(M: Array) -> float:
    """A bound on how fast the powers grow, which for a large matrix is far below its norm."""
    square = M.dot(M)
    return float(abs(square.dot(square)).sum(axis=0).max() ** 0.25)


def _log_near_identity(difference: Array) -> Array:
    R = solve(difference + 2 * identity(len(difference)), difference)
    return 2 * R @ power_series(SERIES, R @ R)
