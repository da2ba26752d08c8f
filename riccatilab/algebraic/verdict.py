"""Judge: how many digits an answer has, and whether to return it, warn or refuse."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError

from riccatilab.algebraic.coordinates import Axes, Units, balanced_units
from riccatilab.algebraic.diagnosis import format_mode, last_resort, obstacle
from riccatilab.algebraic.equations import Complex, Discrete, Equation
from riccatilab.algebraic.experiment import Errors, measured_errors, ratio
from riccatilab.algebraic.iteration import Iterate
from riccatilab.core.dense import EPS, inv
from riccatilab.core.errors import NoSolutionError
from riccatilab.core.sensitivity import NEGLIGIBLE_ERROR, TRUSTED_ERROR
from riccatilab.core.validate import Array

# A measured error can fall a little short of the true one.
DOUBTFUL = TRUSTED_ERROR / 2


@dataclass(frozen=True, eq=False)
class RiccatiSolution:
    """The stabilizing solution of an algebraic Riccati equation, and how far to trust it.

    Attributes
    ----------
    X : (n, n) ndarray
        The symmetric solution. The least cost from the state x is x'Xx.
    K : (m, n) ndarray
        The gain of the optimal control u = -Kx.
    poles : (n,) complex ndarray
        The eigenvalues of the closed loop, sorted by real part.
    residual : float
        The Frobenius norm of the equation's left side, over the sum of the norms of its four terms.
    error : float
        An estimate of the largest error in X, over the largest entry of X. It includes the effect
        of rounding the data, so it is large for an ill-conditioned problem whatever the residual.
        It gives the order of magnitude and is not a bound: the error can be a few times larger.
        If a cross term cancels the whole cost, X is zero, and the error is measured against the
        cost that Q alone would run up.
    """

    X: Array
    K: Array
    poles: Complex
    residual: float
    error: float


class Verdict(NamedTuple):
    """An answer, and the warning that it deserves, if any."""

    solution: RiccatiSolution
    errors: Errors
    borderline: bool
    usable: bool
    caution: str | None


def judge(
    given: Equation, coordinates: Units | Axes, equation: Equation, iterate: Iterate
) -> Verdict:
    """Judge an iterate of `equation`, which is `given` in these coordinates.

    Raises LinAlgError unless it is stabilizing.
    """
    X, K = coordinates.restore(iterate.X, iterate.K)
    poles = equation.poles(iterate.K)
    margins = equation.margin(poles)
    if not (margins.min() > 0 and np.isfinite(iterate.spread).all()):
        raise LinAlgError("X is not stabilizing")
    # The sizes of the terms that make each entry of the closed loop.
    terms = abs(equation.A) + abs(equation.B) @ abs(iterate.K)
    borderline = _crowded(equation, iterate) or _pole_in_doubt(equation, iterate.K, terms, margins)
    errors = Errors(np.inf, np.inf, np.inf)
    if isinstance(coordinates, Units) and iterate.step is None:
        errors = _estimated_errors(coordinates, equation, iterate, terms, poles)
    # The estimate for the poles errs the most, since it sets every error against the slowest.
    if max(errors.X, errors.K, errors.poles / 100) > NEGLIGIBLE_ERROR:
        errors, margin_change = measured_errors(given, coordinates, iterate, poles)
        borderline |= margin_change > 0.1
        # Other axes can hide that the loop is too delicate for the rounding of K in the given ones.
        borderline |= given.margin(given.poles(K)).min() < margins.min() / 2
    if _gain_is_arbitrary(equation, iterate.X):
        errors = errors._replace(K=max(errors.K, 1.0))
    solution = RiccatiSolution(X, K, np.sort(poles), given.relative_residual(X, K), errors.X)
    caution = _caution(given, errors, poles[margins.argmin()] if borderline else None)
    usable = iterate.step is None or errors.X < 1e-2 or solution.residual < 1e-4
    return Verdict(solution, errors, borderline, usable, caution)


def best_or_refusal(given: Equation, verdicts: list[Verdict]) -> Verdict:
    """The least doubtful answer. Raises NoSolutionError if none exists, or none is of any use."""
    usable = [verdict for verdict in verdicts if verdict.usable]
    best = min(usable, key=lambda verdict: max(verdict.errors), default=None)
    if best is None or best.borderline or max(best.errors.X, best.errors.K) > 1e-3:
        balanced = balanced_units(given).restate(given)
        if cause := obstacle(balanced):
            raise NoSolutionError(cause)
        if best is None:
            raise NoSolutionError(last_resort(balanced))
    if not (np.isfinite(best.solution.X).all() and np.isfinite(best.solution.K).all()):
        raise NoSolutionError("The solution overflows double precision; choose other units.")
    return best


def _caution(given: Equation, errors: Errors, borderline_pole: complex | None) -> str | None:
    if borderline_pole is None and max(errors) <= DOUBTFUL:
        return None
    sizes = (
        f"the relative error is about {errors.X:.0e} in X, {errors.K:.0e} in K "
        f"and {errors.poles:.0e} in the poles."
    )
    if borderline_pole is not None:
        return (
            "The solution is borderline: errors near the size of rounding could make the closed "
            f"loop unstable. Its pole nearest the {given.boundary} is "
            f"{format_mode(borderline_pole)}; {sizes}"
        )
    if errors.X > DOUBTFUL:
        return f"The Riccati equation is ill-conditioned: {sizes}"
    if errors.K > DOUBTFUL:
        return f"The gain is ill-conditioned: {sizes}"
    return f"The poles are ill-conditioned: {sizes}"


def _estimated_errors(
    units: Units, equation: Equation, iterate: Iterate, terms: Array, poles: Complex
) -> Errors:
    """Cheap estimates that err on the high side, from the rounding in Newton's last step."""
    X, K, _, _, spread, _ = iterate
    K_errors = abs(equation.gain(X * (1 + 5 * EPS) + spread) - K)
    loop_error = (abs(equation.B) @ K_errors).max() + EPS * terms.max()
    sizes = equation.pole_sizes(poles)
    # A loop whose entries dwarf its poles may be far from normal, and magnify errors in them.
    skew = max(1, abs(equation.A - equation.B @ K).max() / sizes.max())
    X, K = units.restore(X, K)
    X_errors, K_errors = units.restore(spread, K_errors)
    return Errors(ratio(X_errors, X), ratio(K_errors, K), ratio(loop_error * skew**2, sizes.min()))


def _gain_is_arbitrary(equation: Equation, X: Array) -> bool:
    """Has rounding left R + G'XG singular? Every run may then make the same arbitrary choice."""
    if len(equation.R) == 1 or not isinstance(equation, Discrete):
        return False
    curvature = equation.curvature(X)
    try:
        return bool(EPS * abs(inv(curvature) * curvature).sum() > 0.01)
    except LinAlgError:
        return True


def _crowded(equation: Equation, iterate: Iterate) -> bool:
    """If the quadratic term matters within the error, a second, unstable solution is that close."""
    X, K, step, noise, spread, cost_of = iterate
    errors, quadratic = abs(spread.diagonal()), equation.second_order(X, K, spread)
    if step is not None:
        errors = errors + abs(step.diagonal())
        quadratic = quadratic + equation.second_order(X, K, step)
    return bool(
        (abs(quadratic.diagonal()) > 1e-3 / len(X) * noise**2).any()
        and (abs(cost_of(quadratic).diagonal()) > 1e-3 * errors).any()
    )


def _pole_in_doubt(equation: Equation, K: Array, terms: Array, margins: Array) -> bool:
    """Could rounding the entries of the closed loop carry a pole across the boundary?"""
    near = EPS**0.5 * terms.max()
    if margins.min() > near:
        return False
    unit = np.exp2(np.frexp(terms.max())[1] - 1)  # SciPy needs entries of moderate size.
    poles, left, right = scipy.linalg.eig((equation.A - equation.B @ K) / unit, left=True)
    overlap = abs((left.conj() * right).sum(axis=0))
    shift = 10 * EPS * (abs(left) * (terms @ abs(right))).sum(axis=0)
    margins = equation.margin(poles * unit)
    return bool(((margins <= near) & (margins * overlap <= shift)).any())
