"""Units and coordinates that suit floating point. Powers of two change units with no rounding."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import bandwidth
from scipy.linalg.lapack import dgebal

from riccatilab.core.doubling import hamiltonian
from riccatilab.core.validate import Array

Conversion = Callable[[Array, Array], tuple[Array, Array]]


def balance(M: NDArray[Any]) -> NDArray[np.intc]:
    """The k for which inv(D) M D has rows and columns of like norms, with D = diag(2**k).

    All units of states come from here. The callers differ in the structure that they must keep.
    """
    return np.frexp(dgebal(abs(M), scale=1, permute=0, overwrite_a=1)[3])[1] - 1


def state_units(A: Array, W: Array, Q: Array) -> Array:
    """The d for which x = diag(d) z balances the Hamiltonian matrix of A, W = B inv(R) B' and Q.

    In the new units A is inv(D) A D, B is inv(D) B, and Q and X are D Q D and D X D.
    """
    n = len(A)
    H = hamiltonian(A, W, Q)
    if not np.isfinite(H).all():
        raise ValueError("B inv(R) B' overflows double precision; choose other units for the input")
    exponents = balance(H)
    # A state and its costate must scale inversely, or the matrix would not stay Hamiltonian.
    return np.exp2(np.round((exponents[:n] - exponents[n:]) / 2))


def staircase(A: Array, B: Array) -> tuple[Array, Array, Array]:
    """U'AU, U'B and an orthogonal U such that [U'B, U'AU] is exactly zero below its diagonal.

    The input then reaches the states in turn, and the little that reaches the last ones is not
    lost in the rounding of the first.
    """
    n, m = B.shape
    M, U = np.hstack([B, A]), np.eye(n)
    for k in range(n - 1):
        v = M[k:, k].copy()
        if v[1:].any():
            v /= abs(v).max()
            v[0] += np.copysign(np.linalg.norm(v), v[0])
            v *= np.sqrt(2) / np.linalg.norm(v)
            M[k:] -= np.outer(v, v @ M[k:])
            for columns in M[:, m + k :], U[:, k:]:
                columns -= np.outer(columns @ v, v)
    M = np.triu(M)
    return M[:, m:], M[:, :m], U


def least_eigenvalue(M: Array) -> float:
    """The least eigenvalue of `unit_diagonal(M)`."""
    return float(np.linalg.eigvalsh(unit_diagonal(M))[0])


def unit_diagonal(M: Array) -> Array:
    """A symmetric matrix rescaled so that its rank and signs can be judged in any units."""
    sizes = np.abs(M.diagonal())
    if not sizes.all():
        sizes = np.where(sizes > 0, sizes, np.abs(M).max(axis=0))
        sizes[sizes == 0] = 1
    d = np.sqrt(sizes)
    return M / d / d[:, None]


class BalancedUnits:
    """Units that suit floating point, for a state matrix and an input matrix.

    The states are scaled so that the rows and columns of the state matrix have like norms, and
    each input so that its largest entry is near one.
    """

    def __init__(self, state: Array, inputs: Array) -> None:
        self.rows = _balancing_exponents(state)[:, None]
        exponents = np.where(inputs == 0, -(2**15), np.frexp(inputs)[1] - self.rows)
        self.input_shift = self.rows + exponents.max(axis=0)

    def restate(self, state: Array, inputs: Array) -> tuple[Array, Array]:
        return _similar(state, -self.rows), np.ldexp(inputs, -self.input_shift)

    def restore(self, state: Array, inputs: Array) -> tuple[Array, Array]:
        return _similar(state, self.rows), np.ldexp(inputs, self.input_shift)


def in_balanced_units(convert: Conversion, state: Array, inputs: Array) -> tuple[Array, Array]:
    """Apply `convert` in `BalancedUnits`. The result is in the original units."""
    units = BalancedUnits(state, inputs)
    return units.restore(*convert(*units.restate(state, inputs)))


def _similar(M: Array, rows: NDArray[np.intc]) -> Array:
    """D M inv(D), where D has the powers 2**rows on its diagonal."""
    if not np.count_nonzero(rows):
        return M.copy()
    if len(M) < 16 or abs(rows).max() > 500:  # ldexp is slow on many entries, but cannot overflow.
        return np.ldexp(M, rows - rows.T)
    powers = np.ldexp(1.0, rows)
    return M * (powers * (1 / powers.T))


def _balancing_exponents(state: Array) -> NDArray[np.intc]:
    if 0 in bandwidth(state):  # A triangular matrix has no balance to find; the search is slow.
        return np.zeros(len(state), np.intc)
    # LAPACK stops once the diagonal dominates, which would leave a matrix near I unbalanced.
    centred = state / 2
    diagonal = centred.diagonal()
    centred.flat[:: len(state) + 1] = diagonal - (diagonal / len(state)).sum()
    return balance(centred)
