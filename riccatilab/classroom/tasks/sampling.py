"""Assignment 1: sampling a plant."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, expm
from scipy.optimize import brentq

from riccatilab.classroom.task import Arguments, FunctionTask, OwnPlantTask
from riccatilab.classroom.tasks import plants
from riccatilab.classroom.tasks.edges import sampling as edges
from riccatilab.classroom.tasks.plants import DOUBLE_INTEGRATOR, SPRING, THREE_TANKS, arrays
from riccatilab.core.validate import Array
from riccatilab.sampling.to_discrete import zero_order_hold as _hold

HOLD = FunctionTask(
    returns=("F", "G"),
    reference=_hold,
    examples={
        "a mass on a spring": (*SPRING, 0.5),
        "a double integrator": (*DOUBLE_INTEGRATOR, 0.3),
        "three tanks, two pumps": (*THREE_TANKS, 0.8),
        "almost an integrator": (*arrays([[0, 1], [0, -1e-12]], [[0], [1]]), 1.0),
    },
    unseen=lambda rng: [
        (*plants.random_plant(rng, n, m), rng.uniform(0.2, 2)) for n, m in plants.SIZES
    ],
    edge_cases=edges.hold,
    hint="Treat the held input as a state with derivative zero, and exponentiate that system.",
    mistakes={
        "G = T B is only the first term of the integral.": lambda A, B, T: (expm(A * T), T * B),
        "I + A T is Euler's approximation; F is a matrix exponential.": (
            lambda A, B, T: (np.eye(len(A)) + A * T, T * B)
        ),
        "B must be multiplied by T too.": lambda A, B, T: _hold(A, B / T, T),
        "A pseudo-inverse drops the part of the integral along which A is singular.": (
            lambda A, B, T: (expm(A * T), np.linalg.pinv(A) @ (expm(A * T) - np.eye(len(A))) @ B)
        ),
        "np.exp works entry by entry. The matrix exponential is scipy.linalg.expm.": (
            lambda A, B, T: (np.exp(A * T), np.exp(B * T))
        ),
    },
)


def _state_at(A: Array, B: Array, T: float, x0: Array, inputs: Array, t: float) -> Array:
    """By superposition: each change of the input starts a step response."""
    steps = np.diff(inputs, axis=0, prepend=0)
    started = [(t - k * T, step) for k, step in enumerate(steps) if k * T < t]
    return expm(A * t) @ x0 + sum(_hold(A, B, age)[1] @ step for age, step in started)


def _histories(rng: Generator) -> Iterator[Arguments]:
    for (n, m), periods in zip(plants.SIZES, (0.4, 2.7, 5.0, 3.2, 1.9), strict=True):
        T = rng.integers(2, 7) / 8
        history = rng.normal(size=n), rng.normal(size=(5, m))
        yield *plants.random_plant(rng, n, m), T, *history, periods * T


_PUSHES = arrays([1, 0], [[1], [-2], [0.5]])
STATE_AT = FunctionTask(
    returns=("x",),
    reference=_state_at,
    examples={
        "a spring, in the third period": (*SPRING, 0.5, *_PUSHES, 1.35),
        "a spring, in the first period": (*SPRING, 0.5, *_PUSHES, 0.2),
        "a double integrator, at the very end": (*DOUBLE_INTEGRATOR, 0.5, *_PUSHES, 1.5),
        "three tanks": (*THREE_TANKS, 1.0, *arrays([1, 0, 2], [[1, 0], [0, 3]]), 1.75),
    },
    unseen=_histories,
    edge_cases=edges.state_at,
    builds_on={"hold": _hold},
    hint="Take whole periods first, then hold the next input for the time that is left, if any.",
    mistakes={
        "This is the state at the last sample. The plant keeps moving after it.": (
            lambda A, B, T, x0, u, t: _state_at(A, B, T, x0, u, t // T * T)
        ),
        "The input is held between samples, but the state does not move in a straight line.": (
            lambda A, B, T, x0, u, t: (
                (1 - t % T / T) * _state_at(A, B, T, x0, u, t // T * T)
                + t % T / T * _state_at(A, B, T, x0, u, t // T * T + T)
            )
        ),
        "During the last, partial period the next input acts, not the previous one.": (
            lambda A, B, T, x0, u, t: _state_at(A, B, T, x0, u[: max(1, int(t // T))], t)
        ),
    },
)


def _ramp(A: Array, B: Array, T: float) -> tuple[Array, Array, Array]:
    """By parts, the response to a ramp is the mean of the step response over the period."""
    F, G = _hold(A, B, T)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    step_responses = [_hold(A, B, T * (node + 1) / 2)[1] for node in nodes]
    G1 = np.average(step_responses, axis=0, weights=weights)
    return F, G - G1, G1


def _misramp(A: Array, B: Array, T: float, held: float, sloped: float) -> Arguments:
    """The model whose G1 is `held` times G plus `sloped` times the true G1."""
    F, G0, G1 = _ramp(A, B, T)
    wrong = held * (G0 + G1) + sloped * G1
    return F, G0 + G1 - wrong, wrong


RAMP = FunctionTask(
    returns=("F", "G0", "G1"),
    reference=_ramp,
    examples={
        "a mass on a spring": (*SPRING, 0.5),
        "a double integrator": (*DOUBLE_INTEGRATOR, 0.4),
        "three tanks, two pumps": (*THREE_TANKS, 0.8),
    },
    unseen=HOLD.unseen,
    edge_cases=edges.hold,
    hint="Add both the input and its slope to the state. G0 + G1 must be the G of a held input.",
    mistakes={
        "This holds the mean of the two inputs, which is only close to a ramp.": (
            lambda A, B, T: _misramp(A, B, T, 0.5, 0)
        ),
        "G0 and G1 are swapped: G1 multiplies the input at the end of the period.": (
            lambda A, B, T: _misramp(A, B, T, 1, -1)
        ),
        "The slope is the change of the input divided by T.": (
            lambda A, B, T: _misramp(A, B, T, 0, T)
        ),
        "The slope contains -u[k] too, so G0 is not the whole G.": (
            lambda A, B, T: (*_hold(A, B, T), _ramp(A, B, T)[2])
        ),
    },
)


def _first_merger(A: Array, turn: float = 2 * np.pi, same: float = 1e-6) -> float:
    gaps = [a - b for a, b in combinations(np.linalg.eigvals(A), 2)]
    widest = max((abs(g.imag) for g in gaps if abs(g.real) < same), default=0)
    return turn / widest if widest > 1e-6 else np.inf


def _oscillators(rng: Generator) -> Iterator[Arguments]:
    for spectrum in ([-0.2 + 3j, -1], [1j, 2.5j, 0], [-1 + 1j, -3 + 2j, -9], [-1, -2, 0.5]):
        yield (plants.with_eigenvalues(rng, np.multiply(spectrum, rng.uniform(0.5, 2))),)


# Courses made with the first release import this task. Its A is real, and then the fastest
# conjugate pair always merges first, so an answer that ignores the real parts is right.
FIRST_MERGER = FunctionTask(
    returns=("T",),
    reference=_first_merger,
    show_expected=False,
    examples={
        "a mass on a spring": (SPRING[0],),
        "two springs": (block_diag(SPRING[0], [[0, 1], [-25, -1]]),),
        "three tanks": (THREE_TANKS[0],),
        "a double integrator": (DOUBLE_INTEGRATOR[0],),
    },
    unseen=_oscillators,
    edge_cases=edges.first_merger,
    hint="When are exp(aT) and exp(bT) equal for a ≠ b? Look at modulus and angle separately.",
    mistakes={
        "A conjugate pair turns in opposite directions, so its two poles meet after half a turn.": (
            lambda A: _first_merger(A, turn=4 * np.pi)
        ),
        "The angle of exp(sT) depends on the imaginary part of s, not on its modulus.": (
            lambda A: np.pi / plants.spectral_radius(A) if _first_merger(A) < np.inf else np.inf
        ),
        "The gap between the two poles must make a whole turn, 2π.": (
            lambda A: _first_merger(A, turn=np.pi)
        ),
        "The first merger comes from the fastest oscillation, not the slowest.": (
            lambda A: np.pi / min(z.imag for z in np.linalg.eigvals(A) if z.imag > 0)
        ),
    },
)


def _on_real_plants(mistake: Callable[[Array], float]) -> Callable[[Array], float]:
    """Formulas that agree for a real A differ for a complex one, which must not rule a hint out."""

    def restricted(A: Array) -> float:
        if np.iscomplexobj(A):
            raise ValueError("A is complex")
        return mistake(A)

    return restricted


FIRST_COMPLEX_MERGER = replace(
    FIRST_MERGER,
    examples={
        **FIRST_MERGER.examples,
        "a spinning shaft": (np.array([[0, 1], [-3, 2j]]),),
        "a spinning shaft with friction": (np.array([[0, 1], [-3, 2j - 0.4]]),),
    },
    edge_cases=lambda rng: edges.first_merger(rng) | edges.complex_merger(rng),
    mistakes={
        **{hint: _on_real_plants(mistake) for hint, mistake in FIRST_MERGER.mistakes.items()},
        "Two poles with different real parts have different moduli at every T.": (
            lambda A: _first_merger(A, same=np.inf)
        ),
        "The poles of a complex A need not come in conjugate pairs. Compare every two.": (
            lambda A: np.pi / abs(np.linalg.eigvals(A).imag).max()
        ),
    },
)

Model = Callable[[Array, Array, float], tuple[Array, Array]]


def _motor(friction: float, torque: float, position_gain: float, speed_gain: float) -> Arguments:
    return arrays([[0, 1], [0, -friction]], [[0], [torque]], [[position_gain, speed_gain]])


def _limits(A: Array, B: Array, K: Array, model: Model = _hold) -> tuple[float, float]:
    def closed_loop(T: float, late: bool) -> Array:
        F, G = model(A, B, T)
        return np.block([[F, G], [-K, np.zeros((1, 1))]]) if late else F - G @ K

    def margin(T: float, late: bool) -> float:
        return plants.spectral_radius(closed_loop(T, late)) - 1

    return brentq(margin, 0.01, 2, args=(False,)), brentq(margin, 0.01, 2, args=(True,))


OWN_MOTOR = OwnPlantTask(
    returns=("T_prompt", "T_late"),
    ranges={
        "friction": (0.5, 1.5),
        "torque": (2, 4),
        "position_gain": (3, 6),
        "speed_gain": (1.5, 2.5),
    },
    build=_motor,
    reference=_limits,
    hint="Find where the largest modulus of a closed-loop pole passes 1. Remember that u = -K x.",
    mistakes={
        "These limits belong to Euler's model, F = I + A T. Use the exact one.": (
            lambda A, B, K: _limits(A, B, K, lambda A, B, T: (np.eye(2) + A * T, B * T))
        ),
        "The two periods are swapped.": lambda A, B, K: _limits(A, B, K)[::-1],
        "A late input does not simply halve the limit. Add the stored input to the state.": (
            lambda A, B, K: np.multiply(_limits(A, B, K)[0], [1, 0.5])
        ),
    },
)
