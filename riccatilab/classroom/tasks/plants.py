"""Plants and weights for the checks: a few with names, and random ones that are well behaved."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, solve_discrete_are

from riccatilab.core.validate import Array
from riccatilab.sampling.to_discrete import zero_order_hold

# States and inputs. Unequal numbers expose a missing transpose, and equal ones a wrong order.
SIZES = ((2, 1), (3, 2), (4, 1), (3, 3), (5, 2))
ODD_SIZES = {"one state": (1, 1), "more inputs than states": (2, 3)}


def arrays(*values: Any) -> Any:
    """A tuple with each value as an array of floats."""
    return tuple(np.array(value, dtype=float) for value in values)


SPRING = arrays([[0, 1], [-4, -0.4]], [[0], [1]])
DOUBLE_INTEGRATOR = arrays([[0, 1], [0, 0]], [[0], [1]])
THREE_TANKS = arrays([[-1, 0.5, 0], [1, -2, 0.3], [0, 1.5, -0.8]], [[1, 0], [0, 0], [0.2, 2]])
TANK_WEIGHTS = arrays(np.diag([1, 2, 3]), [[2, 0.5], [0.5, 1]])
# Discrete problems: F, G, Q and R.
CART = arrays([[1, 0.5], [0, 1]], [[0.125], [0.5]], [[1, 0], [0, 0.5]], [[2]])
TANKS = arrays(*zero_order_hold(THREE_TANKS[0], THREE_TANKS[1], 0.5), *TANK_WEIGHTS)


def with_eigenvalues(rng: Generator, eigenvalues: ArrayLike) -> Array:
    """A full real matrix with these eigenvalues and their conjugates."""
    blocks = [
        [[z.real, z.imag], [-z.imag, z.real]] if z.imag else [[z.real]]
        for z in np.asarray(eigenvalues, dtype=complex)
    ]
    M = block_diag(*blocks)
    n = len(M)
    left, right = (np.linalg.qr(rng.normal(size=(n, n))).Q for _ in range(2))
    V = left * rng.uniform(0.6, 1.6, n) @ right  # well conditioned
    return V @ M @ np.linalg.inv(V)


def random_plant(rng: Generator, n: int, m: int) -> tuple[Array, Array]:
    """A plant that may be unstable. With 3, 5, ... states its state matrix is singular."""
    A = rng.normal(size=(n, n)) / np.sqrt(n)
    if n % 2 and n > 1:
        A[:, 0] = 0
    return A, rng.normal(size=(n, m))


def random_weight(rng: Generator, n: int) -> Array:
    """A full, positive definite matrix."""
    root = rng.normal(size=(n, n))
    return root @ root.T / n + 0.5 * np.eye(n)


def random_problem(rng: Generator, n: int, m: int) -> tuple[Array, Array, Array, Array]:
    """A plant with weights Q and R."""
    return *random_plant(rng, n, m), random_weight(rng, n), random_weight(rng, m)


def random_equation(rng: Generator, p: int, q: int) -> tuple[Array, ...]:
    """A, B1, B2 and C of a Riccati equation, so small that no solution used here escapes."""
    return tuple(rng.uniform(-0.5, 0.5, shape) for shape in ((q, p), (p, p), (q, q), (p, q)))


def optimal_gain(F: Array, G: Array, Q: Array, R: Array) -> Array:
    """The stationary gain of a discrete problem."""
    X = solve_discrete_are(F, G, Q, R)
    return np.linalg.solve(R + G.T @ X @ G, G.T @ X @ F)


def spectral_radius(M: Array) -> float:
    """The largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(M)).max())
