"""Plausible slips in assignments 7 to 9, in the form of wrong_answers.py."""

_ENDS = "[end(-0.09), end(0.09)]"
_LAG = "np.angle(-L) % (2 * np.pi)"
_HELD = "step = linalg.expm(Z * T)"
_PLAN = 'optimize.lsq_linear(matrix, -constant, (-bound, bound), method="bvls").x'
_READ = "~np.isnan(row)"

WRONG = {
    (7, "gain_margin"): [
        (_ENDS, "[max(end(-0.09), 0), end(0.09)]", "negative"),
        (_ENDS, "[end(0.09), end(-0.09)]", "lower end comes first"),
        ("end(0.09)", "end(0.18)", "short unstable stretch"),
        ("faulty[:, j]", "faulty[:, 0]", "need not be the first"),
        ("faulty[:, j]", "faulty[:]", "column j"),
        ("end(0.09)]", "optimize.bisect(excess, 1, 20)]", "stable again"),
    ],
    (7, "delay_margin"): [
        (_LAG, "np.angle(-L)", "can be negative"),
        (_LAG, "abs(np.angle(-L))", "shorter way"),
        (_LAG, f"np.degrees({_LAG})", "radians"),
        ("least = min(least, lag / s.imag)", "return lag / s.imag", "Every crossover"),
    ],
    (7, "implied_weights"): [
        ("right)[0]", "right)[0].clip(0)", "negative weight"),
        ("abs(1 + L)", "abs(1 - L)", "return difference"),
        ("np.geomspace(0.23, 4.7, 12)", "range(1, 5)", "Keep away"),
    ],
    (7, "growth"): [
        ("step @ whole", "whole @ step", "from the left"),
        (" ** (1 / len(delays))", "", "N-th root"),
        (_HELD, f"{_HELD} * (np.arange(n + m) < n)", "keeps its old input"),
    ],
    (7, "own"): [
        ("1.25 * B", "B", "delay alone"),
        ("T - rest", "T", "rest counts"),
        ("sample_problem(A, B,", "sample_problem(A, 1.25 * B,", "nominal B"),
        ("rho = design(r_least)[1]", "rho = design(r_least)[1] ** 2", "square root"),
    ],
    (8, "cheapest_rest"): [
        ("linalg.block_diag(np.zeros((n, n)), R)", "np.eye(n + m)", "shortest"),
        ("-w, r", "w, r", "changes sign"),
        ("(n, n)), R)", "(n, n)), np.eye(m))", "different prices"),
        ("(n, n)), R)", "(n, n)), R * np.eye(m))", "off its diagonal"),
    ],
    (8, "drift_error"): [
        ("changes[n:] / T", "changes[n:]", "T times the error"),
        ("changes[n:] / T", "C @ changes[:n]", "constant load only"),
        ("[d, np", "[d / T, np", "in each period"),
    ],
    (8, "no_return"): [
        ("eig(A.T)", "eig(A)", "left eigenvector"),
        ("-np.minimum", "np.maximum", "outwards"),
        ("np.minimum(b * low, b * high)", "(b * low)", "its own best limit"),
        (".sum() / rate", ".sum()", "rate of growth"),
    ],
    (8, "slow_plan"): [
        ("return u_before + ", "return ", "from u_before"),
        (f"inputs({_PLAN})", f"{_PLAN}.reshape(N, m)", "These are the changes"),
        ("linalg.cholesky(price)", "np.eye(m)", "(8.10)"),
    ],
    (8, "own"): [
        ("clip(0, u_max)", "clip(-u_max, u_max)", "cannot cool"),
        ("v = u_r - K", "v = -K", "feedforward"),
        ("T * abs(error)", "abs(error)", "multiplied by T"),
    ],
    (9, "track"): [
        ("W = F @ block[:n, n:]", "W = Wc * gap", "first term"),
        (_READ, f"np.full(len(row), ({_READ}).all())", "others in that row"),
        (_READ, "np.ones(len(row), bool); row = np.nan_to_num(row)", "reading of zero"),
        ("V[np.ix_(read, read)]", "np.diag(V[read, read])", "correlated"),
    ],
    (9, "rescale"): [
        ("squares / count", "squares / len(innovations)", "not the rows"),
        ("squares / count", "squares / innovations.size", "does not count"),
        ("count * np.log(c) + squares / c", "squares", "best c"),
        ("Sigma[np.ix_(read, read)]", "np.diag(Sigma[read, read])", "correlated"),
    ],
    (9, "look_back"): [
        ("enumerate(y)", "enumerate(y[: j + 1])", "later readings"),
        ("k == j", "k >= j", "last state"),
        ("np.tile(P[:n, :n], (2, 2))", "np.kron(np.eye(2), P[:n, :n])", "four blocks"),
    ],
    (9, "true_error"): [
        (" + cross + cross.T", "", "independent of ours"),
        ("cross + cross.T", "2 * cross", "two terms"),
        ("I - a * loop", "I - a * loop.T", "steady mean"),
    ],
    (9, "own"): [
        ("before - L @ C @ before", "before", "after a reading"),
        ("K.T @ price @ K", "K.T @ R @ K", "not R alone"),
        ("(F - G @ K) @ estimate", "(F - gamma * G @ K) @ estimate", "state known"),
    ],
}
