"""Right answers to assignments 7 to 9 that are built differently from the solutions.

A function's name is its task's, then two underscores and its method. Those that start with `own`
take a student's plant.
"""

import numpy as np
from numpy.linalg import eigvals, inv, solve
from scipy import integrate, linalg, optimize
from scipy.linalg import expm


def _held(A, B, T):
    n, m = B.shape
    return np.hsplit(expm(np.vstack([np.hstack([A, B]), np.zeros((m, n + m))]) * T)[:n], [n])


def _zeros(f, grid):
    values = f(grid)
    places = np.flatnonzero(values[:-1] * values[1:] < 0)
    return [optimize.brentq(f, *grid[k : k + 2]) for k in places]


def _response(A, b, k):
    return lambda s: solve(np.multiply.outer(s, np.eye(len(A))) - A, b) @ k


def gain_margin__nyquist(F, G, K, j):
    # With the loop closed, no pole lies on the circle, and (7.3) is (gamma - 1) M = -1.
    M = _response(F - G @ K, G[:, j], K[j])
    angles = _zeros(lambda w: M(np.exp(1j * w)).imag, np.linspace(1e-4, np.pi - 1e-4, 2000))
    factors = 1 - 1 / M(np.exp(1j * np.array([0, np.pi, *angles]))).real
    return factors[factors < 1].max(), factors[factors > 1].min()


def delay_margin__grid(A, B, K):
    L = _response(A, B[:, 0], K[0])
    rates = _zeros(lambda w: abs(L(1j * w)) - 1, np.geomspace(0.01, 100, 500))
    return min([(np.angle(L(1j * w)) + np.pi) / w for w in rates], default=np.inf)


def implied_weights__few_frequencies(A, B, K):
    P = np.array([solve((k + 0.5) * 1j * np.eye(len(A)) - A, B[:, 0]) for k in range(len(A))])
    return solve(abs(P) ** 2, abs(1 + P @ K[0]) ** 2 - 1)


def implied_weights__past_the_poles(A, B, K):
    P = np.array([solve(w * 1j * np.eye(len(A)) - A, B[:, 0]) for w in range(6, 6 + len(A))])
    return solve(abs(P) ** 2, abs(1 + P @ K[0]) ** 2 - 1)


def growth__simulation(A, B, K, T, delays):
    def one_round(x, held):
        for delay in delays:
            command = held if delay == np.inf else -K @ x
            for u, time in (held, min(delay, T)), (command, T - min(delay, T)):
                F, G = _held(A, B, time)
                x = F @ x + G @ u
            held = command
        return np.r_[x, held]

    ends = [one_round(*np.split(unit, [len(A)])) for unit in np.eye(sum(B.shape))]
    return max(abs(eigvals(ends))) ** (1 / len(delays))


def cheapest_rest__elimination(A, B, C, R, w, r):
    of_x, of_u, wanted = np.vstack([A, C]), np.vstack([B, np.zeros((len(C), len(R)))]), np.r_[-w, r]
    blind = linalg.null_space(of_x.T).T
    H = blind @ of_u
    u = inv(R) @ H.T @ solve(H @ inv(R) @ H.T, blind @ wanted)
    return np.linalg.pinv(of_x) @ (wanted - of_u @ u), u


def drift_error__simulation(F, G, C, K, K_i, T, d):
    x, eta = np.zeros(len(F)), np.zeros(len(C))
    for k in range(3000):
        x, eta = F @ x - G @ (K @ x + K_i @ eta) + k * d, eta + T * C @ x
    return C @ x


def no_return__corners(A, B, low, high, d):
    rates, vectors = np.linalg.eig(A)
    for rate, a in zip(
        rates.real, inv(vectors).real if max(rates.real) > 1e-6 else [], strict=False
    ):
        if rate > 1e-6 and abs(a @ d) > 1e-9 * linalg.norm(a) * linalg.norm(d):
            corners = np.reshape(np.meshgrid(*zip(low, high, strict=True)), (len(low), -1))
            return max(-a @ B @ corners / (rate * a @ d))
    return np.inf


def slow_plan__constraints(F, G, Q, R, x0, u_before, slew, N):
    X = linalg.solve_discrete_are(F, G, Q, R)

    def cost(flat):
        x, total = x0, 0
        for u in flat.reshape(N, -1):
            x, total = F @ x + G @ u, total + x @ Q @ x + u @ R @ u
        return total + x @ X @ x

    def room(flat):
        changes = np.diff(np.vstack([u_before, flat.reshape(N, -1)]), axis=0)
        return np.ravel([slew - changes, slew + changes])

    start, limits = np.tile(u_before, N), {"type": "ineq", "fun": room}
    best = optimize.minimize(cost, start, method="SLSQP", constraints=limits, tol=1e-12)
    return best.x.reshape(N, -1)


def track__information(A, Wc, C, V, times, y, x0, P0):
    x, P = x0, P0
    for k, row in enumerate(y):
        if k:
            gap = times[k] - times[k - 1]
            W = integrate.quad_vec(lambda t: expm(A * t) @ Wc @ expm(A.T * t), 0, gap, 1e-12)[0]
            x, P = expm(A * gap) @ x, expm(A * gap) @ P @ expm(A.T * gap) + W
        read = np.isfinite(row)
        weight = C[read].T @ inv(V[read][:, read])
        P = inv(inv(P) + weight @ C[read])
        x = x + P @ weight @ (row[read] - C[read] @ x)
    return x, P


def rescale__whitening(innovations, Sigmas):
    white, scales = [], []
    for row, Sigma in zip(innovations, Sigmas, strict=True):
        read = np.isfinite(row)
        root = np.linalg.cholesky(Sigma[read][:, read])
        white += list(solve(root, row[read]))
        scales += list(root.diagonal())
    c = np.mean(np.square(white))
    densities = np.exp(-np.square(white) / (2 * c)) / np.sqrt(2 * np.pi * c) / scales
    return c, np.log(densities).sum()


def look_back__backward_pass(F, C, W, V, y, x0, P0, j):
    x, P, kept = x0, P0, []
    for row in y:
        if np.isfinite(row[0]):
            L = P @ C.T @ inv(C @ P @ C.T + V)
            x, P = x + L @ (row - C @ x), P - L @ C @ P
        kept.append((x, P))
        x, P = F @ x, F @ P @ F.T + W
    x, P = kept[-1]
    for x_k, P_k in kept[j:-1][::-1]:
        ahead = F @ P_k @ F.T + W
        J = P_k @ F.T @ inv(ahead)
        x, P = x_k + J @ (x - F @ x_k), P_k + J @ (P - ahead) @ J.T
    return x, P


def true_error__larger_state(F, C, W, V, L, a):
    # The state is the error before a reading, and v.
    (n, p), M = L.shape, np.eye(len(F)) - L @ C
    after = np.hstack([M, -L])
    step = np.vstack([F @ after, a * np.eye(p, n + p, n)])
    both, fresh = linalg.block_diag(0 * W, V), linalg.block_diag(W, (1 - a * a) * V)
    for _ in range(20):
        # Each pass doubles the number of periods that have gone by.
        fresh, step = step @ fresh @ step.T + fresh, step @ step
    both = step @ both @ step.T + fresh
    return after @ both @ after.T


def _bisect(below, low, high):
    for _ in range(26):
        middle = (low + high) / 2
        low, high = (middle, high) if below(middle) else (low, middle)
    return low


def own_rocket(A, B, Q, T, delay):
    # A command passes down a queue, and the plant reads the queue's last two places.
    whole, Z = int(delay / T), np.block([[A, B], [np.zeros((1, 4))]])
    (F0, G0), (F1, G1) = (_held(A, 1.25 * B, t) for t in (T - delay % T, delay % T))
    # The cost of one period, by Gauss's rule.
    nodes, weights = np.polynomial.legendre.leggauss(8)
    rows = np.array([expm(Z * T * (1 + t) / 2) for t in nodes])
    cost = T / 2 * np.einsum("k,kia,ij,kjb->ab", weights, rows[:, :3], Q, rows[:, :3])
    F, G = _held(A, B, T)

    def design(r):
        Rd, S = cost[3:, 3:] + T * r, cost[:3, 3:]
        X = linalg.solve_discrete_are(F, G, cost[:3, :3], Rd, s=S)
        price = (Rd + G.T @ X @ G).item()
        return (G.T @ X @ F + S.T) / price, (T * r / price) ** 0.5

    def unstable(log_r):
        K = design(np.exp(log_r))[0]
        units = (np.split(unit, [3]) for unit in np.eye(whole + 4))
        step = [
            np.r_[F0 @ (F1 @ x + G1 @ u[-1:]) + G0 @ u[-2:-1], -K @ x, u[:-1]] for x, u in units
        ]
        return max(abs(eigvals(step))) > 1

    r = np.exp(_bisect(unstable, np.log(1e-5), 0))
    return r, design(r)[1]


def own_kiln(A, B, C, K, K_i, T, r, u_max):
    (F, G), per_watt = _held(A, B, T), -solve(A, B[:, 0])
    u_r, totals = r / per_watt[0], []
    for rule in ("clipped", "reset", "frozen"):
        # The integrator is kept as its share of the request.
        x, share, errors = np.zeros(2), 0, []
        for _ in range(400):
            v = u_r - K[0] @ (x - per_watt * u_r) + share
            u = min(max(v, 0), u_max)
            errors.append(x[0] - r)
            if rule != "frozen" or 0 <= v <= u_max:
                share += (u - v) * (rule == "reset") - K_i.item() * T * errors[-1]
            x = F @ x + G[:, 0] * u
        totals.append(T * np.abs(errors).sum())
    return totals


def own_ship(F, G, C, Q, R, W):
    # The mean cost comes from the whole loop's covariance, and not from (9.12).
    X = linalg.solve_discrete_are(F, G, Q, R)
    K, I = solve(R + G.T @ X @ G, G.T @ X @ F), np.eye(2)

    def loop(sigma, gamma=1):
        before = linalg.solve_discrete_are(F.T, C.T, W, sigma**2)
        L = before @ C.T / (C @ before @ C.T + sigma**2)
        ship = np.hstack([F, -gamma * G @ K])
        estimate = L @ C @ ship + (I - L @ C) @ np.hstack([0 * F, F - G @ K])
        waves, receiver = np.vstack([I, L @ C]), np.vstack([0 * L, sigma * L])
        return np.vstack([ship, estimate]), waves @ W @ waves.T + receiver @ receiver.T

    def cheap(log_sigma):
        spread = linalg.solve_discrete_lyapunov(*loop(np.exp(log_sigma)))
        return np.sum(linalg.block_diag(Q, K.T @ R @ K) * spread) < 4 * np.sum(X * W)

    sigma = np.exp(_bisect(cheap, np.log(0.001), np.log(100)))
    return sigma, _bisect(lambda gamma: max(abs(eigvals(loop(sigma, gamma)[0]))) < 1, 1, 50)
