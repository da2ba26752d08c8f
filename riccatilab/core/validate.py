"""The one validator: each function returns a clean copy, or raises ValueError naming the cause."""

import math
from collections.abc import Collection
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Option = TypeVar("Option")

MAX_RESULT_BYTES = 2**31
# Relative to the largest entry: far above rounding, far below a typing mistake.
SYMMETRY_TOLERANCE = 1e-10
# The same for a weight in single or half precision, in units of its own rounding.
SYMMETRY_ROUNDINGS = 8


def real(name: str, value: ArrayLike) -> Array:
    """A new array of finite floats, of any shape."""
    if not isinstance(value, np.ndarray):
        not_a_model(name, value)
        if hasattr(value, "toarray"):  # a sparse matrix
            result_fits(name, *np.shape(value))
            value = value.toarray()
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{name} must have a value in every entry, got masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of one length, got ragged rows") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real, got complex numbers")
    try:
        if array.dtype.kind not in "biufO" or value is None:
            raise TypeError
        array = np.array(array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold real numbers, got {value!r:.60}") from None
    if np.count_nonzero(np.isfinite(array)) < array.size:
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        place = f" at index {where}" if where else ""
        raise ValueError(f"{name} must be finite, got {array[where]}{place}")
    return array


def not_a_model(name: str, value: object) -> None:
    """Refuse a state-space object of SciPy or python-control, and show what to pass instead."""
    if not all(hasattr(value, field) for field in ("A", "B", "dt")):
        return
    # Both libraries mark continuous time by a dt of None or 0.
    discrete = bool(getattr(value, "dt", None))
    if name == "A" and discrete:
        advice = (
            "This function takes a continuous plant and the model is discrete: pass sys.A, sys.B "
            "to a function of F and G, such as solve_dare, or convert it first with "
            "A, B = d2c(sys.A, sys.B, T), where T is its period"
        )
    elif name == "F" and not discrete:
        advice = (
            "This function takes a discrete plant and the model has no period: sample it first "
            "with F, G = c2d(sys.A, sys.B, T)"
        )
    elif name in ("A", "F"):
        call = "solve_dare" if discrete else "solve_care"
        advice = f"Pass its matrices as two arguments, as in {call}(sys.A, sys.B, Q, R)"
    else:
        advice = "Pass one of its matrices, such as sys.B"
    raise ValueError(f"{name} must be a matrix, got a state-space model. {advice}.")


def matrix(name: str, value: ArrayLike, rows: int | None = None, cols: int | None = None) -> Array:
    """A matrix of the given shape. A scalar is 1 by 1; a 1-D array is a column unless rows=1."""
    array = real(name, value)
    given = array.shape
    if array.ndim < 2:
        array = array.reshape((1, -1) if rows == 1 and cols is not None else (-1, 1))
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"{name} must be a matrix with at least one entry, got shape {given}")
    if rows not in (None, array.shape[0]) or cols not in (None, array.shape[1]):
        expected = f"({rows or 'any'}, {cols or 'any'})"
        raise ValueError(f"{name} must have shape {expected}, got shape {given}")
    return array


def square(name: str, value: ArrayLike, size: int | None = None) -> Array:
    """A square matrix."""
    array = matrix(name, value, size, size)
    if array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} must be square, got shape {np.shape(value)}")
    return array


def plant(
    A: ArrayLike, B: ArrayLike, names: str = "AB", *, needs_input: bool = True
) -> tuple[Array, Array]:
    """A state matrix and an input matrix that fit each other. Pass names="FG" in discrete time.

    With needs_input=False, B may have no columns or be an empty list.
    """
    state = square(names[0], A)
    if not needs_input and real(names[1], B).shape in ((0,), (len(state), 0)):
        return state, np.empty((len(state), 0))
    return state, matrix(names[1], B, rows=len(state))


def weight(name: str, value: ArrayLike, size: int) -> Array:
    """A matrix that is symmetric up to rounding, returned exactly symmetric."""
    array = square(name, value, size)
    if not np.count_nonzero(array != array.T):
        return array
    gap = np.abs(array - array.T)
    if gap.max() > _symmetry_tolerance(value) * np.abs(array).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise ValueError(
            f"{name} must be symmetric, got {name}[{i}, {j}] = {array[i, j]:.12g} "
            f"and {name}[{j}, {i}] = {array[j, i]:.12g}"
        )
    return array / 2 + array.T / 2


def _symmetry_tolerance(value: ArrayLike) -> float:
    dtype = getattr(value, "dtype", None) or np.asarray(value).dtype
    if dtype in (np.float32, np.float16):
        return SYMMETRY_ROUNDINGS * float(np.finfo(dtype).eps)
    return SYMMETRY_TOLERANCE


def step(name: str, value: ArrayLike) -> float:
    """One positive number."""
    if isinstance(value, float) and 0 < value < math.inf:
        return float(value)
    array = real(name, value)
    if array.size != 1 or array.item() <= 0 or isinstance(value, bool):
        raise ValueError(f"{name} must be one positive number, got {value!r:.60}")
    return float(array.item())


def count(name: str, value: object, minimum: int = 1) -> int:
    """An integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, got {value!r:.60}")
    return int(value)


def choice(name: str, value: Option, options: Collection[Option]) -> Option:
    """One of a few options."""
    if value not in list(options):
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, got {value!r:.60}")
    return value


def times(name: str, value: ArrayLike) -> Array:
    """A 1-D array of times that start at zero or later and never decrease."""
    array = np.atleast_1d(real(name, value))
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a 1-D list of times, got shape {array.shape}")
    if array[0] < 0:
        raise ValueError(f"{name} must not be negative, got {array[0]:g}")
    for k in np.flatnonzero(np.diff(array) < 0)[:1]:
        raise ValueError(f"{name} must increase, got {array[k + 1]:g} after {array[k]:g}")
    return array


def result_fits(name: str, *shape: int) -> None:
    """Refuse a result of this shape, which argument `name` asks for, if it is too large."""
    size = 8 * math.prod(shape)
    if size > MAX_RESULT_BYTES:
        raise ValueError(
            f"{name} asks for a result of shape {shape}, which takes {size / 2**30:.3g} GiB; "
            f"the limit is {MAX_RESULT_BYTES / 2**30:g} GiB"
        )
