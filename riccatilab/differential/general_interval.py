"""The interval map of a Riccati equation that has no symmetry, and its doubling."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError, inv, solve
from numpy.typing import NDArray

from riccatilab.core.dense import identity
from riccatilab.core.exponential import exp_minus_identity, halvings_needed, mend_diagonal
from riccatilab.core.scaling import balance

Matrix = NDArray[Any]  # Real, or complex on the way around a pole.
HUGE, TINY = 1e4, 1e-150


class GeneralMap(NamedTuple):
    """The map X -> P + Phi X inv(I + G X) Psi, which carries a solution across `span`.

    These four matrices stay of moderate size where exp(H span) overflows or loses rank.
    """

    P: Matrix
    Phi: Matrix
    G: Matrix
    Psi: Matrix
    span: float

    def __call__(self, X: Matrix) -> Matrix:
        P, Phi, G, Psi, _ = self
        if abs(G).max() * abs(X).max() < HUGE or not np.isfinite(X).all():
            return P + Phi @ X @ solve(identity(len(G)) + G @ X, Psi)
        # Beside a huge X of low rank, I + G X would lose its I. With X diagonal it does not.
        rows, columns = (np.sqrt(abs(X).max(axis=k, keepdims=True)) + TINY for k in (1, 0))
        left, sizes, right = np.linalg.svd(X / rows / columns, full_matrices=False)
        left, right = rows * left * sizes, right * columns
        return P + Phi @ left @ solve(identity(len(sizes)) + right @ G @ left, right @ Psi)


def doublings(H: Matrix, q: int, length: float, max_growth: float) -> Iterator[GeneralMap]:
    """The maps over a span too short to hold a pole, twice that, and so on up to `length`.

    They end early if one would magnify an error more than `max_growth` times.
    """
    d = np.exp2(balance(H))
    balanced = H * d / d[:, None]
    halvings = halvings_needed(balanced, length)
    span = math.ldexp(length, -halvings)
    E = exp_minus_identity(balanced * span) / d * d[:, None]
    Ip, Iq = identity(len(H) - q), identity(q)
    Psi: Matrix = inv(Iq + E[:q, :q])
    G, P = Psi @ E[:q, q:], E[q:, :q] @ Psi
    Phi = E[q:, q:] - P @ E[:q, q:]
    # As in the delta operator, the diagonals of Phi - I and Psi - I keep a slow mode's digits.
    phi, psi, Phi = Phi.diagonal(), -(Psi @ E[:q, :q]).diagonal(), Ip + Phi
    yield GeneralMap(P, Phi, G, Psi, span)
    for _ in range(halvings):
        if not (Phi.any() and Psi.any()):  # The start is forgotten, and nothing changes any more.
            yield GeneralMap(P, Phi, G, Psi, length)
            return
        try:
            N = inv(Iq + G @ P)
        except LinAlgError:
            return
        N_Psi, Phi_P, NG_Phi = N @ Psi, Phi @ P, N @ G @ Phi
        Phi_loss, Psi_loss = Phi_P @ NG_Phi, Psi @ G @ P @ N_Psi
        P, G, span = P + Phi_P @ N_Psi, G + Psi @ NG_Phi, 2 * span
        Phi, phi = mend_diagonal(Phi @ Phi - Phi_loss, Phi, phi, Phi_loss.diagonal())
        Psi, psi = mend_diagonal(Psi @ N_Psi, Psi, psi, Psi_loss.diagonal())
        if exceeds(Phi, max_growth**0.5) or exceeds(Psi, max_growth**0.5):
            left, right = radius(Phi), radius(Psi)
            if not left * right <= max_growth:
                return
            # Only the product counts, so let the one that decays hold back the one that grows.
            share = (right / left) ** 0.5 if left * right else 0.0
            Phi, Psi = Phi * share, Psi / (share or 1)
            phi, psi = Phi.diagonal() - 1, Psi.diagonal() - 1
        yield GeneralMap(P, Phi, G, Psi, span)


def exceeds(Z: Matrix, bound: float) -> bool:
    """Whether the spectral radius is above the bound. A norm of a power usually shows it is not."""
    power = Z / bound
    for _ in range(4):
        if np.vdot(power, power).real <= 1 or abs(power).sum(axis=1).max() <= 1:
            return False
        power = power @ power
    return radius(Z) > bound


def radius(Z: Matrix) -> float:
    """The spectral radius, or inf after an overflow."""
    return float(abs(np.linalg.eigvals(Z)).max()) if np.isfinite(Z).all() else math.inf
