"""The longest step at which the Runge-Kutta method is stable on the LQ Riccati equation."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from riccatilab.algebraic.solvers import solve_care
from riccatilab.core import validate
from riccatilab.core.dense import eigenvalues
from riccatilab.core.errors import AccuracyWarning
from riccatilab.core.sensitivity import TRUSTED_GAP, nearby, relative_gap
from riccatilab.core.validate import Array
from riccatilab.differential.riccati_ode import RiccatiODE


def amplification(z: np.ndarray) -> np.ndarray:
    """What one RK4 step multiplies y by, when dy/dt = μy and z = hμ."""
    return 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z / 24)))


def reach(direction: np.ndarray) -> Array:
    """How far the stability region extends along unit directions in the left half-plane."""
    inside, outside = np.full(direction.shape, 2.5), np.full(direction.shape, 3.0)
    for _ in range(52):
        middle = (inside + outside) / 2
        stable = abs(amplification(middle * direction)) < 1
        inside, outside = np.where(stable, middle, inside), np.where(stable, outside, middle)
    return inside


def longest_step(mu: np.ndarray) -> float:
    """The largest h that keeps every hμ in the stability region."""
    mu = np.minimum(mu.real, 0) + 1j * mu.imag  # true growth is no fault of the step
    mu = mu[mu != 0]
    return float(np.min(reach(np.exp(1j * np.angle(mu))) / abs(mu), initial=np.inf))


def error_modes(ode: RiccatiODE, X: Array) -> np.ndarray:
    """The rates μ of a small error at X. For a symmetric X they are the sums of two poles."""
    mu = _modes(ode.A, ode.B1, ode.B2, X)
    return mu if mu.imag.any() else mu.real


def _modes(A: Array, B1: Array, B2: Array, X: Array) -> np.ndarray:
    with np.errstate(all="ignore"):
        # In this order, a symmetric X gives the same product twice, to the last bit.
        left, right = B1 + (A.T.copy() @ X.T.copy()).T, B2 + A @ X
        if not np.isfinite(2 * (abs(left).sum() + abs(right).sum())):
            raise ValueError("the closed loop at X overflows double precision")
    poles = eigenvalues(right)
    return np.add.outer(
        poles if np.array_equal(left, right.T) else eigenvalues(left), poles
    ).ravel()


def max_step(
    A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike, X: ArrayLike | None = None
) -> float:
    """Lindahl's bound on the step of RK4 for the Riccati differential equation.

    Near X, a small error in the solution of ::

        dX/dt = A'X + XA - X B inv(R) B' X + Q

    is a sum of modes exp(μt). Each μ is a sum of two eigenvalues, real or complex, of the closed
    loop A - B inv(R) B' X. The bound is the largest h up to which every z = hμ satisfies ::

        |1 + z + z²/2 + z³/6 + z⁴/24| <= 1.

    Past the bound at the stationary solution, RK4 cannot converge to it, and may settle on a
    false one. Below the bound it converges from nearby starts, but not from all: check the bound
    at the start too, and the residual at the end. At the bound itself the limiting mode is not
    damped at all, so stay clear of it.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
        The plant.
    Q : (n, n) array_like
    R : (m, m) array_like
        Symmetric weights. R must be invertible.
    X : (n, n) array_like, optional
        Where to apply the rule; by default, the stabilizing solution of the algebraic equation.
        It may be asymmetric, as an iterate is. Then each μ takes one of its two eigenvalues from
        the closed loop of X and the other from that of X'.

    Returns
    -------
    float
        The bound, or inf if no mode limits the step.

    Raises
    ------
    NoSolutionError
        If R is singular, or if X is not given and there is no stabilizing solution.
    ValueError
        If an argument has the wrong shape or is not real and finite, or a weight is asymmetric.

    Warns
    -----
    AccuracyWarning
        If rounding may leave the bound fewer than six digits, as it does for a triple pole.

    Notes
    -----
    At a given X the closed loop may be unstable. A mode with Re μ > 0 then grows in the
    differential equation itself, and no step could or should damp it. Its growth is left out of
    the bound, but its oscillation is kept: it counts as i Im μ, which asks for ``h |Im μ| <= 2√2``.
    So a real μ >= 0 sets no limit. The bound is about stability and says nothing of accuracy.

    Examples
    --------
    For dx/dt = u with Q = 100 and R = 1, the pole is -10, so μ = -20.

    >>> round(max_step(0, 1, 100, 1), 5)
    0.13926

    A large start needs a shorter step. At X = 0 the pole is 0, and the rule has nothing to say.

    >>> round(max_step(0, 1, 100, 1, X=100), 5), max_step(0, 1, 100, 1, X=0)
    (0.01393, inf)
    """
    ode = RiccatiODE.from_lq(A, B, Q, R)
    if X is None:
        mu, again = _stationary_modes(ode, A, B, Q, R)
    else:
        X = validate.square("X", X, len(ode.C))
        A_again, loop, X_again = nearby(ode.A, ode.B2, X)
        mu, again = _modes(ode.A, ode.B1, ode.B2, X), _modes(A_again, loop.T, loop, X_again)
    rates = _rates(mu)
    fastest = rates.max(keepdims=True)
    if relative_gap(fastest, _rates(again).max()) > TRUSTED_GAP:
        warnings.warn(
            "the poles of the closed loop are very sensitive to the last digits of the data, "
            "so rounding may leave the bound fewer than six digits",
            AccuracyWarning,
            stacklevel=2,
        )
    with np.errstate(over="ignore"):  # A mode too slow to invert sets no limit.
        # The reach of the region is between 2.5 and 3, so only the fastest modes can limit.
        return longest_step(mu[rates >= 2.5 / 3 * fastest])


def _stationary_modes(
    ode: RiccatiODE, A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike
) -> list[np.ndarray]:
    """The rates μ at the stabilizing solution, and a second opinion on them."""
    # The solver's doubt may concern only the slow poles, which do not limit the step.
    with warnings.catch_warnings(record=True, action="always") as doubts:
        K = solve_care(A, B, Q, R).K
    # With cheap control, the closed loop keeps more digits by way of K than by way of X.
    loop = *validate.plant(A, B), K
    poles, again = (eigenvalues(A - B @ K) for A, B, K in (loop, nearby(*loop)))
    if doubts:  # The eigenvalues of H are the poles and their mirror images, whatever K is.
        mirrored = np.linalg.eigvals(*nearby(ode.H))
        again = -abs(mirrored.real) + 1j * mirrored.imag
    return [np.add.outer(s, s).ravel() for s in (poles, again)]


def _rates(mu: np.ndarray) -> Array:
    """The size of each mode, less any true growth."""
    return np.hypot(np.minimum(mu.real, 0), mu.imag)
