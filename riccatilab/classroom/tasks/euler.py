"""Assignment 3: the discrete regulator and the Euler matrix."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, schur, solve_discrete_are, solve_discrete_lyapunov
from scipy.optimize import brentq

from riccatilab.classroom.guard import EIGENSOLVERS, LYAPUNOV_SOLVERS, RICCATI_SOLVERS
from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import euler as edges
from riccatilab.classroom.tasks.plants import CART, TANKS, arrays, optimal_gain
from riccatilab.core.validate import Array
from riccatilab.regulator.euler import euler_matrix
from riccatilab.sampling.to_discrete import zero_order_hold


def _cost(F: Array, G: Array, Q: Array, R: Array, K: Array, x0: Array) -> float:
    if plants.spectral_radius(F - G @ K) >= 1:
        return np.inf
    return _formal_cost(F, G, Q, R, K, x0)


def _formal_cost(F: Array, G: Array, Q: Array, R: Array, K: Array, x0: Array) -> float:
    return float(x0 @ solve_discrete_lyapunov((F - G @ K).T, Q + K.T @ R @ K) @ x0)


def _cost_by_real_parts(F: Array, G: Array, Q: Array, R: Array, K: Array, x0: Array) -> float:
    stable = abs(np.linalg.eigvals(F - G @ K).real).max() < 1
    return _formal_cost(F, G, Q, R, K, x0) if stable else np.inf


def _loops(rng: Generator) -> Iterator[Arguments]:
    for (n, m), radius in zip(plants.SIZES, (0.5, 1.001, 0.9999, 1.3, 0.9), strict=True):
        loop, G, Q, R = plants.random_problem(rng, n, m)
        K = rng.normal(size=(m, n))
        yield loop * radius / plants.spectral_radius(loop) + G @ K, G, Q, R, K, rng.normal(size=n)


COST = FunctionTask(
    returns=("J",),
    reference=_cost,
    examples={
        "a cart": (*CART, *arrays([[0.4, 1]], [1, 0.5])),
        "three tanks": (*TANKS, *arrays([[0.2, 0, 0.1], [0, 0.3, 0.4]], [1, -1, 2])),
        "a cart that is barely damped": (*CART, *arrays([[0.4, 0.1002]], [1, 0])),
        "a cart with too much gain": (*CART, *arrays([[1, 5]], [1, 0])),
    },
    unseen=_loops,
    edge_cases=edges.cost,
    forbidden=(*LYAPUNOV_SOLVERS, *RICCATI_SOLVERS),
    hint="Solve X = M' X M + Q + K' R K with M = F - G K. A sum cut short misses a slow mode.",
    mistakes={
        "The Lyapunov equation has a solution for an unstable loop too, but it is not a cost.": (
            _formal_cost
        ),
        "A pole is stable if its modulus is below 1. Its real part does not decide.": (
            _cost_by_real_parts
        ),
        "The closed-loop matrix is transposed: the equation has M' X M, not M X M'.": (
            lambda F, G, Q, R, K, x0: _cost((F - G @ K).T + G @ K, G, Q, R, K, x0)
        ),
        "The input costs something too: add K' R K to Q.": (
            lambda F, G, Q, R, K, x0: _cost(F, G, Q, 0 * R, K, x0)
        ),
        "The sign of the feedback is wrong: u = -K x.": (
            lambda F, G, Q, R, K, x0: _cost(F, G, Q, R, -K, x0)
        ),
    },
)


def _preview(F: Array, G: Array, Q: Array, R: Array, x0: Array, w: Array, end: float = 1) -> Array:
    """Least squares in all inputs at once. The states are `free + effect @ inputs`."""
    N, (n, m) = len(w), G.shape
    spread = np.linalg.inv(np.eye(N * n) - np.kron(np.eye(N, k=-1), F))
    free = spread @ np.concatenate([F @ x0 + w[0], *w[1:]])
    effect = spread @ np.kron(np.eye(N), G)
    weighted = effect.T @ block_diag(*[Q] * (N - 1), end * Q)
    return -np.linalg.solve(weighted @ effect + np.kron(np.eye(N), R), weighted @ free).reshape(
        N, m
    )


PREVIEW = FunctionTask(
    returns=("inputs",),
    reference=_preview,
    examples={
        "a cart, one step": (*CART, *arrays([1, 0.5], [[0, 0]])),
        "a cart, no disturbance": (*CART, *arrays([1, 0.5], np.zeros((3, 2)))),
        "a cart, a gust at k = 2": (*CART, *arrays([0, 0], [[0, 0], [0, 0], [0, 1], [0, 0]])),
        "three tanks with leaks": (*TANKS, *arrays([1, 0, 2], -np.eye(3))),
        "a stored input": arrays(
            [[0.9, 0.5], [0, 0]], [[0], [1]], np.eye(2), [[1]], [1, 0], np.eye(3, 2)
        ),
    },
    unseen=lambda rng: [
        (*plants.random_problem(rng, n, m), rng.normal(size=n), rng.normal(size=(n + 2, n)))
        for n, m in plants.SIZES
    ],
    edge_cases=edges.preview,
    hint="Check one step by hand: (R + G' Q G) u = -G' Q (F x0 + w). Then check the indices of w.",
    mistakes={
        "The final state is weighted too.": partial(_preview, end=0),
        "These inputs ignore the disturbance.": lambda F, G, Q, R, x0, w: _preview(
            F, G, Q, R, x0, 0 * w
        ),
        "The disturbance has the wrong sign.": lambda F, G, Q, R, x0, w: _preview(
            F, G, Q, R, x0, -w
        ),
        "The inputs are in reverse order.": lambda *case: _preview(*case)[::-1],
    },
)


def _slope(E: Array, side: str = "iuc") -> Array:
    n = len(E) // 2
    V = schur(E, sort=side)[1]
    return V[n:, :n] @ np.linalg.inv(V[:n, :n])


def _euler_matrices(rng: Generator) -> Iterator[Arguments]:
    for spectrum, m in (([1.2, 0.5], 1), ([0.9 + 0.5j, -0.7], 2), ([0.6j, 1, 0.8], 3)):
        F = plants.with_eigenvalues(rng, spectrum)
        Q, R = plants.random_weight(rng, len(F)), plants.random_weight(rng, m)
        # A plant that is nearly out of reach has a huge X, whose last digits depend on the method.
        drawn = (euler_matrix(F, rng.normal(size=(len(F), m)), Q, R) for _ in count())
        yield (next(E for E in drawn if abs(_slope(E)).max() < 100),)


BY_SIGN = FunctionTask(
    returns=("X",),
    reference=_slope,
    examples={
        "a cart": (euler_matrix(*CART),),
        "three tanks": (euler_matrix(*TANKS),),
        "a repeated eigenvalue": (euler_matrix([[2, 1], [0, 2]], [0, 1], np.zeros((2, 2)), 1),),
        "a cart with a costly input": (euler_matrix(CART[0], CART[1], CART[2], 1e6),),
    },
    unseen=_euler_matrices,
    edge_cases=edges.by_sign,
    forbidden=(*EIGENSOLVERS, "schur", "qz", "ordqz", "signm", "funm", "sqrtm", *RICCATI_SOLVERS),
    tolerance=1e-6,
    hint="Iterate until Z stops changing in every entry, up or down. Then split Z + I into its "
    "left and right n columns.",
    mistakes={
        "This X belongs to the unstable subspace. On the stable one the sign is -1.": (
            lambda E: _slope(E, "ouc")
        ),
        "This is the inverse of X: the two blocks of columns have changed places.": (
            lambda E: np.linalg.inv(_slope(E))
        ),
        "A sign was lost when the left block moved to the other side.": lambda E: -_slope(E),
    },
)


def _costly_polynomial(F: Array) -> ArrayLike:
    z = np.linalg.eigvals(F)
    return np.poly([1 / pole if abs(pole) > 1 else pole for pole in z]).real


COSTLY_POLYNOMIAL = FunctionTask(
    returns=("The polynomial",),
    reference=_costly_polynomial,
    show_expected=False,
    examples={
        "three tanks": (TANKS[0],),
        "one stable and one unstable pole": arrays([[0.5, 1], [0, 4]]),
        "a growing oscillation": arrays([[1, 1], [-1, 1]]),
        "a motor, with a pole at 1": arrays([[1, 0.5], [0, 0.75]]),
        "a growing zigzag": arrays([[-2, 0], [1, 0.3]]),
    },
    unseen=lambda rng: [
        (plants.with_eigenvalues(rng, np.multiply(spectrum, rng.uniform(0.9, 1.1))),)
        for spectrum in ([0.2, -0.7], [1.5, 0.4 + 0.3j], [-3, 0.5 + 1.4j, 0.6], [2, 5])
    ],
    edge_cases=edges.costly_polynomial,
    forbidden=RICCATI_SOLVERS,
    hint="As R grows, the Euler matrix becomes block triangular. Which eigenvalues are stable?",
    mistakes={
        "However costly the input is, an unstable pole cannot stay: the cost would be infinite.": (
            np.poly
        ),
        "Only the unstable poles move.": lambda F: np.poly(np.linalg.inv(F)),
        "An unstable pole does not stop on the unit circle. Think of the pairs z, 1/z.": (
            lambda F: np.poly([z / max(1, abs(z)) for z in np.linalg.eigvals(F)])
        ),
    },
)


def _trolley(T: float, friction: float, mass: float, distance: float) -> Arguments:
    A, B = arrays([[0, 1], [0, -friction / mass]], [[0], [1 / mass]])
    F, G = zero_order_hold(A, B, T)
    return F, G, np.diag([1.0, 0.0]), np.array([distance, 0.0])


def _weight_for_limit(F: Array, G: Array, Q: Array, x0: Array) -> tuple[float, float]:
    r = brentq(lambda r: (optimal_gain(F, G, Q, np.array([[r]])) @ x0).item() - 1, 0.01, 1000)
    return r, x0 @ solve_discrete_are(F, G, Q, r) @ x0


OWN_TROLLEY = OwnPlantTask(
    returns=("r", "J"),
    ranges={"T": (0.2, 0.6), "friction": (0.2, 1), "mass": (1, 3), "distance": (2, 5)},
    build=_trolley,
    reference=_weight_for_limit,
    hint="The gain is K = inv(r + G' X G) G' X F. Find the r at which K x0 = 1.",
    mistakes={
        "The cost has no factor 1/2 here.": (
            lambda F, G, Q, x0: np.multiply(_weight_for_limit(F, G, Q, x0), (1, 0.5))
        ),
        "r = distance² holds in continuous time. The sampled gain is smaller.": (
            lambda F, G, Q, x0: (x0 @ x0, x0 @ solve_discrete_are(F, G, Q, x0 @ x0) @ x0)
        ),
    },
)
