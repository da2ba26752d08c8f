"""From a continuous plant (A, B) to the discrete model (F, G) that a computer sees."""

import warnings
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import bandwidth

from riccatilab.core import validate
from riccatilab.core.dense import EPS
from riccatilab.core.errors import AccuracyWarning, NoSolutionError
from riccatilab.core.exponential import exp_minus_identity, halvings_needed, squares
from riccatilab.core.scaling import BalancedUnits, in_balanced_units
from riccatilab.core.sensitivity import (
    NEGLIGIBLE_ERROR,
    TRUSTED_ERROR,
    TRUSTED_GAP,
    nearby,
    relative_gap,
    rounding_sensitivity,
)
from riccatilab.core.validate import Array
from riccatilab.sampling.exponential_series import (
    geometric_model,
    numerator,
    period_bound,
    poles,
    polynomial,
)
from riccatilab.sampling.hold import zero_order_hold

# The leading coefficient of P_j underflows near j = 150.
MAX_DEGREE = 100
# Rounding grows with the substeps, and here it leaves no digit.
MAX_SUBSTEPS = 10**15
# Beyond this norm of AT, the squarings in expm cost the slow modes more than six digits.
STIFF = 1e6


def c2d(
    A: ArrayLike,
    B: ArrayLike,
    T: float,
    method: str = "exact",
    *,
    j: int | None = None,
    m: int | None = None,
) -> tuple[Array, Array]:
    """Sample the plant dx/dt = Ax + Bu, with its input held constant over each period.

    The samples obey x[k+1] = F x[k] + G u[k], where::

        F = exp(AT),    G = (integral of exp(At) dt from 0 to T) B.

    A may be singular. The geometric-series method of Shieh, Wang and Yates replaces the
    exponential by a rational function, with P_j a polynomial of degree j::

        F = (P_j(-AT/m)^-1 P_j(AT/m))^m,    G = (F - I) A^-1 B,

    and forms G without inverting A.

    With j = m = 1 this gives the F and G of Tustin's method, and only those: the input is still
    held. Tustin's method also changes C and D, and with the original ones this model adds about
    half a period of delay. To discretize a controller or a filter, use
    ``scipy.signal.cont2discrete(system, T, method="bilinear")`` or python-control's ``c2d``.

    Parameters
    ----------
    A : (n, n) array_like
        State matrix.
    B : (n, inputs) array_like
        Input matrix. A 1-D array is one column, and an empty one means no inputs.
    T : float
        Sampling period, positive.
    method : {"exact", "geometric"}
        The exponential, or its rational approximation.
    j : int, optional
        Degree of the approximation, from 1 (the default) to 100. For "geometric" only.
    m : int, optional
        Substeps in one period, 1 by default. For "geometric" only.

    Returns
    -------
    F : (n, n) ndarray
    G : (n, inputs) ndarray

    Raises
    ------
    ValueError
        If an argument is malformed, or j or m is given to the exact method.
    NoSolutionError
        If the model overflows, or an eigenvalue of AT/m is a pole of the approximation.

    Warns
    -----
    AccuracyWarning
        If the geometric method is used with T >= 2jm / ||A|| (row-sum norm) or too near a pole
        of the approximation, or if rounding may leave fewer than six digits. They count from the
        largest entry of F and of G. A G that cancels to zero, as for an oscillator sampled once
        in a cycle, comes out as rounding errors and with no warning.

    Examples
    --------
    A double integrator:

    >>> F, G = c2d([[0, 1], [0, 0]], [0, 1], 0.5)
    >>> F
    array([[1. , 0.5],
           [0. , 1. ]])
    >>> G
    array([[0.125],
           [0.5  ]])

    The simplest approximation gives (1 - 1/4) / (1 + 1/4) in place of exp(-1/2) = 0.607:

    >>> c2d(-1, 1, 0.5, method="geometric")
    (array([[0.6]]), array([[0.4]]))
    """
    A, B = validate.plant(A, B, needs_input=False)
    T = validate.step("T", T)
    validate.choice("method", method, ("exact", "geometric"))
    with np.errstate(all="ignore"):
        if method == "exact":
            for name, value in (("j", j), ("m", m)):
                if value is not None:
                    raise ValueError(
                        f"{name} applies to method='geometric' only, "
                        f"got {name}={value!r} with method='exact'"
                    )
            F, G, doubt = _exact(A, B, T)
        else:
            j = validate.count("j", 1 if j is None else j)
            m = validate.count("m", 1 if m is None else m)
            if j > MAX_DEGREE:
                raise ValueError(f"j must be at most {MAX_DEGREE}, got {j}; raise m instead")
            if m > MAX_SUBSTEPS:
                raise ValueError(f"m must be at most {MAX_SUBSTEPS:.0e}, got {m!r:.60}")
            F, G, doubt = _geometric(A, B, T, j, m)
    if not (np.isfinite(F).all() and np.isfinite(G).all()):
        advice = doubt or "use a shorter period or other units"
        raise NoSolutionError(f"the computation overflows double precision at T = {T:g}: {advice}")
    if doubt:
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    return F, G


def guarded_hold(X: Array, B: Array) -> tuple[Array, Array]:
    """`zero_order_hold` with a period of one, kept clear of the weak spots of SciPy's expm.

    It loses the slow modes of a stiff matrix. And when it squares a triangular one it divides
    exp(a) - exp(b) by a - b, which cancels for a near-integrator.
    """
    n, m = B.shape
    shrink = 0.5 ** n.bit_length()  # The columns of B must not raise the norm.
    norm = abs(X).sum(axis=0).max()
    triangular = norm >= 2 and 0 in bandwidth(X)  # Below 2, expm does not square.
    if norm < STIFF and not triangular:
        F, G = zero_order_hold(X, B * shrink, 1.0)
        return F, G / shrink
    M = np.zeros((n + m, n + m))
    M[:n, :n], M[:n, n:] = X, B * shrink
    halvings = halvings_needed(M, 1.0)
    difference = exp_minus_identity(M * 0.5**halvings)
    if triangular:
        E = _square_triangle(difference[:n], X.diagonal(), halvings)
    else:
        E = next(islice(squares(difference), halvings, None))
    return E[:n, :n], E[:n, n:] / shrink


def _square_triangle(E: Array, poles: Array, count: int) -> Array:
    """Double the period of E = [F - I, G] so many times, to give [F, G]. The diagonal is known."""
    n = len(E)
    diagonals = np.exp(np.ldexp(poles, np.arange(-count, 1)[:, None]))
    np.fill_diagonal(E, diagonals[0])
    for diagonal in diagonals[1:]:
        E, G = E[:, :n] @ E, E[:, n:]
        E[:, n:] += G
        np.fill_diagonal(E, diagonal)
    return E


def _exact(A: Array, B: Array, T: float) -> tuple[Array, Array, str]:
    """The exact model, and the reason to doubt it if there is one."""
    X = _times_period(A, T)
    units = BalancedUnits(X, B)
    balanced = units.restate(X, B)
    F, G = guarded_hold(*balanced)
    suspect = _may_be_sensitive(balanced[0], F)
    F, G = units.restore(F, G)
    doubt = ""
    if suspect and np.isfinite(F).all():
        F_again, G_again = units.restore(*guarded_hold(*nearby(*balanced)))
        least = size_before_cancelling(X, B, F)
        if max(relative_gap(F, F_again), relative_gap(G, G_again, least)) > TRUSTED_GAP:
            doubt = (
                "the model is very sensitive to the last digits of A and B, so rounding may leave "
                "F and G with fewer than six digits; use a shorter period, or other states"
            )
    return F, G * T, doubt


def size_before_cancelling(X: Array, B: Array, F: Array) -> float:
    """The size of the terms of G / T if they cancel, as they do when a mode returns to 1."""
    norm = np.linalg.norm(X, np.inf)
    cancels = norm > 1 and abs(np.linalg.eigvals(F) - 1).min() < TRUSTED_ERROR
    return float(abs(B).max(initial=0) / norm) if cancels else 0.0


def _may_be_sensitive(X: Array, F: Array) -> bool:
    """Whether F = exp(X) is worth a second run. For most plants this quick test says no."""
    if (norm := abs(X).sum(axis=1).max()) < 10:
        return False
    size = abs(F).max()
    if norm > STIFF or not size:
        return True
    # A matrix that is far from normal shows it by cancellation in its square.
    unit, least = F / size, np.sqrt(EPS * norm / NEGLIGIBLE_ERROR)
    # One row of the square is mostly enough, and much cheaper.
    return bool(abs(unit[0] @ unit).max() <= least and abs(unit @ unit).max() <= least)


def _geometric(A: Array, B: Array, T: float, j: int, m: int) -> tuple[Array, Array, str]:
    """The geometric-series model, and the reason to doubt it if there is one."""
    X, p = _times_period(A, T), numerator(j)
    sizes = polynomial(p, np.abs(X) / m)
    if not np.isfinite(sizes).all():
        raise NoSolutionError(f"P_j(AT/m) overflows for j = {j} and m = {m}; lower j or raise m")
    sensitivity = rounding_sensitivity(polynomial(p, -X / m), sizes)
    if sensitivity >= 1:
        raise NoSolutionError(
            f"the denominator P_j(-AT/m) is singular to working precision for j = {j} and m = {m}: "
            "an eigenvalue of AT/m is a pole of the approximation, or is too large; raise m"
        )
    F, G = in_balanced_units(lambda X, B: geometric_model(X, B, 1.0, j, m), X, B)
    doubt = ""
    if (bound := period_bound(A, j, m)) <= T:
        doubt = (
            f"T = {T:g} is not below the bound 2jm/||A|| = {bound:g} of the geometric-series "
            "method, so the model may be far from the exact one; raise m or shorten T"
        )
    elif j > 2 and _spoiled_by_a_pole(X, j, m):
        doubt = (
            f"an eigenvalue of AT/m is as large as a pole of the approximation for j = {j}, "
            "and the model misses its exponential by more than half; raise m or shorten T"
        )
    elif m * sensitivity > TRUSTED_ERROR:
        doubt = f"with j = {j} and m = {m}, rounding may leave F and G with fewer than six digits"
    return F, G * T, doubt


def _spoiled_by_a_pole(X: Array, j: int, m: int) -> bool:
    """From j = 3 on, the denominator has zeros that the bound on T does not keep away."""
    x = np.linalg.eigvals(X)
    x = x[np.abs(x) / m > 0.9 * np.abs(poles(j)).min()]
    P = np.polynomial.Polynomial([float(c) for c in numerator(j)])
    miss = np.abs((P(x / m) / P(-x / m)) ** m - np.exp(x))
    return bool(np.any(miss > np.maximum(1, np.abs(np.exp(x))) / 2))


def _times_period(A: Array, T: float) -> Array:
    X = A * T
    if not np.isfinite(X).all():
        raise NoSolutionError(f"the product AT overflows double precision at T = {T:g}")
    return X
