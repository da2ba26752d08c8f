"""Assignment 7: margins, the cost behind a gain, and delays that vary."""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve, solve_continuous_lyapunov, solve_discrete_are, svdvals
from scipy.optimize import brentq

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import margins as edges
from riccatilab.classroom.tasks.plants import DOUBLE_INTEGRATOR, SPRING, THREE_TANKS, arrays
from riccatilab.core.validate import Array
from riccatilab.design.loop import Loop
from riccatilab.regulator.sampled_cost import sample_problem
from riccatilab.sampling.to_discrete import zero_order_hold


def _disguised(rng: Generator, A: Array, B: Array, K: Array) -> Arguments:
    """The loop in other coordinates, with a slightly different gain."""
    turn = np.linalg.qr(rng.normal(size=A.shape)).Q
    return turn @ A @ turn.T, turn @ B, rng.uniform(0.95, 1.05) * K @ turn.T


def _critical_factors(F: Array, G: Array, K: Array, j: int) -> Array:
    """Every factor on input j that puts a pole on the unit circle."""
    # At the factor 1 + d the poles are the roots of a + d b, so a / b is real there.
    a = np.poly(F - G @ K)
    b = np.poly(F - G @ K - np.outer(G[:, j], K[j])) - a
    z = np.roots(np.convolve(a, b[::-1]) - np.convolve(a[::-1], b))
    z = z[abs(abs(z) - 1) < 1e-4]
    with np.errstate(divide="ignore", invalid="ignore"):
        return 1 - (np.polyval(a, z) / np.polyval(b, z)).real


def _gain_margin(F: Array, G: Array, K: Array, j: int) -> Array:
    factors = _critical_factors(F, G, K, j)
    return np.array([factors[factors < 1].max(), factors[factors > 1].min()])


def _outermost_factors(F: Array, G: Array, K: Array, j: int) -> Array:
    factors = np.sort(_critical_factors(F, G, K, j))
    return factors[[0, -1]]


_LOOPS = {
    "a trolley": (
        *zero_order_hold(DOUBLE_INTEGRATOR[0], DOUBLE_INTEGRATOR[1], 0.1),
        np.array([[4.0, 3]]),
        0,
    ),
    "a spring, one period late": (
        *arrays([[0.9, 0.2, 0.02], [-0.8, 0.85, 0.2], [0, 0, 0]], [[0], [0], [1]], [[0.5, 1.5, 0]]),
        0,
    ),
    "the second pump of three tanks": (
        *zero_order_hold(THREE_TANKS[0], THREE_TANKS[1], 0.3),
        np.array([[1, 0.4, 0.2], [0.3, 0.5, 0.8]]),
        1,
    ),
    "a loop that is stable again at larger factors": (
        *arrays([[0, 1, 0], [0, 0, 1], [0.6, -1.2, 1.2]], [[0], [0], [1]], [[0.09, -0.012, 0.18]]),
        0,
    ),
}


def _sampled_loops(rng: Generator) -> Iterator[Arguments]:
    for F, G, K, j in _LOOPS.values():
        yield *_disguised(rng, F, G, K), j
    for n, m, j in ((1, 1, 0), (3, 2, 0), (4, 1, 0), (3, 3, 1)):
        while True:
            A, B, Q, R = plants.random_problem(rng, n, m)
            F, G = zero_order_hold(A, B, 0.7)
            K = plants.optimal_gain(F, G, Q, R)
            factors, ends = _critical_factors(F, G, K, j), _gain_margin(F, G, K, j)
            gaps = abs(np.subtract.outer(factors, ends))
            # The task's text promises this much to those who search.
            if abs(ends).max() < 20 and ((gaps < 1e-6) | (gaps > 0.1)).all():
                yield F, G, K, j
                break


GAIN_MARGIN = FunctionTask(
    returns=("The range of factors",),
    reference=_gain_margin,
    examples=_LOOPS,
    unseen=_sampled_loops,
    edge_cases=edges.gain_margin,
    tolerance=1e-6,
    hint="Multiply column j of G by the factor. A pole can leave the circle at z = 1, at z = -1, "
    "or as one of a complex pair.",
    mistakes={
        "The lower end is negative if the loop is stable without that motor.": (
            lambda F, G, K, j: _gain_margin(F, G, K, j).clip(0)
        ),
        "The other inputs stay connected, with their factors at 1.": (
            lambda F, G, K, j: _gain_margin(F, G[:, [j]], K[[j]], 0)
        ),
        "The fault is in input j, which need not be the first.": (
            lambda F, G, K, j: _gain_margin(F, G, K, 0)
        ),
        "Take the nearest end on each side of 1. A loop can be stable again further out.": (
            _outermost_factors
        ),
        "The lower end comes first.": lambda F, G, K, j: _gain_margin(F, G, K, j)[::-1],
    },
)


def _crossovers(A: Array, B: Array, K: Array) -> tuple[Array, Array]:
    """The frequencies with |L| = 1 in increasing order, and the lag that takes each to -1."""
    # The zeros of 1 - L(-s) L(s).
    s = np.linalg.eigvals(np.block([[A, B @ B.T], [-K.T @ K, -A.T]]))
    rates = np.sort(s.imag[(abs(s.real) < 1e-7) & (s.imag > 0)])
    L = np.array([(K @ np.linalg.solve(1j * w * np.eye(len(A)) - A, B)).item() for w in rates])
    return rates, np.angle(-L) % (2 * np.pi)


def _delay_margin(A: Array, B: Array, K: Array, slip: str = "") -> float:
    rates, lags = _crossovers(A, B, K)
    if not len(rates):
        return np.inf
    signed = (lags + np.pi) % (2 * np.pi) - np.pi
    return {
        "": min(lags / rates),
        "first": lags[0] / rates[0],
        "last": lags[-1] / rates[-1],
        "least angle": (lags / rates)[lags.argmin()],
        "signed": min(signed / rates),
        "unsigned": min(abs(signed) / rates),
    }[slip]


def _two_modes(slow: list[float], fast: list[float]) -> Arguments:
    """Two modes with one input, each given by its stiffness and damping."""
    A = np.diag([1.0, 0, 1], k=1)
    A[1, :2], A[3, 2:] = np.negative(slow), np.negative(fast)
    return A, np.array([[0.0], [1], [0], [1]])


_CONTINUOUS_LOOPS = {
    "a trolley": (*DOUBLE_INTEGRATOR, np.array([[4.0, 3]])),
    "a spring with a weak controller": (*SPRING, np.array([[0.2, 0.1]])),
    "a swing with no friction": arrays([[0, 1], [-9, 0]], [[0], [1]], [[1, 2]]),
    "a boom that bends": (*_two_modes([0, 0], [49, 0.2]), np.array([[1, 1.2, -5, 1.5]])),
    "a spring that the controller softens": (*SPRING, np.array([[-2.0, 0]])),
    "two modes, of which the slower decides": (
        *_two_modes([1, 0.2], [25, 0.2]),
        np.array([[3, 0.1, -4, 0.2]]),
    ),
}


def _continuous_loops(rng: Generator) -> Iterator[Arguments]:
    for loop in _CONTINUOUS_LOOPS.values():
        (A, B, K), speed = _disguised(rng, *loop), rng.uniform(0.3, 3)
        yield speed * A, speed * B, K
    pole = rng.uniform(0.5, 2)
    yield arrays([[pole]], [[0.5]], [[rng.uniform(3, 9) * pole]])


_WRAP = "A delay only lags. Measure each angle clockwise to -1, from 0 to 2 pi."
_EVERY = "Every crossover counts, and the least angle over frequency decides"
DELAY_MARGIN = FunctionTask(
    returns=("The delay margin",),
    reference=_delay_margin,
    examples=_CONTINUOUS_LOOPS,
    unseen=_continuous_loops,
    edge_cases=edges.delay_margin,
    tolerance=1e-6,
    hint="Find every positive frequency with |L| = 1, and apply (7.4) to each.",
    mistakes={
        "(7.4) needs the angle in radians.": lambda *loop: np.degrees(_delay_margin(*loop)),
        f"{_WRAP} Yours can be negative.": partial(_delay_margin, slip="signed"),
        f"{_WRAP} Yours goes the shorter way round.": partial(_delay_margin, slip="unsigned"),
        f"{_EVERY}, not the lowest frequency.": partial(_delay_margin, slip="first"),
        f"{_EVERY}, not the highest frequency.": partial(_delay_margin, slip="last"),
        f"{_EVERY}, not the least angle.": partial(_delay_margin, slip="least angle"),
    },
)


def _weight_equations(A: Array, B: Array, K: Array) -> tuple[Array, Array]:
    """B'X = K as linear equations in the diagonal of Q, where X is the cost of the gain."""

    def gain(weight: Array) -> Array:
        return (B.T @ solve_continuous_lyapunov((A - B @ K).T, -weight))[0]

    return np.transpose([gain(np.diag(unit)) for unit in np.eye(len(A))]), K[0] - gain(K.T @ K)


def _implied_weights(A: Array, B: Array, K: Array) -> Array:
    return solve(*_weight_equations(A, B, K))


def _clear_past_the_poles(A: Array, B: Array) -> bool:
    """Whether rounding spares an answer that takes (7.7) only at 10, 11, ... rad/s."""
    P = [np.linalg.solve(1j * (10 + k) * np.eye(len(A)) - A, B[:, 0]) for k in range(len(A))]
    return bool(svdvals(np.abs(P) ** 2).min() > 1e-9)


def _placed_gains(rng: Generator) -> Iterator[Arguments]:
    yield _disguised(rng, *arrays(*DOUBLE_INTEGRATOR, [[9, 2]]))
    for n in (1, 2, 3, 3, 3):
        while True:
            (A, B), K = plants.random_plant(rng, n, 1), 2 * rng.normal(size=(1, n))
            stable = np.linalg.eigvals(A - B @ K).real.max() < -0.2
            clear = stable and _clear_past_the_poles(A, B)
            if clear and np.linalg.cond(_weight_equations(A, B, K)[0]) < 100:
                yield A, B, K
                break


IMPLIED_WEIGHTS = FunctionTask(
    returns=("The diagonal of Q",),
    reference=_implied_weights,
    show_expected=False,
    examples={
        "a trolley, well damped": (*DOUBLE_INTEGRATOR, np.array([[4.0, 3]])),
        "a trolley, poorly damped": (*DOUBLE_INTEGRATOR, np.array([[4.0, 1]])),
        "a swing with no friction": arrays([[0, 1], [-1, 0]], [[0], [2]], [[1, 2]]),
        "a motor with a lag": arrays(
            [[0, 1, 0], [0, -0.5, 2], [0, -1, -3]], [[0], [0], [3]], [[2, 1.5, 0.8]]
        ),
    },
    unseen=_placed_gains,
    edge_cases=edges.implied_weights,
    tolerance=1e-6,
    hint="At each frequency, (7.7) is one linear equation in the weights, with the squared moduli "
    "of the entries of P as its coefficients. Keep away from the eigenvalues of A.",
    mistakes={
        "Keep a negative weight as it is. It tells you something about the gain.": (
            lambda A, B, K: _implied_weights(A, B, K).clip(0)
        ),
        "The return difference is 1 + L, with L as in (7.2).": (
            lambda A, B, K: _implied_weights(A, B, -K)
        ),
        "Return the diagonal of Q as a vector.": lambda A, B, K: np.diag(_implied_weights(A, B, K)),
    },
)


def _growth(A: Array, B: Array, K: Array, T: float, delays: Array, slip: str = "") -> float:
    (F, G), (n, m) = zero_order_hold(A, B, T), B.shape
    steps = []
    for delay in delays:
        if np.isinf(delay):
            kept = slip != "drops to zero"
            steps.append(np.block([[F, kept * G], [np.zeros((m, n)), kept * np.eye(m)]]))
        else:
            G0 = zero_order_hold(A, B, T - delay)[1]
            G0 = G - zero_order_hold(A, B, delay)[1] if slip == "old input last" else G0
            steps.append(np.block([[F - G0 @ K, G - G0], [-K, np.zeros((m, m))]]))
    radii = [plants.spectral_radius(reduce(np.matmul, steps[::-1]))]
    if slip == "one by one":
        radii = [plants.spectral_radius(step) for step in steps]
    return float(np.prod(radii) ** (1 / len(delays)))


def _networks(rng: Generator) -> Iterator[Arguments]:
    lost = np.inf
    patterns = [0.37], [0, 1, 0.5], [1, lost, 0.2, 0], [lost, lost, 0.6, 0.1, 0.9], [0.8, 0, lost]
    for (n, m), T, shares in zip(plants.SIZES, (0.3, 0.1, 0.7, 0.6, 0.35), patterns, strict=True):
        A, B, Q, R = plants.random_problem(rng, n, m)
        K = plants.optimal_gain(*zero_order_hold(A, B, T), Q, 0.1 * R)
        yield A, B, K, T, T * np.array(shares)


_TROLLEY = (*DOUBLE_INTEGRATOR, np.array([[20.0, 9]]), 0.1)
GROWTH = FunctionTask(
    returns=("The growth",),
    reference=_growth,
    examples={
        "no delay": (*_TROLLEY, np.zeros(1)),
        "a constant delay": (*_TROLLEY, np.array([0.07])),
        "three delays in turn": (*_TROLLEY, np.array([0.1, 0, 0.06])),
        "a loss after a whole period's delay": (*_TROLLEY, np.array([0.1, np.inf, 0.03, 0])),
        "two pumps, and the first command lost": (
            *THREE_TANKS,
            np.array([[2, 0.4, 0.2], [0.3, 0.5, 1.5]]),
            0.6,
            np.array([np.inf, 0.2, 0.5]),
        ),
    },
    unseen=_networks,
    edge_cases=edges.growth,
    tolerance=1e-6,
    hint="Take as the state x and the input that the motor holds. Write one matrix for each "
    "period, from (7.13) with j = 0.",
    mistakes={
        "The old input acts first, so G0 is the G of the last T - delay of the period.": (
            partial(_growth, slip="old input last")
        ),
        "This is the factor for a whole round. Take its N-th root.": (
            lambda *loop: _growth(*loop) ** len(loop[-1])
        ),
        "The matrix of a later period multiplies from the left.": (
            lambda A, B, K, T, delays: _growth(A, B, K, T, delays[::-1])
        ),
        "The eigenvalues of a product are not the products of the eigenvalues.": (
            partial(_growth, slip="one by one")
        ),
        "When a command is lost, the motor keeps its old input. It does not drop to zero.": (
            partial(_growth, slip="drops to zero")
        ),
    },
)


def _rocket(tumble: float, thrust: float, servo: float, delay: float) -> Arguments:
    A = [[0, 1, 0], [tumble, 0, thrust], [0, 0, -servo]]
    return *arrays(A, [[0], [0], [servo]], np.diag([1, 0, 0])), 0.03, delay


def _boldest_design(
    A: Array, B: Array, Q: Array, T: float, delay: float, factor: float = 1.25
) -> tuple[float, float]:
    def design(r: float) -> tuple[Array, float]:
        F, G, Qd, Rd, Sd = sample_problem(A, B, Q, r, T)
        X = solve_discrete_are(F, G, Qd, Rd, s=Sd)
        price = (Rd + G.T @ X @ G).item()
        return (G.T @ X @ F + Sd.T) / price, np.sqrt(T * r / price)

    def excess(log_r: float) -> float:
        loop = Loop.of(A, B, design(np.exp(log_r))[0], T)
        return plants.spectral_radius(loop.matrix(gain=factor, delay=delay)) - 1

    r = np.exp(brentq(excess, np.log(1e-5), 0, xtol=1e-10))
    return r, design(r)[1]


OWN_ROCKET = OwnPlantTask(
    returns=("r_least", "rho"),
    ranges={"tumble": (2, 5), "thrust": (4, 9), "servo": (12, 20), "delay": (0.065, 0.085)},
    build=_rocket,
    reference=_boldest_design,
    hint="Design K for the nominal B with the sampled cost. Then test it on 1.25 B, with the delay "
    "split into whole periods and a rest as in (7.13).",
    mistakes={
        "The two faults come together, and this allows for the delay alone.": (
            partial(_boldest_design, factor=1)
        ),
        "The design is for the nominal B. Only the test has the stronger engine.": (
            lambda A, B, Q, T, delay: _boldest_design(A, 1.25 * B, Q, T, delay, factor=1)
        ),
        "The delay is not a whole number of periods. Its rest counts too.": (
            lambda A, B, Q, T, delay: _boldest_design(A, B, Q, T, delay // T * T)
        ),
        "(7.11) has a square root.": lambda *plant: np.power(_boldest_design(*plant), [1, 2]),
    },
)
