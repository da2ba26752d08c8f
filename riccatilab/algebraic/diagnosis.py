"""Why an algebraic Riccati equation has no stabilizing solution.

A cause is named only if a change of the size of rounding makes it exact, and only if that change
is small beside the mode in question. Data so large that rounding blurs the mode show nothing.
"""

from contextlib import suppress

import numpy as np
import scipy.linalg
from numpy.linalg import norm

from riccatilab.algebraic.equations import Complex, Discrete, Equation
from riccatilab.core.dense import EPS
from riccatilab.core.scaling import least_eigenvalue, unit_diagonal
from riccatilab.core.validate import Array

# Relative to the size of the data: what a few changes of coordinates leave of an exact zero.
ROUNDING = 1e-13
# The rounding of discrete data that are this many times larger than a mode blurs it.
BLURRED = 1e4
# Weights count as definite or indefinite if their least eigenvalue is this far from zero.
CLEAR_SIGN = 1e-8
# Each rank test costs O(n^3), so only the likeliest modes get one.
MAX_SUSPECTS = 12


def obstacle(equation: Equation) -> str | None:
    """What rules out a stabilizing solution to within rounding, in words, if anything does."""
    least, tests = _least_weight(equation), [_unreached]
    if least < CLEAR_SIGN:
        tests += [_undetected, _free_motion]
    if least < -CLEAR_SIGN:
        tests += [_lone_boundary_pole]
    for test in tests:
        with suppress(ValueError):  # The test has overflowed, and shows nothing.
            if cause := test(equation):
                return f"There is no stabilizing solution: {cause}."
    return None


def last_resort(equation: Equation) -> str:
    """What to say when there is neither a solution nor an established obstacle."""
    advice = "Try weights that are closer in size, or inputs that act more directly on each mode"
    if isinstance(equation, Discrete):
        advice += ", or a sampling period nearer the plant's time constants"
    if _least_weight(equation) < -CLEAR_SIGN:
        advice = f"The weights are indefinite, and may admit none. {advice}"
    return (
        "No stabilizing solution was found: double precision is not enough to find one or to "
        f"rule one out. {advice}."
    )


def format_mode(mode: complex, scale: float = 0.0) -> str:
    """A real mode or a conjugate pair, leaving out any part that is rounding error."""
    real, imag = (x if abs(x) > 10 * ROUNDING * scale else 0.0 for x in (mode.real, mode.imag))
    if imag == 0:
        return f"{real:.6g}"
    return f"{real:.6g} ± {abs(imag):.6g}i" if real else f"±{abs(imag):.6g}i"


def _least_weight(equation: Equation) -> float:
    _, _, Q, R, S = equation.data
    cost = unit_diagonal(np.block([[Q, S], [S.T, R]]))
    return float(np.linalg.eigvalsh(cost)[0]) if np.isfinite(cost).all() else 0.0


def _unreached(equation: Equation) -> str | None:
    A, B = equation.A, equation.B
    state, inputs = list(equation.letters)
    mode = _hidden_mode(equation, A.T, np.zeros_like(A), _unit_rows(B.T), unstable_too=True)
    return mode and (
        f"({state}, {inputs}) is not stabilizable: the mode at {mode} is not stable "
        "and, to within rounding, no input reaches it"
    )


def _undetected(equation: Equation) -> str | None:
    A, B, Q, R, S = equation.data
    state, inputs = list(equation.letters)
    # A cheap input must not pass for a free one, whatever its units.
    d = np.sqrt(abs(R.diagonal()[:, None]) + (R.diagonal()[:, None] == 0))
    K = np.linalg.lstsq(R / d / d.T, S.T / d)[0] / d
    seen = _unit_rows(Q - S @ K, abs(Q) + abs(S) @ abs(K))
    if S.any():
        state = f"{state} - {inputs} inv(R) S'"
    mode = _hidden_mode(equation, A - B @ K, abs(B) @ abs(K), seen, unstable_too=False)
    return mode and (
        f"the mode of {state} at {mode} lies on the {equation.boundary} and, to within "
        "rounding, is not detectable in the cost, so the optimal control leaves it there; "
        "give it some weight in Q"
    )


def _free_motion(equation: Equation) -> str | None:
    """With a singular R, an input can keep up a motion x z^k that costs nothing."""
    F, G, Q, R, S = equation.data
    if not isinstance(equation, Discrete) or norm(F, 1) > BLURRED:
        return None
    if abs(least_eigenvalue(R)) > ROUNDING:
        return None
    strengths = abs(G).max(axis=0)
    units = np.r_[np.ones(len(F)), np.where(strengths > 0, strengths, 1)]

    def is_free(z: complex) -> bool:
        system = np.block([[F - z * np.eye(len(F)), G], [Q, S], [S.T, R]]) / units
        return bool(scipy.linalg.svdvals(_unit_rows(system))[-1] <= ROUNDING)

    if is_free(np.exp(1j)) and is_free(np.exp(2j)):  # and so at every z
        return "R + G'XG is singular to within rounding, so no one gain is optimal"
    modes = _pencil_modes(equation)
    for mode in modes[abs(equation.margin(modes)) < 1e-4][:MAX_SUSPECTS]:
        for z in equation.onto_boundary(_cluster_centres(modes, abs(modes - mode))):
            if is_free(z):
                return _pole_on_boundary(equation, z)
    return None


def _lone_boundary_pole(equation: Equation) -> str | None:
    """Eigenvalues off the boundary come in mirror pairs, so rounding cannot move a lone one off."""
    modes = _pencil_modes(equation)
    for mode in modes[abs(equation.margin(modes)) <= ROUNDING * abs(modes)]:
        if np.count_nonzero(abs(modes - mode) <= 1e-6 * abs(mode)) == 1:
            return _pole_on_boundary(equation, mode)
    return None


def _pole_on_boundary(equation: Equation, pole: complex) -> str:
    return (
        f"the closed loop would have a pole at {format_mode(pole, abs(pole))}, "
        f"on the {equation.boundary}, as can happen when the cost is not positive definite"
    )


def _pencil_modes(equation: Equation) -> Complex:
    modes = scipy.linalg.eigvals(*equation.pencil())
    return modes[np.isfinite(modes)]


def _unit_rows(M: Array, terms: Array | None = None) -> Array:
    """M with each row divided by its largest term, so that a small row is not taken for zero."""
    sizes = abs(M if terms is None else terms).max(axis=1, keepdims=True)
    return M / np.where(sizes > 0, sizes, 1)


def _hidden_mode(
    equation: Equation, A: Array, cancelled: Array, C: Array, unstable_too: bool
) -> str | None:
    """A mode of A on the boundary (or beyond) that C does not see.

    `cancelled` holds the sizes of any terms that were subtracted to make A.
    """
    scale = norm(abs(A) + cancelled, 1) or 1.0
    modes, vectors = np.linalg.eig(A)  # Not SciPy's, for the reason given in `eigenvalues`.
    modes = modes.astype(complex)
    gaps = abs(modes - modes[:, None]) / scale
    # An eigenvector of a repeated mode says nothing, as it is one choice among many.
    visible = np.minimum(norm(C @ vectors, axis=0), (gaps + np.eye(len(A))).min(axis=0))
    margins = equation.margin(modes) / scale
    distance = np.maximum(margins, 0) if unstable_too else abs(margins)
    for k in np.argsort(visible + distance)[:MAX_SUSPECTS]:
        centres = _cluster_centres(modes, gaps[k])
        points = list(equation.onto_boundary(centres))
        if unstable_too:
            points += list(centres[equation.margin(centres) < 0])
        for s in points:
            size = _size_at_null_vector(A, cancelled, C, s)
            if size is not None and not (
                isinstance(equation, Discrete) and size > BLURRED * abs(s)
            ):
                return format_mode(s, size)
    return None


def _size_at_null_vector(A: Array, cancelled: Array, C: Array, s: complex) -> float | None:
    """The Hautus test. If [A - sI; C] has a null vector, the size of the terms that act on it."""
    shifted = A - s * np.eye(len(A))
    terms, rounding_of_s = abs(shifted) + cancelled, 16 * EPS * abs(s)
    spread = norm(terms, 1)
    # Very fast sampling leaves F - I too few digits to tell one mode from another.
    if rounding_of_s < spread < 1e6 * rounding_of_s:
        return None
    blur = ROUNDING * spread + rounding_of_s or 1.0
    _, values, vectors = scipy.linalg.svd(np.vstack([shifted / blur, C / ROUNDING]), False)
    v = np.where(abs(vectors[-1]) > ROUNDING, vectors[-1].conj(), 0)
    # A huge entry that does not act on v is no excuse for a residual.
    size = float(norm(terms @ abs(v)))
    if values[-1] <= 1 and norm(shifted @ v) <= 10 * ROUNDING * size + rounding_of_s:
        return size + abs(s)
    return None


def _cluster_centres(modes: Complex, gaps: Array) -> Complex:
    """Rounding scatters the eigenvalues of a Jordan block widely, but barely moves their mean."""
    centres = [modes[gaps <= radius].mean() for radius in (1e-2, 1e-4, 1e-6, 0)]
    return np.array(list(dict.fromkeys(centres)))
