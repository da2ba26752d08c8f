"""The Kalman filter for users: its arguments, its result, and the check on its digits."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riccatilab.core import validate
from riccatilab.core.dense import EPS
from riccatilab.core.errors import AccuracyWarning, NoSolutionError
from riccatilab.core.sensitivity import NEGLIGIBLE_ERROR, TRUSTED_ERROR
from riccatilab.core.validate import Array
from riccatilab.design.noise import covariance, square_root
from riccatilab.design.square_root_filter import (
    Estimates,
    FilterProblem,
    run_filter,
    triangular_factors,
)

# A number below this is on its way to zero, and has no digits to keep.
UNDERFLOW = 1e-290
# Two samples of one rounding error seldom differ by more than this factor.
SCATTER = 4


@dataclass(frozen=True, eq=False, repr=False)
class KalmanRun:
    """What the Kalman filter made of N rows of readings from p sensors.

    Attributes
    ----------
    x : (N, n) ndarray
        The estimate of the state after each row.
    P : (N, n, n) ndarray
        The covariance of its error, symmetric and positive semidefinite.
    innovations : (N, p) ndarray
        Each reading less its prediction from the earlier rows, or NaN where it is missing.
    normalized_innovations : (N, p) ndarray
        Each reading less its prediction from all before it, those to its left included, over the
        standard deviation of that difference. If the model is right they are independent, with
        mean 0 and variance 1.
    log_likelihood : float
        The logarithm of the Gaussian density of all the readings that are present.
    """

    x: Array
    P: Array
    innovations: Array
    normalized_innovations: Array
    log_likelihood: float

    @property
    def std(self) -> Array:
        """The standard deviation of the error in each entry of x."""
        return np.sqrt(self.P.diagonal(axis1=1, axis2=2))

    def __repr__(self) -> str:
        def row(values: Array) -> str:
            return np.array2string(values, formatter={"all": "{:.5g}".format}, threshold=12)

        return (
            f"Kalman filter on y of shape {self.innovations.shape}, "
            f"with {np.isnan(self.innovations).sum()} missing\n"
            f"  x[-1]           {row(self.x[-1])}\n"
            f"  std[-1]         {row(self.std[-1])}\n"
            f"  log_likelihood  {self.log_likelihood:.6g}"
        )


def kalman_filter(
    F: ArrayLike,
    C: ArrayLike,
    process_noise: ArrayLike,
    sensor_noise: ArrayLike,
    y: ArrayLike,
    x0: ArrayLike,
    P0: ArrayLike,
    G: ArrayLike | None = None,
    u: ArrayLike | None = None,
) -> KalmanRun:
    """Estimate the state of a discrete plant from noisy readings.

    The model, with white noises w and v that are independent of each other, is::

        x[k+1] = F x[k] + G u[k] + w[k],    y[k] = C x[k] + v[k].

    The filter carries square roots of its covariances, so very precise sensors and a huge P0 do
    not spoil them. The plant need be neither stable nor detectable. Time and memory are linear in
    the number of readings.

    Parameters
    ----------
    F : (n, n) array_like
    C : (p, n) array_like
        The plant and its sensors. One sensor may be a 1-D row.
    process_noise : (n, n) array_like
    sensor_noise : (p, p) array_like
        The covariances of w and v: variances, not standard deviations. Both may be singular.
    y : (N, p) array_like
        A row for each sample, or a 1-D array for one sensor. A reading that is NaN, None, masked
        or missing in pandas is left out, and the rest of its row is used.
    x0 : (n,) array_like
    P0 : (n, n) array_like
        The estimate and its covariance just before y[0]. P0 may be singular or zero.
    G : (n, m) array_like, optional
    u : (N, m) or (N - 1, m) array_like, optional
        Known inputs. u[k] acts between y[k] and y[k+1], so an Nth row has no effect.

    Returns
    -------
    KalmanRun
        With the fields x, P, std, innovations, normalized_innovations and log_likelihood.

    Raises
    ------
    NoSolutionError
        If the model predicts a reading with no error at all, or the results overflow.
    ValueError
        If an argument has the wrong shape or is not real and finite, or a covariance is not
        symmetric and semidefinite.

    Warns
    -----
    AccuracyWarning
        If a second run, in other units, suggests that a result has fewer than six digits. Each
        state is measured against its own size or its standard deviation, and P[k, i, j] against
        the standard deviations of states i and j.

    Examples
    --------
    For a constant of which nothing is known, the estimate is the mean of the readings.

    >>> run = kalman_filter(1, 1, 0, 1, [3, 5, np.nan, 10], x0=0, P0=1e12)
    >>> run.x.ravel().round(6)
    array([3., 4., 4., 6.])
    >>> run
    Kalman filter on y of shape (4, 1), with 1 missing
      x[-1]           [6]
      std[-1]         [0.57735]
      log_likelihood  -30.1216
    """
    F = validate.square("F", F)
    n = len(F)
    C = validate.matrix("C", C, 1 if n > 1 and validate.real("C", C).ndim == 1 else None, n)
    W = covariance("process_noise", process_noise, n)
    V = covariance("sensor_noise", sensor_noise, len(C))
    y, missing = _readings(y, len(C))
    validate.result_fits("y", len(y), n + len(C), n + len(C))
    x0, P0 = validate.matrix("x0", x0, n, 1).ravel(), covariance("P0", P0, n)
    with np.errstate(all="ignore"):
        problem = FilterProblem(F, C, W, V, x0, P0, _pushes(G, u, n, len(y)), y, missing)
        run, errors = _best_run(problem)
    _require_finite(run)
    if spoiled := [name for name, error in errors.items() if error > TRUSTED_ERROR]:
        warnings.warn(
            f"Rounding may leave {', '.join(spoiled)} with fewer than six digits: a run in other "
            f"units differs by {max(errors.values()):.0e} of their size. The usual causes are "
            "readings or uncertainties that are vast beside the sensor noise, and sensors that "
            "are nearly alike and nearly exact.",
            AccuracyWarning,
            stacklevel=2,
        )
    run.innovations[missing] = run.normalized_innovations[missing] = np.nan
    return KalmanRun(*run)


def _readings(y: Any, sensors: int) -> tuple[Array, NDArray[np.bool_]]:
    """The readings with zero for each missing one, and where those are."""
    validate.not_a_model("y", y)
    if y is None:
        raise ValueError("y must hold real numbers, got None")
    if hasattr(y, "isna"):  # pandas has markers of its own
        y = np.where(y.isna(), np.nan, y.to_numpy(dtype=object)).tolist()
    try:
        given = np.ma.asarray(y)
    except ValueError:
        raise ValueError("y must have rows of one length; put NaN for a missing reading") from None
    values, missing = np.asarray(given.data), np.asarray(np.ma.getmaskarray(given))
    if values.dtype.kind in "fO":
        missing = missing | (values != values) | (values == np.array(None))
    filled = np.ma.array(values, mask=missing).filled(0)
    readings = validate.matrix("y", filled, cols=sensors)
    return readings, missing.reshape(readings.shape)


def _pushes(G: ArrayLike | None, u: ArrayLike | None, n: int, samples: int) -> Array:
    """G u[k] for each period between two samples."""
    if G is None and u is None:
        return np.zeros((samples - 1, n))
    if G is None or u is None:
        raise ValueError(f"G and u must be given together, got only {'u' if G is None else 'G'}")
    G = validate.matrix("G", G, rows=n)
    if samples == 1 and not validate.real("u", u).size:
        return np.zeros((0, n))
    u = validate.matrix("u", u, cols=G.shape[1])
    if len(u) not in (samples - 1, samples):
        raise ValueError(f"u must have {samples} rows, as y has, or one fewer, got {len(u)}")
    return u[: samples - 1] @ G.T


def _best_run(problem: FilterProblem) -> tuple[Estimates, dict[str, float]]:
    """A run and its estimated errors. The slow part, the factors, is redone only if in doubt."""
    attempts = []
    for pivot in False, True:
        factors = triangular_factors(problem, pivot)
        run = run_filter(problem, factors)
        errors = _errors(problem, run, pivot, seed=0)
        doubts = [name for name, error in errors.items() if error >= NEGLIGIBLE_ERROR]
        if not doubts:
            return run, errors
        # One twin can agree by luck, so there is a second. If it differs as much with the run's
        # own factors, the cause is the size of the readings, and no better factors would help.
        again = _errors(problem, run, pivot, seed=1, factors=factors)
        # The likelihood is one sum, in which the innovations' errors can cancel by luck.
        summed = max(again["log_likelihood"], again["normalized_innovations"])
        explained = again | {"log_likelihood": summed}
        if all(errors[name] < SCATTER * explained[name] for name in doubts):
            return run, _larger(errors, again)
        attempts.append((run, _larger(errors, _errors(problem, run, pivot, seed=1))))
    return min(reversed(attempts), key=lambda attempt: max(attempt[1].values()))


def _larger(first: dict[str, float], second: dict[str, float]) -> dict[str, float]:
    return {name: max(first[name], second[name]) for name in first}


def _errors(
    problem: FilterProblem, run: Estimates, pivot: bool, seed: int, factors: Array | None = None
) -> dict[str, float]:
    """How far each result is from that of a twin in other units, where all rounding differs.

    Given the run's factors, the twin only converts them, and so shows the other errors alone.
    """
    rng = np.random.default_rng(seed)
    units = rng.uniform(0.5, 1, sum(problem.C.shape))
    s, d = np.split(units, [len(problem.C)])
    other = problem.in_units(d, s)
    factors = triangular_factors(other, pivot) if factors is None else factors * units
    try:
        twin = run_filter(other, factors)
    except NoSolutionError:
        return dict.fromkeys(run._fields, math.inf)
    readings = (~problem.missing).sum(axis=0)
    # A vast prediction swallows its correction, and could do so alike in both runs.
    predicted = np.vstack([problem.x0, run.x[:-1] @ problem.F.T + problem.pushes])
    differences = (
        abs(run.x - twin.x / d) + EPS * abs(predicted),
        run.P - twin.P / np.outer(d, d),
        run.innovations - twin.innovations / s,
        run.normalized_innovations - twin.normalized_innovations,
        run.log_likelihood - twin.log_likelihood - readings @ np.log(s),
    )
    gaps = (
        np.max(np.abs(difference) / (size + UNDERFLOW))
        for difference, size in zip(differences, _sizes(problem, run), strict=True)
    )
    return {
        name: float(gap) if gap < math.inf else math.inf
        for name, gap in zip(run._fields, gaps, strict=True)
    }


def _sizes(problem: FilterProblem, run: Estimates) -> list[Any]:
    """What to measure the error of each result against."""
    std = np.sqrt(run.P.diagonal(axis1=1, axis2=2).clip(UNDERFLOW))
    if not all(square_root(M)[-1].any() for M in (problem.V, problem.P0)):
        # A state may be known exactly, and then its variance is the rounding of larger terms.
        terms = std[:-1] @ abs(problem.F.T) + np.sqrt(problem.W.diagonal())
        std = np.maximum(std, 1e-8 * np.vstack([np.sqrt(problem.P0.diagonal()), terms]))
    # A state may pass through zero, so its earlier sizes count, unless they were wild guesses.
    size = abs(run.x)
    so_far = np.maximum.accumulate(np.where(size > 100 * std, size, 0))
    return [
        np.maximum.reduce([size, so_far, np.minimum(std, size.max())]),
        std[:, :, None] * std[:, None, :],
        np.maximum(abs(run.innovations).max(axis=0), np.sqrt(problem.V.diagonal())),
        np.maximum(abs(run.normalized_innovations), 1),
        max(abs(run.log_likelihood), 1),
    ]


def _require_finite(run: Estimates) -> None:
    for name, values in ("covariance", run.P), ("estimate", run.x):
        if not np.isfinite(values).all():
            row = np.argwhere(~np.isfinite(values))[0, 0]
            raise NoSolutionError(f"The {name} overflows double precision at row {row} of y.")
    if not math.isfinite(run.log_likelihood):
        raise NoSolutionError("The log-likelihood overflows double precision.")
