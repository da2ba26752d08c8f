"""The map that carries a Riccati solution across an interval, and how to double the interval."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from riccatilab.core.dense import identity, inv, solve, symmetric
from riccatilab.core.validate import Array

# After 2**64 steps, a mode that has not decayed is on the stability boundary in double precision.
MAX_DOUBLINGS = 64


class IntervalMap(NamedTuple):
    """The map X -> Y + Phi' X inv(I + W X) Phi, with W and Y symmetric."""

    Phi: Array
    W: Array
    Y: Array

    def __call__(self, X: Array) -> Array:
        Phi, W, Y = self
        # This runs once for every output time, and for small matrices dot is twice as fast as @.
        return symmetric(Y + Phi.T.dot(X).dot(solve(identity(len(X)) + W.dot(X), Phi)))


def double(interval: IntervalMap) -> IntervalMap:
    """The map that does the work of two applications of this one."""
    Phi, W, Y = interval
    N = inv(identity(len(Phi)) + W @ Y)
    Phi_N = Phi @ N
    return IntervalMap(
        Phi_N @ Phi,
        symmetric(W + Phi_N @ W @ Phi.T),
        symmetric(Y + Phi.T @ Y @ N @ Phi),
    )


def limit(interval: IntervalMap) -> Array:
    """Where endless applications of the map take X = 0. Nothing here checks the answer."""
    for _ in range(MAX_DOUBLINGS):
        before, interval = interval.Y.diagonal(), double(interval)
        after = interval.Y.diagonal()
        if not np.count_nonzero(abs(after - before) > 5e-4 * abs(after)):
            break
    # Each doubling squares the error, so the Y of one more leaves little but rounding.
    return interval(interval.Y)


def hamiltonian(A: Array, W: Array, Q: Array) -> Array:
    """H such that X = V inv(U) solves dX/dt = A'X + XA - XWX + Q when [U; V]' = H [U; V]."""
    n = len(A)
    H = np.empty((2 * n, 2 * n))
    H[:n, :n], H[:n, n:], H[n:, :n], H[n:, n:] = -A, W, Q, A.T
    return H


def bilinear_map(A: Array, W: Array, Q: Array, T: float) -> IntervalMap:
    """The interval map with inv(I - HT/2) (I + HT/2) in place of exp(HT).

    It is inexact along the way but has the same fixed points, whatever T is.
    """
    I, h = identity(len(A)), T / 2
    backward = I - h * A
    M = h * inv(backward)
    MW, QM = M.dot(W), Q.dot(M)
    N = 2 * inv(backward + h * MW.T.dot(Q))
    return IntervalMap(N - I, symmetric(N.dot(MW.T)), symmetric(N.T.dot(QM)))


class SteinSolver:
    """Solves P = Phi' P Phi + N' C N for P, by doubling with W = 0. None for N means I.

    Raises LinAlgError unless the powers of Phi decay, with no norm above `max_norm` on the way.
    The terms left out are of order `last_norm`**4. Newton's method needs no more than the default.
    """

    def __init__(
        self, Phi: Array, N: Array | None, max_norm: float, last_norm: float = 0.03
    ) -> None:
        self.N = N
        self.powers: list[Array] = []
        while (size := np.vdot(Phi, Phi) ** 0.5) < max_norm and len(self.powers) < MAX_DOUBLINGS:
            self.powers.append(Phi)
            if size < last_norm:
                return
            Phi = Phi @ Phi
        raise LinAlgError("the powers of the matrix do not decay")

    def __call__(self, C: Array) -> Array:
        P = C if self.N is None else self.N.T.dot(C).dot(self.N)
        for Phi in self.powers:
            P = P + Phi.T.dot(P).dot(Phi)
        return symmetric(P)

    def sketch(self, roots: Array, rank: int = 64) -> Array:
        """A rough P for C = diag(roots**2): Z'Z for a random Z of few rows, right on average."""
        rng = np.random.default_rng(0)
        Z = rng.standard_normal((rank, len(roots))) * roots
        if self.N is not None:
            Z = Z @ self.N
        for Phi in self.powers:
            Z = Z + rng.choice([-1, 1], (rank, 1)) * rng.permutation(Z) @ Phi
        return Z.T @ Z / rank
