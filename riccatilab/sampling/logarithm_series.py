"""Three approximations of log F by Shieh, Wang and Yates.

With R = (F - I)(F + I)^-1 and N = R^2, log F = 2 R f(N), where f(N) = I + N/3 + N^2/5 + ...
Each method is a way to approximate f.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.linalg import inv, solve

from riccatilab.core.validate import Array
from riccatilab.sampling.exponential_series import polynomial

Series = Callable[[Array, int], Array]


def truncation(N: Array, terms: int) -> Array:
    """The first terms of I + N/3 + N^2/5 + ..."""
    return polynomial([Fraction(1, 2 * i + 1) for i in range(terms)], N)


def geometric(N: Array, terms: int) -> Array:
    """The same terms, the last of them continued as a geometric series."""
    I = np.eye(len(N))
    last = 2 * terms - 1
    total = inv(I - last / (last + 2) * N) / last
    for odd in range(last - 2, 0, -2):
        total = I / odd + N @ total
    return total


def routh_quotients(count: int) -> list[Fraction]:
    """The k_i in 1 + N/3 + N^2/5 + ... = 1 / (k_1 + N / (k_2 + N / (k_3 + ...)))."""
    upper = [Fraction(1)] + [Fraction(0)] * count
    lower = [Fraction(1, 2 * i + 1) for i in range(count)]
    quotients = []
    while lower:
        k = upper[0] / lower[0]
        quotients.append(k)
        upper, lower = lower, [upper[i] - k * lower[i] for i in range(1, len(lower))]
    return quotients


_cached_routh_quotients = cache(routh_quotients)


def continued_fraction(N: Array, terms: int) -> Array:
    """The continued fraction with `terms` quotients, evaluated from the inside out."""
    I = np.eye(len(N))
    total: np.ndarray = 0 * I
    for k in reversed(_cached_routh_quotients(terms)):
        total = inv(float(k) * I + N @ total)
    return total


APPROXIMATIONS: dict[str, Series] = {
    "truncation": truncation,
    "continued_fraction": continued_fraction,
    "geometric": geometric,
}


def series_model(F: Array, G: Array, T: float, f: Series, terms: int) -> tuple[Array, Array]:
    """A and B from one of the approximations f. Nothing is divided by F - I."""
    I = np.eye(len(F))
    R = solve(F + I, F - I)
    factor = 2 / T * f(R @ R, terms)
    return factor @ R, factor @ solve(F + I, G)
