"""The two algebraic Riccati equations, as the formulas that one solver needs from each."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError
from numpy.typing import NDArray
from scipy.linalg.blas import dnrm2

from riccatilab.core.dense import EPS, eigenvalues, identity, inv, solve, symmetric
from riccatilab.core.doubling import IntervalMap, SteinSolver, bilinear_map, hamiltonian
from riccatilab.core.scaling import balance
from riccatilab.core.validate import Array

Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Equation(ABC):
    """The data of an LQ problem. In discrete time A and B hold F and G."""

    A: Array
    B: Array
    Q: Array
    R: Array
    S: Array

    letters: ClassVar[str]
    boundary: ClassVar[str]
    scipy_solver: ClassVar[Callable[..., Array]]

    @property
    def data(self) -> tuple[Array, Array, Array, Array, Array]:
        return self.A, self.B, self.Q, self.R, self.S

    def without_cross_term(self) -> tuple[Array, Array, Array]:
        """The A, W = B inv(R) B' and Q of the equivalent problem with S = 0."""
        R_inverse = inv(self.R)
        W = symmetric(self.B @ R_inverse @ self.B.T)
        if not self.S.any():
            return self.A, W, self.Q
        K = R_inverse @ self.S.T
        return self.A - self.B @ K, W, symmetric(self.Q - self.S @ K)

    def poles(self, K: Array) -> Complex:
        """The eigenvalues of the loop that u = -Kx closes."""
        return eigenvalues(self.A - self.B @ K)

    def running_cost(self, K: Array) -> Array:
        """The weight on the state when u = -Kx."""
        return self.Q + symmetric((K.T @ self.R - 2 * self.S) @ K)

    def running_cost_size(self, K: Array) -> Array:
        """The sum of the magnitudes that go into each entry of `running_cost`."""
        return abs(self.Q) + symmetric((abs(K.T) @ abs(self.R) + 2 * abs(self.S)) @ abs(K))

    def relative_residual(self, X: Array, K: Array) -> float:
        """The norm of the equation's left side, over the sum of the norms of its four terms."""
        terms = self.terms(X, K)
        # BLAS scales as it sums, so this norm neither overflows nor underflows.
        sizes = [dnrm2(term.ravel()) for term in (sum(terms[1:], terms[0]), *terms)]
        return float(sizes[0] and sizes[0] / sum(sizes[1:]))

    def cost_solver(self, closed_loop: Array) -> Callable[[Array], Array]:
        """The function from a weight to its total cost along a stable closed loop."""
        if not np.isfinite(closed_loop).all():
            raise LinAlgError("the closed loop has overflowed")
        with suppress(LinAlgError):
            return self.sum_by_doubling(closed_loop, 1e5)
        # A large gain can leave the loop in bad units, where its transients only seem large.
        d = np.exp2(balance(closed_loop))
        with suppress(LinAlgError):
            balanced = self.sum_by_doubling(closed_loop * d / d[:, None], 1e5)
            return lambda weight: balanced(weight * d * d[:, None]) / d / d[:, None]
        # Squaring through a large transient moves the eigenvalues, unless they are on the diagonal.
        triangle, U = scipy.linalg.schur(closed_loop)
        cost_of = self.sum_by_doubling(triangle, np.inf)
        return lambda weight: symmetric(U @ cost_of(U.T @ weight @ U) @ U.T)

    @abstractmethod
    def gain(self, X: Array) -> Array:
        """The K that is optimal if X is the cost to go."""

    @abstractmethod
    def terms(self, X: Array, K: Array) -> list[Array]:
        """The four terms whose sum should be zero."""

    @abstractmethod
    def defect(self, X: Array, K: Array) -> tuple[Array, Array]:
        """That sum, in a form that rounding in K does not disturb, and its rounding error."""

    @abstractmethod
    def second_order(self, X: Array, K: Array, change: Array) -> Array:
        """The part of the defect that is quadratic in a change of X."""

    @abstractmethod
    def sum_by_doubling(self, closed_loop: Array, max_norm: float) -> Callable[[Array], Array]:
        """`cost_solver`, for a loop whose transients stay below `max_norm`."""

    @abstractmethod
    def interval_map(self) -> IntervalMap:
        """A map whose fixed points are the solutions."""

    @abstractmethod
    def pencil(self) -> tuple[Array, Array]:
        """The matrix pair whose eigenvalues are the optimal poles and their mirror images."""

    @abstractmethod
    def margin(self, poles: Complex) -> Array:
        """How far inside the stable region each pole lies."""

    @abstractmethod
    def pole_sizes(self, poles: Complex) -> Array:
        """What an error in each pole is measured against."""

    @abstractmethod
    def onto_boundary(self, poles: Complex) -> Complex:
        """The nearest points of the stability boundary."""


class Continuous(Equation):
    """A'X + XA - (XB + S) inv(R) (B'X + S') + Q = 0."""

    letters = "AB"
    boundary = "imaginary axis"
    scipy_solver = staticmethod(scipy.linalg.solve_continuous_are)

    def gain(self, X: Array) -> Array:
        return solve(self.R, self.B.T @ X + self.S.T)

    def terms(self, X: Array, K: Array) -> list[Array]:
        XA = X @ self.A
        return [XA.T, XA, -(X @ self.B + self.S) @ K, self.Q]

    def defect(self, X: Array, K: Array) -> tuple[Array, Array]:
        defect = 2 * symmetric(X @ self.A - (X @ self.B) @ K) + self.running_cost(K)
        size = 2 * symmetric(abs(X) @ (abs(self.A) + abs(self.B) @ abs(K)))
        return defect, EPS / 2 * (size + self.running_cost_size(K))

    def second_order(self, X: Array, K: Array, change: Array) -> Array:
        push = self.B.T @ change
        return push.T @ solve(self.R, push)

    def sum_by_doubling(self, closed_loop: Array, max_norm: float) -> Callable[[Array], Array]:
        I = identity(len(closed_loop))
        # A bilinear step midway between the fastest and the slowest time scale.
        probe = np.cos(np.arange(len(I)))
        T = 2 * np.sqrt(abs(solve(closed_loop, probe)).max()) / np.sqrt(abs(closed_loop).max())
        N = inv(I - T / 2 * closed_loop)
        return SteinSolver(2 * N - I, np.sqrt(T) * N, max_norm)

    def interval_map(self) -> IntervalMap:
        A, W, Q = self.without_cross_term()
        typical_rate = np.exp(np.linalg.slogdet(hamiltonian(A, W, Q))[1] / (2 * len(A)))
        # T = 2 / rate converges fastest, but is singular if that rate is an unweighted mode of A.
        return bilinear_map(A, W, Q, 1.55 / typical_rate)

    def pencil(self) -> tuple[Array, Array]:
        return hamiltonian(*self.without_cross_term()), np.eye(2 * len(self.A))

    def margin(self, poles: Complex) -> Array:
        return -poles.real

    def pole_sizes(self, poles: Complex) -> Array:
        return np.hypot(poles.real, poles.imag)

    def onto_boundary(self, poles: Complex) -> Complex:
        return poles - poles.real


class Discrete(Equation):
    """F'XF - X - (F'XG + S) inv(R + G'XG) (G'XF + S') + Q = 0."""

    letters = "FG"
    boundary = "unit circle"
    scipy_solver = staticmethod(scipy.linalg.solve_discrete_are)

    def curvature(self, X: Array) -> Array:
        """The matrix R + G'XG that the gain inverts."""
        return self.R + self.B.T @ X @ self.B

    def gain(self, X: Array) -> Array:
        GX = self.B.T @ X
        return _solve_curvature(self.R + GX @ self.B, GX @ self.A + self.S.T)

    def terms(self, X: Array, K: Array) -> list[Array]:
        FX = self.A.T @ X
        return [FX @ self.A, -X, -(FX @ self.B + self.S) @ K, self.Q]

    def defect(self, X: Array, K: Array) -> tuple[Array, Array]:
        loop = self.A - self.B @ K
        ahead = loop.T @ X
        defect = symmetric(ahead @ loop) - X + self.running_cost(K)
        size = abs(loop.T) @ abs(X) @ abs(loop) + abs(X)
        size += 2 * abs(ahead) @ (abs(self.A) + abs(self.B) @ abs(K))
        return defect, EPS / 2 * (symmetric(size) + self.running_cost_size(K))

    def second_order(self, X: Array, K: Array, change: Array) -> Array:
        push = self.B.T @ change @ (self.A - self.B @ K)
        return push.T @ _solve_curvature(self.curvature(X), push)

    def sum_by_doubling(self, closed_loop: Array, max_norm: float) -> Callable[[Array], Array]:
        return SteinSolver(closed_loop, None, max_norm)

    def interval_map(self) -> IntervalMap:
        return IntervalMap(*self.without_cross_term())

    def pencil(self) -> tuple[Array, Array]:
        F, G, Q, R, S = self.data
        I, O = np.eye(len(F)), np.zeros_like
        now = np.block([[F, O(F), G], [-Q, I, -S], [S.T, O(G.T), R]])
        ahead = np.block([[I, O(F), O(G)], [O(F), F.T, O(G)], [O(G.T), -G.T, O(R)]])
        return now, ahead

    def margin(self, poles: Complex) -> Array:
        return 1 - np.hypot(poles.real, poles.imag)

    def pole_sizes(self, poles: Complex) -> Array:
        return np.ones(len(poles))

    def onto_boundary(self, poles: Complex) -> Complex:
        return np.exp(1j * np.angle(poles))


def _solve_curvature(curvature: Array, right: Array) -> Array:
    """inv(R + G'XG) right. If the sum has rounded a tiny R away, one rounding stands in for it."""
    try:
        return solve(curvature, right)
    except LinAlgError:
        return solve(curvature + np.diag(2 * EPS * curvature.diagonal()), right)
