"""Right answers that are built differently from the solutions. Each must get full marks.

A function's name is its task's, then two underscores and its method.
"""

from fractions import Fraction
from itertools import combinations
from math import factorial

import numpy as np
from numpy.linalg import eigvals, inv, norm, solve
from numpy.polynomial import Polynomial
from scipy import integrate, linalg, optimize
from scipy.linalg import expm


def _integral(f, T):
    return integrate.quad_vec(f, 0, T, epsrel=1e-10)[0]


def _held(A, B, T):
    n, m = B.shape
    return np.hsplit(expm(np.vstack([np.hstack([A, B]), np.zeros((m, n + m))]) * T)[:n], [n])


def hold__quadrature(A, B, T):
    return expm(A * T), _integral(lambda t: expm(A * t) @ B, T)


def hold__series(A, B, T):
    term = total = T * np.eye(len(A))
    for k in range(2, 60):
        term = term @ A * T / k
        total = total + term
    return np.eye(len(A)) + A @ total, total @ B


def state_at__floor(A, B, T, x, inputs, t):
    k = min(int(t / T), len(inputs) - 1)
    for u, span in zip(inputs, [T] * k + [t - k * T], strict=False):
        F, G = _held(A, B, span)
        x = F @ x + G @ u
    return x


def state_at__remainder(A, B, T, x, inputs, t):
    assert 0 <= t <= len(inputs) * T
    k, rest = divmod(t, T)
    for i, span in enumerate([T] * int(k) + [rest] * int(rest > 1e-12)):
        F, G = _held(A, B, span)
        x = F @ x + G @ inputs[i]
    return x


def ramp__quadrature(A, B, T):
    G0 = _integral(lambda t: expm(A * t) @ B * t / T, T)
    return expm(A * T), G0, _held(A, B, T)[1] - G0


def first_merger__pairs(A):
    gaps = [a - b for a, b in combinations(linalg.eigvals(A), 2) if abs(a - b) >= 1e-6]
    return min((2 * np.pi / abs(gap) for gap in gaps if abs(gap.real) < 1e-6), default=np.inf)


def rational_model__horner(A, B, T, p):
    def value(coefficients, Z):
        total = np.zeros_like(Z)
        for c in coefficients[::-1]:
            total = total @ Z + c * np.eye(len(Z))
        return total

    bottom = inv(value(p, -A * T))
    return value(p, A * T) @ bottom, 2 * T * bottom @ value(p[1::2], A @ A * T * T) @ B


def leading_error__division(p):
    p, series = [*p, *[0] * 30], []
    for k in range(30):
        series.append(p[k] - sum((-1) ** i * p[i] * series[k - i] for i in range(1, k + 1)))
        if error := series[k] - Fraction(1, factorial(k)):
            return k - 1, float(error)


def diagnose__radius(F):
    z = linalg.eigvals(F)
    if min(abs(z)) < 1e-9:
        return "singular"
    if any(pole.real < 0 for pole in z if abs(pole.imag) < 1e-9):
        return "negative"
    R = (F - np.eye(len(F))) @ inv(F + np.eye(len(F)))
    return "converges" if max(abs(eigvals(R))) < 1 else "diverges"


def by_quadrature__stacked(F, G, T, nodes):
    I, (x, w) = np.eye(len(F)), np.polynomial.legendre.leggauss(nodes)
    both = sum(
        b * solve(F + I + a * (F - I), np.hstack([F - I, G])) for a, b in zip(x, w, strict=True)
    )
    return np.hsplit(both / T, [len(F)])


def cost__doubling(F, G, Q, R, K, x0):
    M, X = F - G @ K, Q + K.T @ R @ K
    for _ in range(40):
        M, X = M @ M, X + M.T @ X @ M
    return x0 @ X @ x0 if norm(M) < 1e-9 else np.inf


def cost__definiteness(F, G, Q, R, K, x0):
    M, n = F - G @ K, len(F)
    try:
        X = solve(np.eye(n * n) - np.kron(M, M).T, (Q + K.T @ R @ K).ravel()).reshape(n, n)
        return norm(x0 @ np.linalg.cholesky(X)) ** 2
    except np.linalg.LinAlgError:
        return np.inf


def preview__costates(F, G, Q, R, x0, w):
    """One linear system in all states and costates."""
    N, each = len(w), np.eye(len(w))
    step = np.eye(w.size) - np.kron(np.eye(N, k=-1), F)
    system = np.block([[step, np.kron(each, G @ solve(R, G.T))], [-np.kron(each, Q), step.T]])
    known = np.concatenate([w[0] + F @ x0, w[1:].ravel(), np.zeros(w.size)])
    return -solve(system, known)[w.size :].reshape(N, -1) @ G @ inv(R)


def by_sign__allclose(E):
    n, I = len(E) // 2, np.eye(len(E))
    Z = (E - I) @ inv(E + I)
    while not np.allclose(Z, Z := (Z + inv(Z)) / 2):
        pass
    return -np.linalg.pinv((Z + I)[:, n:]) @ (Z + I)[:, :n]


def by_sign__projector(E):
    n, I = len(E) // 2, np.eye(len(E))
    Z = inv(E + I) @ (E - I)
    while norm(Z @ Z - I, 2) > 1e-9:
        Z = (Z + inv(Z)) / 2
    V = linalg.svd(I - Z)[0][:, :n]
    return V[n:] @ inv(V[:n])


def costly_polynomial__euler_matrix(F):
    z = eigvals(np.block([[F, 0 * F], [-inv(F).T @ F, inv(F).T]]))
    return np.poly(sorted(z, key=abs)[: len(F)])


def heun__symmetric(A, B, Q, R, X, h, steps):
    def f(X):
        return X @ A + (X @ A).T - X @ B @ inv(R) @ (X @ B).T + Q

    for _ in range(steps):
        guess = X + h * f(X)
        X = (X + guess + h * f(guess)) / 2
    return X


def error_matrix__differences(A, B, R, X):
    def f(X):
        return A.T @ X + X @ A - X @ B @ inv(R) @ B.T @ X

    units = np.eye(X.size).reshape(-1, *X.shape)
    return np.transpose([(f(X + D) - f(X - D)).ravel() / 2 for D in units])


def step_limit__roots(poles, growth):
    limits = []
    for rate in np.add.outer(poles, poles).flat:
        g = np.array(growth) * rate ** np.arange(len(growth))
        roots = Polynomial(np.convolve(g, g.conj()).real[1:]).roots()
        limits += [h.real for h in roots if h.real > 0 and abs(h.imag) < 1e-9 * abs(h)]
    return min(limits)


def step_limit__bracket(poles, growth):
    def excess(h):
        return max(abs(np.polyval(growth[::-1], h * (a + b))) for a in poles for b in poles) - 1

    return optimize.brentq(excess, 1e-9, 1e4, maxiter=500)


def false_points__quartic(a, b, q, r, h):
    f = np.poly1d([-b * b / r, 2 * a, q])
    roots = (f + f(np.poly1d([1, 0]) + h * f)).roots
    return sorted(x.real for x in roots if abs(x.imag) < 1e-9 and abs(f(x)) > 1e-5)


def switched__restarted(pieces, X):
    for A, B1, B2, C, T in pieces:
        q = len(B2)
        Phi = expm(np.block([[-B2, -A], [C, B1]]) * T)
        X = solve((Phi[:q, :q] + Phi[:q, q:] @ X).T, (Phi[q:, :q] + Phi[q:, q:] @ X).T).T
    return X


def sensitivity__differences(A, B1, B2, C, X0, T, D):
    weights = {1: 45, 2: -9, 3: 1, -1: -45, -2: 9, -3: -1}
    ends = {k: switched__restarted([(A, B1, B2, C, T)], X0 + k * 1e-3 * D) for k in weights}
    return sum(weights[k] * ends[k] for k in weights) / 60e-3


def escape_time__partial_fractions(a, b, c, x0):
    if a == 0:
        return np.inf
    if a < 0:
        a, c, x0 = -a, -c, -x0
    square = b * b - 4 * a * c
    if square < -1e-12:
        return (np.pi - 2 * np.arctan((2 * a * x0 + b) / np.sqrt(-square))) / np.sqrt(-square)
    low, high = sorted(np.roots([a, b, c]).real)
    if x0 <= high:
        return np.inf
    if square < 1e-12:
        return 1 / (a * x0 + b / 2)
    return np.log((x0 - low) / (x0 - high)) / np.sqrt(square)


def limit__schur(A, B1, B2, C):
    H, q = np.block([[-B2, -A], [C, B1]]), len(B2)
    edge = sorted(eigvals(H).real)[-q] - 1e-6
    V = linalg.schur(H, output="complex", sort=lambda s: s.real > edge)[1][:, :q]
    return (V[q:] @ inv(V[:q])).real


def lost_growth__rank(A, B):
    def rank(s):
        return np.linalg.matrix_rank(np.hstack([s * np.eye(len(A)) - A, B]), tol=1e-7)

    return max((s.real for s in linalg.eigvals(A) if rank(s) < len(A)), default=-np.inf)


def audit__ratio(A, B, Q, R, X):
    W = B @ inv(R) @ B.T
    size = 2 * norm(X @ A) + norm(X @ W @ X) + norm(Q)
    if size and norm(A.T @ X + X @ A - X @ W @ X + Q) / size > 1e-8:
        return "inaccurate"
    return "not stabilizing" if any(linalg.eigvals(A - W @ X).real >= 0) else "good"


def improve__kronecker(F, G, Q, R, K, steps):
    if steps == 0:
        return K
    M = (F - G @ K).T
    X = solve(np.eye(F.size) - np.kron(M, M), (Q + K.T @ R @ K).ravel()).reshape(F.shape)
    return improve__kronecker(F, G, Q, R, inv(R + G.T @ X @ G) @ G.T @ X @ F, steps - 1)


def true_cost__van_loan(A, B, Q, R, K, T):
    n, m = B.shape
    Z = np.block([[A, B], [np.zeros((m, n + m))]])
    Phi = expm(T * np.block([[-Z.T, linalg.block_diag(Q, R)], [0 * Z, Z]]))
    start = np.vstack([np.eye(n), -K])
    end = Phi[n + m :, n + m :] @ start
    return linalg.solve_discrete_lyapunov(end[:n].T, end.T @ Phi[: n + m, n + m :] @ start)


def true_cost__simpson(A, B, Q, R, K, T):
    times = np.linspace(0, T, 201)
    moves = [F - G @ K for F, G in (_held(A, B, t) for t in times)]
    period = integrate.simpson([M.T @ Q @ M + K.T @ R @ K for M in moves], x=times, axis=0)
    return linalg.solve_discrete_lyapunov(moves[-1].T, period)
