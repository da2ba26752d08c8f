"""Assignment 9: filters for readings that are irregular, missing or not white, and LQG."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, expm, solve_discrete_are, solve_discrete_lyapunov
from scipy.optimize import brentq

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import estimation as edges
from riccatilab.classroom.tasks.plants import arrays
from riccatilab.core.validate import Array
from riccatilab.design.margins import margins
from riccatilab.design.noise import sample_noise
from riccatilab.sampling.to_discrete import zero_order_hold

Estimate = tuple[Array, Array]
Step = tuple[Array, Array]
NAN = np.nan


def _given_all(
    steps: list[Step], C: Array, V: Array, y: Array, start: Estimate, j: int
) -> Estimate:
    """State j given all the readings at once, with no filter. Each step is an F and a W."""
    x0, P0 = start
    # Each state is a matrix that acts on the start and all the process noises.
    first, *kicks = np.split(np.eye(len(x0) * len(y)), len(y))
    states = [first]
    for (F, _), kick in zip(steps, kicks, strict=True):
        states.append(F @ states[-1] + kick)
    mean, spread = first.T @ x0, block_diag(P0, *(W for _, W in steps))
    read = ~np.isnan(y.ravel())
    H = np.vstack([C @ state for state in states])[read]
    noise = np.kron(np.eye(len(y)), V)[np.ix_(read, read)]
    gain = np.linalg.solve(H @ spread @ H.T + noise, H @ spread).T
    mean, spread = mean + gain @ (y.ravel()[read] - H @ mean), spread - gain @ H @ spread
    return states[j] @ mean, states[j] @ spread @ states[j].T


def _track(*case: Array, slip: str = "") -> Estimate:
    A, Wc, C, V, times, y, x0, P0 = case
    steps = []
    for gap in np.diff(times):
        exact = gap > 0 and slip != "shortcut"
        W = sample_noise(A.T if slip == "transposed" else A, Wc, gap) if exact else Wc * gap
        steps.append((expm(A * gap), W))
    if slip == "whole rows":
        y = np.where(np.isnan(y).any(axis=1, keepdims=True), NAN, y)
    y = np.nan_to_num(y) if slip == "zeros" else y
    V = np.diag(V.diagonal()) if slip == "independent" else V
    return _given_all(steps, C, V, y, (x0, P0), -1)


def _readings(rng: Generator, pattern: str) -> Array:
    """Random readings, with a word for each row and a dash for each silent sensor."""
    silent = np.array([[mark == "-" for mark in word] for word in pattern.split()])
    return np.where(silent, NAN, rng.normal(size=silent.shape))


def _logs(rng: Generator) -> Iterator[Arguments]:
    for n, pattern in (
        (1, "x x - x"),
        (2, "xx"),
        (3, "-- xx x- -x xx --"),
        (2, "xxx x-x -xx --x xx-"),
        (4, "x- xx -- xx -x"),
    ):
        (A, push), y = plants.random_plant(rng, n, 1), _readings(rng, pattern)
        gaps = rng.uniform(0.1, 0.9, len(y))
        gaps[3:4] = 0
        sensors = rng.normal(size=(y.shape[1], n)), plants.random_weight(rng, y.shape[1])
        start = rng.normal(size=n), plants.random_weight(rng, n)
        yield A, push @ push.T, *sensors, 2 + gaps.cumsum(), y, *start


# The position and the speed of a boat, which the waves push about.
_BOAT = arrays([[0, 1], [0, -0.2]], [[0, 0], [0, 0.3]])
_START = arrays([0, 1], [[9, 1], [1, 1]])
_THREE_SENSORS = arrays([[1, 0], [1, 0], [0, 1]], [[4, 1.5, 0], [1.5, 1, 0.1], [0, 0.1, 0.25]])
TRACK = FunctionTask(
    returns=("x", "P"),
    reference=_track,
    examples={
        "a single fix": (*_BOAT, *arrays([[1, 0]], [[4]], [5], [[2]]), *_START),
        "fixes at odd times": (
            *_BOAT,
            *arrays([[1, 0]], [[4]], [5, 5.3, 7.4, 7.4, 9], [[2], [1.1], [4.5], [3.9], [6]]),
            *_START,
        ),
        "two receivers and a speed log, with gaps": (
            *_BOAT,
            *_THREE_SENSORS,
            *arrays([0, 0.7, 2, 2.6], [[1, 0.4, 1.2], [2, 1.5, NAN], [NAN, 3, 0.8], [NAN] * 3]),
            *_START,
        ),
    },
    unseen=_logs,
    edge_cases=edges.track,
    tolerance=1e-6,
    hint="Correct at the first time before you predict, and stop after the last correction. Each "
    "gap has its own F and W.",
    mistakes={
        "Wc times the gap is only the first term of (9.7).": partial(_track, slip="shortcut"),
        "(9.7) has A on the left and its transpose on the right.": (
            partial(_track, slip="transposed")
        ),
        "When one sensor is silent, the others in that row still count.": (
            partial(_track, slip="whole rows")
        ),
        "A missing reading is not a reading of zero.": partial(_track, slip="zeros"),
        "The sensors' errors are correlated. Keep the rows and columns of V that were read.": (
            partial(_track, slip="independent")
        ),
    },
)


def _rescale(innovations: Array, Sigmas: Array, slip: str = "") -> tuple[float, float]:
    read = ~np.isnan(innovations.ravel())
    surprise, Sigma = innovations.ravel()[read], block_diag(*Sigmas)[np.ix_(read, read)]
    Sigma = np.diag(Sigma.diagonal()) if slip == "independent" else Sigma
    square = surprise @ np.linalg.solve(Sigma, surprise)
    c = square / {"rows": len(innovations), "entries": innovations.size}.get(slip, read.sum())
    used = 1 if slip == "unscaled" else c
    return float(c), -(np.linalg.slogdet(2 * np.pi * used * Sigma)[1] + square / used) / 2


def _surprises(rng: Generator) -> Iterator[Arguments]:
    for pattern, size in (("x", 1), ("- x x x", 0.2), ("xx -- x- xx", 3), ("xxx -xx x-x --x", 7)):
        innovations = size * _readings(rng, pattern)
        Sigmas = [plants.random_weight(rng, len(row)) for row in innovations]
        yield innovations, np.array(Sigmas)


_PAIR = np.array([[2, 1], [1, 3.0]])
RESCALE = FunctionTask(
    returns=("c", "log-likelihood"),
    reference=_rescale,
    examples={
        "one sensor": arrays([[3], [-1], [2]], [[[4]], [[2]], [[1.5]]]),
        "two sensors": arrays([[1, -2], [0.5, 3]], [2 * _PAIR, _PAIR]),
        "two sensors, with gaps": arrays([[1, -2], [NAN, 3], [NAN, NAN], [2, 2]], [_PAIR] * 4),
    },
    unseen=_surprises,
    edge_cases=edges.rescale,
    tolerance=1e-6,
    hint="The factor leaves the innovations alone and multiplies every Sigma. Write the "
    "log-likelihood as a function of c, and set its derivative to zero.",
    mistakes={
        "Return the log-likelihood at the best c, not at c = 1.": partial(
            _rescale, slip="unscaled"
        ),
        "Count the single readings, not the rows: det(c Sigma) has a c for each.": (
            partial(_rescale, slip="rows")
        ),
        "A missing reading does not count.": partial(_rescale, slip="entries"),
        "The innovations of one row are correlated. Use all of their Sigma.": (
            partial(_rescale, slip="independent")
        ),
    },
)


def _look_back(*case: Array, later: bool = True) -> Estimate:
    F, C, W, V, y, x0, P0, j = case
    y = y if later else y[: int(j) + 1]
    return _given_all([(F, W)] * (len(y) - 1), C, V, y, (x0, P0), int(j))


def _voyages(rng: Generator) -> Iterator[Arguments]:
    for n, pattern, j in (
        (1, "x x x", 1),
        (2, "xx xx -- xx", 0),
        (3, "x x - - x x -", 3),
        (3, "-- xx xx xx", 3),
        (4, "xx xx xx xx xx", 2),
    ):
        (A, push), y = plants.random_plant(rng, n, 1), _readings(rng, pattern)
        C, V = rng.normal(size=(y.shape[1], n)), plants.random_weight(rng, y.shape[1])
        start = rng.normal(size=n), plants.random_weight(rng, n)
        yield expm(0.4 * A), C, push @ push.T, V, y, *start, j


_SAMPLED_BOAT = arrays([[1, 0.9], [0, 0.8]], [[1, 0]], [[0.1, 0.12], [0.12, 0.25]], [[4]])
_VOYAGE = (*_SAMPLED_BOAT, np.array([[2], [1.1], [NAN], [4.5], [6.2]]), *_START)
LOOK_BACK = FunctionTask(
    returns=("x", "P"),
    reference=_look_back,
    examples={
        "the last sample": (*_VOYAGE, 4),
        "the second sample": (*_VOYAGE, 1),
        "a sample with no fix": (*_VOYAGE, 2),
        "the first sample": (*_VOYAGE, 0),
    },
    unseen=_voyages,
    edge_cases=edges.look_back,
    tolerance=1e-6,
    hint="At sample j the copy has the same error as the state, so all four blocks of their joint "
    "covariance are equal. After that it neither moves nor gets any noise.",
    mistakes={
        "This is the filter's estimate at sample j. The later readings improve it.": (
            partial(_look_back, later=False)
        ),
        "This is the last state. Return the copy.": lambda *case: _look_back(
            *case[:-1], np.array(-1)
        ),
        "The copy is made one sample late.": (
            lambda *case: _look_back(*case[:-1], np.minimum(case[-1] + 1, len(case[4]) - 1))
        ),
    },
)


def _true_error(F: Array, C: Array, W: Array, V: Array, L: Array, a: float) -> Array:
    # e[k] is the sum of loop^i (M w - L v) over the past, and v's terms i apart share a^i V.
    M = np.eye(len(F)) - L @ C
    loop = M @ F
    sensor = solve_discrete_lyapunov(loop, L @ V @ L.T)
    shared = np.linalg.solve(np.eye(len(F)) - a * loop, sensor)
    return solve_discrete_lyapunov(loop, M @ W @ M.T) + shared + shared.T - sensor


def _steady_filter(F: Array, C: Array, W: Array, V: Array) -> tuple[Array, Array, Array]:
    """The gain, and the covariances before and after a reading."""
    before = solve_discrete_are(F.T, C.T, W, V)
    L = np.linalg.solve(C @ before @ C.T + V, C @ before).T
    return L, before, before - L @ C @ before


def _slow_errors(rng: Generator) -> Iterator[Arguments]:
    for (n, p), a in zip(plants.SIZES, (0.9, 1, -0.6, 0.4, 0), strict=True):
        while True:
            A, B, W, V = plants.random_problem(rng, n, p)
            F, C = expm(0.5 * A), B.T
            L = _steady_filter(F, C, W, 3 * V)[0]
            if plants.spectral_radius(F - L @ C @ F) < 0.9:
                yield F, C, W, V, L, a
                break


_FILTER = (*_SAMPLED_BOAT, np.array([[0.4], [0.1]]))
TRUE_ERROR = FunctionTask(
    returns=("P",),
    reference=_true_error,
    examples={
        "white errors": (*_FILTER, 0.0),
        "errors that last": (*_FILTER, 0.8),
        "a bias": (*_FILTER, 1.0),
        "three sensors": (
            _SAMPLED_BOAT[0],
            _THREE_SENSORS[0],
            _SAMPLED_BOAT[2],
            _THREE_SENSORS[1],
            np.array([[0.1, 0.4, 0.2], [0, 0.1, 0.5]]),
            0.5,
        ),
    },
    unseen=_slow_errors,
    edge_cases=edges.true_error,
    tolerance=1e-6,
    hint="Write e[k+1] in terms of e[k], w[k] and v[k+1]. Find the steady mean of e v' first: it "
    "is not zero, and it adds two terms to (9.3).",
    mistakes={
        "(9.3) takes the sensor's error to be independent of ours. Here it is not.": (
            lambda F, C, W, V, L, a: _true_error(F, C, W, V, L, 0)
        ),
        "This is the covariance before a reading. Return the one after it.": (
            lambda F, C, W, V, L, a: F @ _true_error(F, C, W, V, L, a) @ F.T + W
        ),
        "V is the covariance of v itself, not that of its fresh part.": (
            lambda F, C, W, V, L, a: _true_error(F, C, W, V / (1 - a * a), L, a)
        ),
    },
)


def _ship(drag: float, thrust: float, waves: float, price: float) -> Arguments:
    A, B, C, Q, R = arrays(
        [[0, 1], [0, -drag]], [[0], [thrust]], [[1, 0]], np.diag([1, 0]), [[price]]
    )
    return *zero_order_hold(A, B, 0.5), C, Q, R, sample_noise(A, np.diag([0, waves]), 0.5)


def _worst_receiver(*ship: Array, slip: str = "") -> tuple[float, float]:
    F, G, C, Q, R, W = ship
    X, K = solve_discrete_are(F, G, Q, R), plants.optimal_gain(F, G, Q, R)
    price = K.T @ (R if slip == "R alone" else R + G.T @ X @ G) @ K

    def excess(sigma: float) -> float:
        _, before, after = _steady_filter(F, C, W, np.array([[sigma**2]]))
        return np.trace(price @ (before if slip == "before" else after) - 3 * X @ W)

    sigma = brentq(excess, 1e-3, 100)
    if slip == "state known":
        return sigma, margins(F, G, K, 1, discrete=True).gain[1]
    LC = _steady_filter(F, C, W, np.array([[sigma**2]]))[0] @ C
    estimate = np.hstack([LC, np.eye(2) - LC])
    memory = np.hstack([F @ estimate, G])
    return sigma, margins(F, G, K @ estimate, 1, memory=memory, discrete=True).gain[1]


OWN_SHIP = OwnPlantTask(
    returns=("sigma", "gamma"),
    ranges={"drag": (0.05, 0.2), "thrust": (0.2, 0.5), "waves": (0.01, 0.04), "price": (0.5, 2)},
    build=_ship,
    reference=_worst_receiver,
    hint="For sigma, the second term of (9.12) is three times the first. For gamma, the ship gets "
    "gamma G u while the filter still predicts with G u.",
    mistakes={
        "(9.12) has the covariance after a reading. The Riccati equation gives the one before.": (
            partial(_worst_receiver, slip="before")
        ),
        "The price of a wrong input is R + G' X G, not R alone.": (
            partial(_worst_receiver, slip="R alone")
        ),
        "This is the margin with the state known. The filter does not know of the factor.": (
            partial(_worst_receiver, slip="state known")
        ),
        "This is the variance. Give the standard deviation.": (
            lambda *ship: np.power(_worst_receiver(*ship), [2, 1])
        ),
    },
)
