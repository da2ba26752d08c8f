"""Assignment 8: set points, drifting loads, and inputs with limits."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, cholesky, null_space, solve, solve_discrete_are
from scipy.optimize import lsq_linear

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import set_points as edges
from riccatilab.classroom.tasks.plants import CART, TANKS, arrays
from riccatilab.core.validate import Array
from riccatilab.sampling.to_discrete import zero_order_hold


def _system(A: Array, B: Array, C: Array) -> Array:
    """The matrix of (8.1)."""
    return np.block([[A, B], [C, np.zeros((len(C), B.shape[1]))]])


def _cheapest_rest(
    A: Array, B: Array, C: Array, R: Array, w: Array, r: Array, shortest: bool = False
) -> list[Array]:
    system = _system(A, B, C)
    rest, free = np.linalg.lstsq(system, np.r_[-w, r])[0], null_space(system)
    price = free.T @ block_diag(0 * A, R)
    if not shortest:
        rest = rest - free @ np.linalg.solve(price @ free, price @ rest)
    return np.split(rest, [len(A)])


def _with_outputs(rng: Generator, n: int, m: int, p: int) -> Arguments:
    """A plant whose p outputs are far from impossible to hold, and fix its state at rest."""
    while True:
        (A, B), C = plants.random_plant(rng, n, m), rng.normal(size=(p, n))
        if max(np.linalg.cond(_system(A, B, C)), np.linalg.cond(np.vstack([A, C]))) < 30:
            return A, B, C


def _spare_inputs(rng: Generator) -> Iterator[Arguments]:
    for n, m, p in ((2, 2, 1), (3, 3, 2), (4, 2, 2), (3, 4, 1), (4, 3, 2)):
        plant = _with_outputs(rng, n, m, p)
        yield *plant, plants.random_weight(rng, m), rng.normal(size=n), rng.normal(size=p)


# The temperatures of the air and the soil, with a fan heater and a warm pipe.
_GREENHOUSE = arrays([[-2, 0.5], [0.2, -0.3]], [[3, 0.5], [0, 0.4]])
CHEAPEST_REST = FunctionTask(
    returns=("x_r", "u_r"),
    reference=_cheapest_rest,
    examples={
        "air and soil both set": (*_GREENHOUSE, *arrays(np.eye(2), np.eye(2), [4, 0], [18, 20])),
        "only the air set": (*_GREENHOUSE, *arrays([[1, 0]], np.diag([4, 1]), [4, 0], [18])),
        "a cistern with a drain and two pumps": arrays(
            [[0]], [[1, 2]], [[1]], [[2, 0.5], [0.5, 1]], [-3], [1.5]
        ),
    },
    unseen=_spare_inputs,
    edge_cases=edges.cheapest_rest,
    tolerance=1e-6,
    hint="Add the load to (8.1). Then minimize over its solutions, with Lagrange multipliers or "
    "with a basis of the null space.",
    mistakes={
        "This is the shortest (x, u), which lstsq gives. The state is free, and u costs u' R u.": (
            partial(_cheapest_rest, shortest=True)
        ),
        "The load changes sign when it moves to the right side of (8.1).": (
            lambda A, B, C, R, w, r: _cheapest_rest(A, B, C, R, -w, r)
        ),
        "The inputs have different prices: use R.": (
            lambda A, B, C, R, w, r: _cheapest_rest(A, B, C, np.eye(len(R)), w, r)
        ),
        "The entries of R off its diagonal count too.": (
            lambda A, B, C, R, w, r: _cheapest_rest(A, B, C, np.diag(R.diagonal()), w, r)
        ),
    },
)


def _integral_gains(F: Array, G: Array, C: Array, T: float, Q: Array, R: Array) -> list[Array]:
    """K and K_i for the plant (8.5), where Q weighs the state and the integrator."""
    (n, m), p = G.shape, len(C)
    larger = np.block([[F, np.zeros((n, p))], [T * C, np.eye(p)]])
    return np.hsplit(plants.optimal_gain(larger, np.vstack([G, np.zeros((p, m))]), Q, R), [n])


def _drift_error(F: Array, G: Array, C: Array, K: Array, K_i: Array, T: float, d: Array) -> Array:
    response = C @ np.linalg.inv(np.eye(len(F)) - F + G @ K)
    return solve(T * response @ G @ K_i, response @ d)


def _drifting_loads(rng: Generator) -> Iterator[Arguments]:
    for n, m, p, T in ((1, 1, 1, 0.1), (3, 1, 1, 0.3), (4, 2, 2, 0.7), (3, 3, 2, 0.6)):
        A, B, C = _with_outputs(rng, n, m, p)
        F, G = zero_order_hold(A, B, T)
        gains = _integral_gains(F, G, C, T, np.eye(n + p), plants.random_weight(rng, m))
        yield F, G, C, *gains, T, rng.normal(size=n)


_HOUSE = zero_order_hold(_GREENHOUSE[0], _GREENHOUSE[1], 0.1)
DRIFT_ERROR = FunctionTask(
    returns=("The error",),
    reference=_drift_error,
    show_expected=False,
    examples={
        "one room": (*arrays([[0.9]], [[0.2]], [[1]], [[2]], [[4]]), 0.1, np.array([-0.02])),
        "a cart on a slope that steepens": (
            *CART[:2],
            *arrays([[1, 0]], [[1.5, 1.8]], [[0.4]]),
            0.5,
            np.array([0.01, 0.02]),
        ),
        "air and soil at dusk": (
            *_HOUSE,
            *arrays(np.eye(2), [[1, -0.5], [0.2, 4]], [[2, -1], [0.5, 3]]),
            0.1,
            np.array([-0.03, -0.001]),
        ),
        "two heaters for the air alone": (
            *_HOUSE,
            *arrays([[1, 0]], [[1, 0.1], [0.4, 0.5]], [[2], [0.7]]),
            0.1,
            np.array([-0.03, -0.001]),
        ),
    },
    unseen=_drifting_loads,
    edge_cases=edges.drift_error,
    tolerance=1e-6,
    hint="The changes of x and eta from one sample to the next obey the same loop, with the "
    "constant load d. They settle. What does the change of eta say about the error?",
    mistakes={
        "This is the change of eta in one period, which is T times the error.": (
            lambda F, G, C, K, K_i, T, d: _drift_error(F, G, C, K, K_i, 1, d)
        ),
        "The load grows by d in each period, so d needs no division by T.": (
            lambda F, G, C, K, K_i, T, d: _drift_error(F, G, C, K, K_i, T, d / T)
        ),
        "The state drifts too, and K feeds that back.": (
            lambda F, G, C, K, K_i, T, d: _drift_error(F, G, C, 0 * K, K_i, T, d)
        ),
        "An integrator removes the error of a constant load only.": (
            lambda F, G, C, K, K_i, T, d: np.zeros(len(C))
        ),
    },
)


def _no_return(A: Array, B: Array, low: Array, high: Array, d: Array, slip: str = "") -> float:
    rate = np.linalg.eigvals(A).real.max()
    left, _, right = np.linalg.svd(A - rate * np.eye(len(A)))
    row = right[-1] if slip == "right" else left[:, -1]
    if rate < 1e-6 or abs(row @ d) < 1e-9 * np.linalg.norm(d):
        return np.inf
    b = row @ B / (row @ d)
    pull = -b @ (low if slip == "all low" else np.where(b > 0, low, high))
    return float(pull if slip == "no rate" else pull / rate)


def _runaways(rng: Generator) -> Iterator[Arguments]:
    def case(A: Array, m: int, d: Array) -> Arguments:
        return A, rng.normal(size=(len(A), m)), -rng.uniform(0.2, 1, m), rng.uniform(1.5, 3, m), d

    for others, m in (([], 1), ([-4], 3), ([0, -0.5 + 3j], 2), ([2j], 2)):
        A = plants.with_eigenvalues(rng, [rng.uniform(0.05, 0.8), *others])
        *plant, d = case(A, m, rng.normal(size=len(A)))
        yield *plant, d
        yield *plant, -d
    for harmless in ([-0.3, -1 + 2j], [0, 1.5j]):
        yield case(plants.with_eigenvalues(rng, harmless), 2, rng.normal(size=3))
    A = plants.with_eigenvalues(rng, [1.7, -1, -2])
    yield case(A, 1, null_space(A + np.eye(3), rcond=1e-9)[:, 0])


# The temperature and the concentration in a reactor, with a cooling jacket and a feed valve.
_REACTOR = arrays([[2, 3], [-0.5, -2]], [[1, -0.4], [0, 1]], [-3, -0.5], [1, 2])
_ROBOT = arrays([[0, 1, 0], [0, 0, -2], [0, 0, 3]], [[0], [1], [-2]], [-1], [2])
NO_RETURN = FunctionTask(
    returns=("The distance",),
    reference=_no_return,
    show_expected=False,
    examples={
        "one state": arrays([[2]], [[1]], [-3], [1], [1]),
        "a reactor that is too hot": (*_REACTOR, np.array([1.0, 0])),
        "a reactor that is too cold": (*_REACTOR, np.array([-2.0, 0])),
        "a balancing robot that leans": (*_ROBOT, np.array([0.0, 0, 1])),
        "the same robot, upright but far from home": (*_ROBOT, np.array([1.0, 0, 0])),
        "a swing with no friction": arrays([[0, 1], [-4, 0]], [[0], [1]], [-1], [2], [1, 0]),
    },
    unseen=_runaways,
    edge_cases=edges.no_return,
    tolerance=1e-6,
    hint="Find a row vector a for which xi = a x obeys the equation above (8.7). Then set each "
    "input to the limit that pulls xi back.",
    mistakes={
        "xi = a x needs a left eigenvector, a A = lambda a. np.linalg.eig(A) gives right ones.": (
            partial(_no_return, slip="right")
        ),
        "These are the limits that push xi outwards. Take those that pull it back.": (
            lambda A, B, low, high, d: _no_return(A, B, low, high, -d)
        ),
        "Each input has its own best limit, which depends on the sign of its effect on xi.": (
            partial(_no_return, slip="all low")
        ),
        "(8.7) divides by the rate of growth.": partial(_no_return, slip="no rate"),
        "d need not have length one.": (
            lambda *plant: _no_return(*plant) * np.linalg.norm(plant[-1])
        ),
    },
)


def _slow_plan(*case: Array, final: bool = True) -> Array:
    F, G, Q, R, x0, before, slew, N = case
    m, steps = len(R), int(N)
    X = solve_discrete_are(F, G, Q, R) if final else Q
    # x and u are matrices that act on (1, all the changes).
    one, *changes = np.split(np.eye(1 + steps * m), 1 + m * np.arange(steps))
    x, u, rows = np.outer(x0, one), np.outer(before, one), []
    for change in changes:
        u = u + change
        rows += [cholesky(Q) @ x, cholesky(R) @ u]
        x = F @ x + G @ u
    cost, bound = np.vstack([*rows, cholesky(X) @ x]), np.tile(slew, steps)
    fit = lsq_linear(cost[:, 1:], -cost[:, 0], (-bound, bound), "bvls", 1e-13, max_iter=1000)
    return before + fit.x.reshape(steps, m).cumsum(axis=0)


def _clipped_plan(*case: Array) -> Array:
    F, G, Q, R, x, u, slew, N = case
    K, inputs = plants.optimal_gain(F, G, Q, R), []
    for _ in range(int(N)):
        u = np.clip(-K @ x, u - slew, u + slew)
        x = F @ x + G @ u
        inputs.append(u)
    return np.array(inputs)


def _slow_valves(rng: Generator) -> Iterator[Arguments]:
    for (n, m), N, share in zip(
        plants.SIZES, (8, 1, 6, 3, 5), (0.3, 0.8, 9, 0.5, 0.4), strict=True
    ):
        A, B, Q, R = plants.random_problem(rng, n, m)
        (F, G), x0 = zero_order_hold(A - 0.5 * np.eye(n), B, 0.3), rng.normal(size=n)
        size = abs(plants.optimal_gain(F, G, Q, R) @ x0).max()
        before, slew = size * rng.uniform(-1, 1, m), share * size * rng.uniform(0.5, 1, m)
        yield F, G, Q, R, x0, before, slew, N


SLOW_PLAN = FunctionTask(
    returns=("The plan",),
    reference=_slow_plan,
    examples={
        "a limit that is never reached": (*CART, *arrays([1, 0], [0], [5]), 3),
        "a cart that is being pushed the wrong way": (*CART, *arrays([4, 0], [0.5], [0.4]), 8),
        "two pumps, one of them slow": (*TANKS, *arrays([3, -1, 2], [0.2, -0.1], [0.1, 0.6]), 4),
    },
    unseen=_slow_valves,
    edge_cases=edges.slow_plan,
    tolerance=1e-4,
    hint="Take the changes of the input as the unknowns. Then the limits are bounds, and every "
    "e_k of (8.10) is still linear in the unknowns.",
    mistakes={
        "This clips the regulator's changes one at a time. A plan sees the limit coming.": (
            _clipped_plan
        ),
        "The last state is charged with X, the solution of the Riccati equation.": (
            partial(_slow_plan, final=False)
        ),
        "The first change is measured from u_before, not from zero.": (
            lambda *case: _slow_plan(*case[:5], 0 * case[5], *case[6:])
        ),
        "These are the changes. Return the inputs.": (
            lambda *case: np.diff(_slow_plan(*case), axis=0, prepend=[case[5]])
        ),
    },
)


def _kiln(element: float, loss: float, r: float, spare: float) -> Arguments:
    # The state is the temperature of the chamber and that of the heating element.
    A, B, C = arrays([[-1 - loss, 1], [element, -element]], [[0], [40 * element]], [[1, 0]])
    F, G = zero_order_hold(A, B, 0.05)
    gains = _integral_gains(F, G, C, 0.05, np.diag([1, 0, 4]), np.array([[100]]))
    return A, B, C, *gains, 0.05, r, spare * loss * r / 40


def _firings(*kiln: Array, cools: bool = False, feedforward: bool = True) -> list[float]:
    A, B, C, K, K_i, T, r, u_max = kiln
    F, G = zero_order_hold(A, B, float(T))
    rest = np.linalg.solve(_system(A, B, C), np.r_[0, 0, r])
    bias = feedforward * rest[2] + K[0] @ rest[:2]
    # One column for each rule: clipped, reset and frozen.
    x, eta, total = np.zeros((2, 3)), np.zeros(3), np.zeros(3)
    for _ in range(400):
        asked, error = bias - K[0] @ x - K_i[0] * eta, C[0] @ x - r
        u = asked.clip(-cools * u_max, u_max)
        eta += T * error * [1, 1, asked[2] == u[2]] + (asked - u) / K_i[0] * [0, 1, 0]
        x, total = F @ x + G * u, total + T * abs(error)
    return list(total)


OWN_KILN = OwnPlantTask(
    returns=("E_clipped", "E_reset", "E_frozen"),
    ranges={"element": (2, 4), "loss": (0.3, 0.6), "r": (600, 1000), "spare": (1.5, 2)},
    build=_kiln,
    reference=_firings,
    hint="In each period find v from the present x and eta, clip it, and add to the error. Only "
    "then advance eta and x, both from their old values.",
    mistakes={
        "The element cannot cool: the lower limit is 0.": partial(_firings, cools=True),
        "(8.4) has the feedforward u_r, and this plant needs power to stay hot.": (
            partial(_firings, feedforward=False)
        ),
        "The sum is multiplied by T.": lambda *kiln: np.divide(_firings(*kiln), kiln[5]),
    },
)
