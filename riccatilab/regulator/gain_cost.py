"""The cost of a fixed gain on a discrete LQ problem, from a Lyapunov equation."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg.blas import dnrm2
from scipy.linalg.lapack import dtrsyl

from riccatilab.core.dense import EPS, identity, inv, real_schur, symmetric
from riccatilab.core.doubling import SteinSolver
from riccatilab.core.errors import NoSolutionError
from riccatilab.core.scaling import balance, staircase
from riccatilab.core.sensitivity import TRUSTED_GAP, nearby
from riccatilab.core.validate import Array

# A loop whose powers grow beyond this norm is left to the Schur form.
MAX_TRANSIENT = 1e4
# A sum that ends at a power of this norm is exact to rounding once it has been refined.
LAST_POWER = 0.01


def checked_cost(
    F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array
) -> tuple[float, bool]:
    """The cost of u = -Kx from x0, or infinity, and whether a bound or a second run confirms it."""
    data = F, G, Q, R, S, K, x0
    if (cost := _by_doubling(*data)) is not None:
        return cost, True
    cost, confirmed = _two_runs(_cost, data)
    if not confirmed:
        better, confirmed = _two_runs(_cost_on_staircase, data)
        if confirmed and cost < math.inf and math.isclose(better, cost, rel_tol=0.1):
            return better, True
        return cost, False
    return cost, True


def _by_doubling(
    F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array
) -> float | None:
    """The cost, if a bound on the rounding errors vouches for it.

    A residual in the Lyapunov equation acts as one more weight. So it costs no more than its norm
    times the cost of the weight I.
    """
    I, gain = identity(len(F)), abs(K)
    if not np.isfinite(drift := F - I - G @ K).all():
        return None
    d = np.exp2(balance(drift))
    ratios, products = d / d[:, None], d * d[:, None]
    drift *= ratios
    loop, loop_error = drift + I, 2 * EPS * _norm((abs(F) + I + abs(G) @ gain) * ratios)
    try:
        cost_of = SteinSolver(loop, None, MAX_TRANSIENT, LAST_POWER)
    except LinAlgError:
        return math.inf if _surely_unstable(loop, loop_error) else None
    blur = 2 * _norm(loop) * loop_error + EPS

    def residual(X: Array, weight: Array) -> Array:
        """loop' X loop - X + weight, in a form that keeps its digits when sampling is fast."""
        return symmetric(drift.T @ X @ (loop + I)) + weight

    unit_cost = cost_of(I)
    if not _norm(residual(unit_cost, I)) + blur * _norm(unit_cost) < 0.01:
        return None  # Rounding may decide whether the loop is stable.
    weight = symmetric(Q + (K.T @ R - 2 * S) @ K) * products
    terms = (abs(Q) + (gain.T @ abs(R) + 2 * abs(S)) @ gain) * products
    X, z = cost_of(weight), x0 / d
    X += cost_of(residual(X, weight))
    miss = _norm(residual(X, weight)) + blur * _norm(X) + EPS * _norm(terms)
    cost = float(z @ X @ z)
    return cost if miss * (z @ unit_cost @ z) < TRUSTED_GAP * abs(cost) < math.inf else None


def _surely_unstable(power: Array, error: float) -> bool:
    """No power of a stable matrix has a trace above n. `error` bounds the norm of its rounding."""
    n = len(power)
    while error < 1 < (size := _norm(power)):
        if abs(power.trace()) > n * (1 + error):
            return True
        power, error = power.dot(power), (2 * size + error) * error + n * EPS * size * size
    return False


def _norm(M: Array) -> float:
    """The Frobenius norm. BLAS scales as it sums, so it neither overflows nor underflows."""
    return float(dnrm2(M.ravel()))


def _two_runs(run: Callable[..., tuple[float, float]], data: Sequence[Array]) -> tuple[float, bool]:
    cost, growth = run(*data)
    if growth == 0:  # A mode exactly on the boundary is an integrator left alone, not an accident.
        return cost, True
    cost_again, growth_again = run(*nearby(*data))
    if growth > 0:
        steady = math.isclose(growth, growth_again, rel_tol=0.01, abs_tol=100 * EPS)
        return cost, steady and growth_again > 0
    return cost, math.isclose(cost, cost_again, rel_tol=TRUSTED_GAP)


def _cost_on_staircase(
    F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array
) -> tuple[float, float]:
    """`_cost` in other states. A large gain does least harm if it acts on few of them."""
    F, G, U = staircase(F, G)
    return _cost(F, G, U.T @ Q @ U, R, U.T @ S, K @ U, x0 @ U)


def _cost(
    F: Array, G: Array, Q: Array, R: Array, S: Array, K: Array, x0: Array
) -> tuple[float, float]:
    """The cost, and the largest |z|² - 1 among the poles z of the loop."""
    I = identity(len(F))
    # The loop less I: with fast sampling, the 1s of F would round the feedback away.
    drift = F - I - G @ K
    if not np.isfinite(drift).all():
        raise NoSolutionError("The product GK overflows double precision.")
    d = np.exp2(balance(drift))
    drift, weight = drift * d / d[:, None], (Q - S @ K - K.T @ S.T + K.T @ R @ K) * d * d[:, None]
    drift, U, shifts = real_schur(drift)
    if (growth := np.max(shifts.real * (2 + shifts.real) + shifts.imag**2)) >= 0:
        return math.inf, growth
    # The bilinear transform turns the sum into a continuous Lyapunov equation.
    N = inv(drift + 2 * I)
    C, N, z = N @ drift, U @ N, x0 / d @ U
    X, scale, _ = dtrsyl(C, C, -2 * N.T @ weight @ N, trana="T")
    return float(z @ X @ z / scale), growth
