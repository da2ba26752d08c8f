"""From a discrete model (F, G) back to a continuous plant (A, B)."""

import cmath
import warnings

import numpy as np
from numpy.typing import ArrayLike

from riccatilab.core import validate
from riccatilab.core.dense import EPS, identity, norm_exceeds, real_schur
from riccatilab.core.errors import AccuracyWarning, NoSolutionError
from riccatilab.core.scaling import BalancedUnits
from riccatilab.core.sensitivity import (
    TRUSTED_ERROR,
    TRUSTED_GAP,
    largest_gap,
    nearby,
    rounding_sensitivity,
)
from riccatilab.core.validate import Array
from riccatilab.sampling.hold import block_logarithm
from riccatilab.sampling.logarithm_series import APPROXIMATIONS, series_model
from riccatilab.sampling.matrix_logarithm import QUICK_SERIES, is_near_identity, quick_series

DEFAULT_TERMS = 3
# Routh's array in exact fractions grows slow beyond this.
MAX_TERMS = 200
# F is itself computed, so its entries are uncertain by several roundings.
ROUNDINGS_IN_F = 16
# Each test of a point on the negative axis costs a matrix inverse.
POINTS_TESTED = 8
# The caller of an approximate method has chosen a rough answer, but not one further off than this.
MISS_ALLOWED = 0.1
# Below these 2-norms of AT, the logarithm is well conditioned, and even one term is within 3%.
SAFE_FOR_EXACT, SAFE_FOR_SERIES = 2.5, 0.5
# B is linear in G, and a G this small costs the logarithm no extra square roots.
SHRINK = 2.0**-16


def d2c(
    F: ArrayLike, G: ArrayLike, T: float, method: str = "exact", *, terms: int | None = None
) -> tuple[Array, Array]:
    """Find the plant dx/dt = Ax + Bu whose samples obey x[k+1] = F x[k] + G u[k].

    This undoes `c2d`, with the input held constant over each period::

        A = log(F) / T,    B = A (F - I)^-1 G.

    No method inverts F - I, so F may have an eigenvalue at 1. The logarithm is the principal one,
    which exists if F has no eigenvalue that is zero or real and negative. The poles of A then have
    imaginary parts between -pi/T and pi/T; a faster oscillation comes back as its alias.

    The approximate methods, by Shieh, Wang and Yates, start from::

        log F = 2 (R + R^3/3 + R^5/5 + ...),    R = (F - I)(F + I)^-1.

    As `terms` grows, "truncation" and "geometric" converge if every eigenvalue of F has a positive
    real part, and "continued_fraction" wherever the logarithm exists. All are slow for an
    eigenvalue far from 1. With one term, the first and the last are Tustin's method.

    Parameters
    ----------
    F : (n, n) array_like
        Transition matrix.
    G : (n, inputs) array_like
        Input matrix. A 1-D array is one column, and an empty one means no inputs.
    T : float
        Sampling period, positive.
    method : {"exact", "truncation", "continued_fraction", "geometric"}
        The logarithm, or one of its approximations.
    terms : int, optional
        Terms of the series or quotients of the fraction, from 1 to 200; 3 by default.
        For the approximate methods only.

    Returns
    -------
    A : (n, n) ndarray
    B : (n, inputs) ndarray
        Always real.

    Raises
    ------
    ValueError
        If an argument is malformed, or `terms` is given to the exact method.
    NoSolutionError
        If F is singular or has a negative real eigenvalue, exactly or to within its rounding,
        or if the result overflows.

    Warns
    -----
    AccuracyWarning
        If rounding may leave fewer than six digits, as when an eigenvalue of F is close to zero or
        to the negative axis, or T is so short that F hardly differs from I. For an approximate
        method, also if it misses A, B or a pole by more than 10%, or is a series that does not
        converge for this F.

    Examples
    --------
    A sampled double integrator:

    >>> A, B = d2c([[1, 0.5], [0, 1]], [0.125, 0.5], 0.5)
    >>> np.allclose(A, [[0, 1], [0, 0]]), np.allclose(B, [[0], [1]])
    (True, True)

    Two terms of the series for log(0.5) = -0.6931:

    >>> A, B = d2c(0.5, 1, 1, method="truncation", terms=2)
    >>> A.round(4)
    array([[-0.6914]])
    """
    F, G = validate.plant(F, G, names="FG", needs_input=False)
    T = validate.step("T", T)
    validate.choice("method", method, ("exact", *APPROXIMATIONS))
    if method == "exact" and terms is not None:
        raise ValueError(
            f"terms applies to the approximate methods only, got terms={terms!r} "
            "with method='exact'"
        )
    terms = validate.count("terms", DEFAULT_TERMS if terms is None else terms)
    if terms > MAX_TERMS:
        raise ValueError(f"terms must be at most {MAX_TERMS}, got {terms}; use method='exact'")
    with np.errstate(all="ignore"):
        X, Y, doubt = _logarithm(F, G, T, method, terms)
        A, B = X / T, Y / T
    if not (np.isfinite(A).all() and np.isfinite(B).all()):
        cause = doubt or "use other units for time, the states or the inputs"
        raise NoSolutionError(f"the continuous model overflows double precision: {cause}")
    if doubt:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return A, B


def _logarithm(F: Array, G: Array, T: float, method: str, terms: int) -> tuple[Array, Array, str]:
    """X = AT and Y = BT, and the reason to doubt them if there is one."""
    units = BalancedUnits(F, G)
    F, G = units.restate(F, G)
    triangle, U, z = real_schur(F)
    weak_spot, miss = _require_logarithm(F, z) or _too_near_identity(F, T), ""
    # The poles tell little about a matrix that is far from normal, so the whole is checked too.
    if method == "exact":
        X, Y = units.restore(*_exact(F, G, (triangle, U)))
        if not weak_spot and _needs_check(X, SAFE_FOR_EXACT):
            F, G = nearby(F, G)
            again = units.restore(*_exact(F, G))
            if largest_gap(again, (X, Y)) > TRUSTED_GAP:
                weak_spot = "the logarithm is very sensitive to the last digits of F"
    else:
        X, Y = units.restore(*series_model(F, G, 1.0, APPROXIMATIONS[method], terms))
        miss = _miss_of_poles(z, method, terms)
        if not (weak_spot or miss) and _needs_check(X, SAFE_FOR_SERIES):
            truth = _second_opinion(F, G, z, (triangle, U))
            if (gap := largest_gap(units.restore(*truth), (X, Y))) > MISS_ALLOWED:
                miss = (
                    f"with terms={terms}, A or B is {gap:.0%} off; "
                    "raise terms or use method='exact'"
                )
    if weak_spot:
        weak_spot += ", so rounding may leave A and B with fewer than six digits"
    return X, Y, ". Also, ".join(filter(None, (weak_spot, miss)))


def _exact(F: Array, G: Array, schur: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
    """X and Y by the logarithm. `schur` is the Schur form of F and its axes, if they are known."""
    if is_near_identity(F):
        X, Y = block_logarithm(F, G * SHRINK, 1.0)
        return X, Y / SHRINK
    triangle, U = schur or real_schur(F)[:2]
    X, Y = block_logarithm(triangle, U.T @ G * SHRINK, 1.0)
    return U @ X @ U.T, U @ Y / SHRINK


def _second_opinion(
    F: Array, G: Array, z: np.ndarray, schur: tuple[Array, Array]
) -> tuple[Array, Array]:
    """X and Y to judge an approximate method by, with rounding errors other than its own."""
    if abs((z - 1) / (z + 1)).max() ** 2 <= QUICK_SERIES:
        F_again, G_again = nearby(F, G)
        X, Y = series_model(F_again, G_again, 1.0, lambda N, _: quick_series(N), 0)
        if np.isfinite(X).all():
            return X, Y
    return _exact(F, G, schur)


def _needs_check(X: Array, safe: float) -> bool:
    return norm_exceeds(X, safe) and bool(np.isfinite(X).all())


def _require_logarithm(F: Array, z: np.ndarray) -> str:
    """Raise if F, with eigenvalues z, has no real principal logarithm. Say so if it barely has.

    The computed eigenvalues cannot decide this, because rounding splits a defective negative
    eigenvalue into complex ones. So ask how nearly singular F - xI is at points x of the axis.
    """
    I, sizes = identity(len(F)), np.abs(F)
    at_zero = rounding_sensitivity(F, sizes)
    if ROUNDINGS_IN_F * at_zero >= 1:
        raise NoSolutionError(
            "F is singular to working precision, so it has no logarithm: an eigenvalue at 0 is a "
            "delay, or a mode that dies out within one period"
        )
    left = z[(z.real < 0) & (z.imag >= 0)]
    doubt = ""
    for point in sorted(left, key=lambda x: abs(cmath.phase(x)), reverse=True)[:POINTS_TESTED]:
        sensitivity = rounding_sensitivity(F - point.real * I, sizes)
        if point.imag == 0 or ROUNDINGS_IN_F * sensitivity >= 1:
            raise NoSolutionError(
                f"F has a negative real eigenvalue, {point.real:.4g} (to working precision), "
                "so it has no real principal logarithm; sample faster"
            )
        if sensitivity > TRUSTED_ERROR:
            doubt = f"F has an eigenvalue close to the negative real axis, at {point.real:.4g}"
    if at_zero > TRUSTED_ERROR:
        doubt = f"F is nearly singular, with an eigenvalue of size {np.abs(z).min():.1g}"
    return doubt


def _too_near_identity(F: Array, T: float) -> str:
    """Whether the 1s of F have rounded AT away."""
    # If F is I, then A is zero, and there is only the unit of time to judge its error by.
    if (abs(F - identity(len(F))).max() or T) > EPS / TRUSTED_ERROR:
        return ""
    return f"at T = {T:g}, F differs from I only in its last digits or not at all"


def _miss_of_poles(z: np.ndarray, method: str, terms: int) -> str:
    """Why an approximate method cannot be trusted at the eigenvalues z of F, or nothing."""
    outside = z.real <= 4 * np.spacing(np.abs(z))
    if method != "continued_fraction" and outside.any():
        return (
            f"F has the eigenvalue {z[outside][0]:.4g}, outside the region of convergence of the "
            f"{method} method, the right half-plane; use method='exact' or 'continued_fraction'"
        )
    # Each method errs by no more than the tail of the series, whose sum is above 3/4 in size.
    size = abs((z - 1) / (z + 1)) ** 2
    z = z[(z.imag >= 0) & ~(size**terms < 0.75 * MISS_ALLOWED * (2 * terms + 1) * (1 - size))]
    if not z.size:
        return ""
    r, truth = (z - 1) / (z + 1), np.log(z)
    logarithms = 2 * r * np.diag(APPROXIMATIONS[method](np.diag(r**2), terms))
    miss = np.abs(logarithms - truth) / np.maximum(np.abs(truth), TRUSTED_ERROR)
    worst = miss.argmax()
    if miss[worst] <= MISS_ALLOWED:
        return ""
    eigenvalue = z[worst] if z[worst].imag else z[worst].real
    return (
        f"the {method} method converges slowly at the eigenvalue {eigenvalue:.4g} "
        f"of F: with terms={terms} it misses that pole by {miss[worst]:.1%}; "
        "raise terms or use method='exact'"
    )
