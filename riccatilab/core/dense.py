"""Small matrix operations for the solvers' inner loops, where NumPy's call overhead would show."""

from functools import lru_cache

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.linalg import lapack

from riccatilab.core.errors import NoSolutionError
from riccatilab.core.validate import Array

EPS = float(np.finfo(float).eps)
# NumPy and SciPy may each bring their own BLAS threads, which fight if large calls alternate.
SMALL = 64
# NumPy would convert a plain number to an array at each use.
HALF = np.array(0.5)


@lru_cache(maxsize=4)
def identity(n: int) -> Array:
    """A read-only identity matrix."""
    I = np.eye(n)
    I.flags.writeable = False
    return I


def symmetric(M: Array) -> Array:
    """The symmetric part of a matrix."""
    result = M.T.copy()
    result += M
    result *= HALF
    return result


def solve(M: Array, right: Array) -> Array:
    """inv(M) times `right`."""
    if len(M) > SMALL:
        return np.asarray(np.linalg.solve(M, right))
    _, _, result, singular = lapack.dgesv(M, right)
    if singular:
        raise LinAlgError("Singular matrix")
    return result


def inv(M: Array) -> Array:
    """The inverse of a matrix."""
    return np.asarray(np.linalg.inv(M)) if len(M) > SMALL else solve(M, identity(len(M)))


def eigenvalues(M: Array) -> NDArray[np.complex128]:
    """The eigenvalues of a matrix, always as complex numbers."""
    # SciPy 1.17's dgeev rescales a matrix beyond 1e±138, and leaves the eigenvalues rescaled.
    if len(M) <= SMALL and 1e-100 < abs(M).max() < 1e100:
        real, imaginary, _, _, failed = lapack.dgeev(M, compute_vl=0, compute_vr=0)
        if not failed:
            return real + 1j * imaginary
    return np.linalg.eigvals(M).astype(complex)


def real_schur(M: Array) -> tuple[Array, Array, NDArray[np.complex128]]:
    """The real Schur form U'MU of a finite M, the orthogonal U, and the eigenvalues."""
    triangle, _, real, imaginary, U, _, failed = lapack.dgees(lambda *_: None, M, lwork=64 * len(M))
    if failed:
        raise NoSolutionError("The eigenvalues cannot be found in double precision.")
    return triangle, U, real + 1j * imaginary


def norm_exceeds(M: Array, bound: float) -> bool:
    """Whether the 2-norm of M is above the bound. Cholesky tells far sooner than the SVD."""
    unit = M / bound
    if (squares := np.vdot(unit, unit)) <= 1:
        return False
    return not squares <= len(M) or bool(lapack.dpotrf(identity(len(M)) - unit.T @ unit)[1])


def power_series(coefficients: Array, M: Array) -> Array:
    """c[0] I + c[1] M + c[2] M² + ..., for a multiple of four terms.

    It is Horner's rule in M⁴ (Paterson and Stockmeyer), which takes few products.
    """
    n = len(M)
    powers = np.empty((4, n, n), M.dtype)
    powers[0], powers[1] = identity(n), M
    square = np.dot(M, M, out=powers[2])
    np.dot(square, M, out=powers[3])
    fourth, rows = square.dot(square), powers.reshape(4, -1)
    last, *others = coefficients.reshape(-1, 4)[::-1]
    total: Array = last.dot(rows).reshape(n, n)
    for four in others:
        total = total.dot(fourth)
        total += four.dot(rows).reshape(n, n)
    return total


def jittered(M: Array, rng: np.random.Generator) -> Array:
    """M with the last two or three bits of each entry changed. A symmetric M stays symmetric."""
    result = M * rng.uniform(1 - 4 * EPS, 1 + 4 * EPS, M.shape)
    return symmetric(result) if M.shape == M.T.shape and (M == M.T).all() else result
