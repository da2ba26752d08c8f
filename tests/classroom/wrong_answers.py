"""Plausible slips for each task: text in the solution, its replacement, and part of the hint."""

import wrong_answers_control

_HOLD = "return block[:n, :n], block[:n, n:]"
_TAYLOR = (
    "(lambda Z: sum(np.linalg.matrix_power(Z, k) / np.prod(range(1, k + 1)) for k in range(20)))"
)
_MODEL = "np.linalg.solve(bottom, 2 * T * odd_over_Z @ B)"

WRONG = {
    (1, "hold"): [
        (_HOLD, "F = block[:n, :n]; return F, linalg.inv(A) @ (F - np.eye(n)) @ B", "singular"),
        (_HOLD, "F = block[:n, :n]; return F, linalg.pinv(A) @ (F - np.eye(n)) @ B", "pseudo"),
        (_HOLD, "return block[:n, :n].T, block[:n, n:]", "F is transposed"),
        (_HOLD, "return block[:n, :n], T * B", "first term"),
        ("linalg.expm", "np.exp", "entry by entry"),
        ("linalg.expm", _TAYLOR, "long for the plant"),
    ],
    (1, "state_at"): [
        ("t - k * T", "t // T * T - k * T", "last sample"),
        ("G @ u", "G @ inputs[min(k, max(int(t // T) - 1, 0))]", "not the previous one"),
        ("x = x0", "x = x0 * (t > 0)", 'case "t = 0"'),
        ("x = x0", "x = x0 + 0 * inputs[max(int(np.ceil(t / T)) - 1, 0), 0]", "t = 3 * 0.1"),
        ("x = x0", "x, t = x0, int(t / T) * T + t % T", "T = 0.1, t = 0.5"),
    ],
    (1, "ramp"): [
        ("G - G1, G1", "G / 2, G / 2", "mean of the two"),
        ("G - G1, G1", "G1, G - G1", "swapped"),
        ("G - G1, G1", "G, G1", "not the whole G"),
        ("= np.eye(m)", "= T * np.eye(m)", "divided by T"),
    ],
    (1, "first_merger"): [
        ("2 * np.pi", "np.pi", "whole turn"),
        ("2 * np.pi / widest", "2 * np.pi / s.imag.max()", "half a turn"),
        ("2 * np.pi / widest", "np.pi / abs(s).max()", "not on its modulus"),
        ("gaps.imag[abs(gaps.real) < 1e-6]", "gaps.imag", "different moduli"),
        ("gaps.imag[abs(gaps.real) < 1e-6]", "(2 * abs(s.imag))", "conjugate pairs"),
    ],
    (1, "own"): [
        ("hold(A, B, T)", "np.eye(2) + A * T, B * T", "Euler"),
        ("optimize.brentq(margin, 0.01, 2, args=(True,))", "T_prompt / 2", "halve"),
    ],
    (2, "rational_model"): [
        ("2 * T * odd", "T * odd", "twice the odd part"),
        ("2 * T * odd", "2 * odd", "factor T"),
        (_MODEL, "linalg.solve(bottom, top - bottom) @ np.linalg.inv(A) @ B", "singular"),
    ],
    (2, "leading_error"): [
        ("return k - 1", "return k", "one less"),
        ("own - product", "product - own", "other way round"),
    ],
    (2, "diagnose"): [
        ("all(z.real > 0)", "all(abs(z) < 1)", "|z - 1|"),
        ("any((z.real < 0) & (abs(z.imag) < 1e-9))", "np.linalg.det(F) < 0", "eigenvalues"),
        ("any(abs(z) < 1e-9)", "abs(np.linalg.det(F)) < 1e-9", "eigenvalues"),
    ],
    (2, "by_quadrature"): [
        ("weights / 2", "weights", "halved"),
        (" / T", "", "Divide by T"),
        ("(points + 1) / 2", "points", "Move the nodes"),
        ("integral @ G", "integral @ (F - I) @ np.linalg.inv(F - I) @ G", "singular"),
    ],
    (2, "own"): [
        ("- 4j", "- 0j", "principal"),
        ("- 4j", "+ 2j", "subtracted"),
        ("A @ np.linalg.solve(F - np.eye(2), G)", "G / T", "short periods"),
    ],
    (3, "cost"): [
        ("np.kron(M.T, M.T)", "np.kron(M, M)", "transposed"),
        ("Q + K.T @ R @ K", "Q", "input costs"),
        (">= 1", ">= np.inf", "not a cost"),
        ("F - G @ K", "F + G @ K", "u = -K x"),
        ("eigvals(M))", "eigvals(M).real)", "real part does not decide"),
        (">= 1", "> 1", "a pole at 1"),
    ],
    (3, "preview"): [
        ("X, v, laws = Q,", "X, v, laws = 0 * Q,", "final state"),
        ("in w[::-1]", "in 0 * w", "ignore the disturbance"),
        ("in w[::-1]", "in w", "indices of w"),
    ],
    (3, "by_sign"): [
        ("range(100)", "range(12)", "needs many steps"),
        ("null = Z + I", "null = Z - I", "unstable subspace"),
        ("-null[:, :n]", "null[:, :n]", "sign was lost"),
        ("range(100)", "range(5)", "stops changing"),
        ("abs(Z - before)", "(Z - before)", "up or down"),
    ],
    (3, "costly_polynomial"): [
        ("1 / z, z", "z, z", "cannot stay"),
        ("1 / z, z", "z / abs(z), z", "unit circle"),
        ("1 / z, z)", "1 / z, z)[abs(z) != 1]", "pole at 1"),
    ],
    (3, "own"): [
        ("J = cost", "J = 0.5 * cost", "1/2"),
        (" / (r + G.T @ X @ G)", " / r", "inv(r + G' X G)"),
    ],
    (4, "heun"): [
        ("h / 2 * (slope + f(X + h * slope))", "h * f(X + h / 2 * slope)", "midpoint"),
        ("A.T @ X + X @ A", "A @ X + X @ A.T", "transposed"),
        ("np.linalg.solve(R, B.T)", "R @ B.T", "inverse of R"),
        ("range(steps)", "np.arange(0, steps * h, h)", "unseen case"),
    ],
    (4, "error_matrix"): [
        ("M.T", "M", "transposes"),
        ("A - B", "A + B", "wrong sign"),
        ("A - B", "A - 0 * B", "open loop"),
    ],
    (4, "step_limit"): [
        ("np.add.outer(poles, poles).ravel()", "poles", "sums of two"),
        ("np.add.outer(poles, poles).ravel()", "2 * poles", "convex"),
        ("np.add.outer(poles, poles).ravel()", "-2 * abs(poles)", "not a disc"),
    ],
    (4, "false_points"): [
        ("(-1, 1)", "(1, -1)", "increasing"),
        ("return []", "square = -square", "real roots"),
        ("b * b / r", "b / r", "Divide"),
    ],
    (4, "own"): [
        ("[1, 1, 1 / 2]", "[1, 1, 1 / 2, 1 / 6, 1 / 24]", "RK4"),
        ("step_limit(poles,", "step_limit(poles / 2,", "sums of two"),
    ],
    (5, "switched"): [
        ("in pieces", "in pieces[::-1]", "wrong order"),
        ("-B2, -A", "-B2, A", "A enters"),
        ("UV[q:] @ np.linalg.inv(UV[:q])", "np.linalg.inv(UV[:q]) @ UV[q:]", "order of factors"),
    ],
    (5, "sensitivity"): [
        (" - X @ Phi[:q, q:]", "", "second term"),
        ("@ D @ np.linalg.inv(U)", "@ np.linalg.inv(U) @ D", "order of factors"),
    ],
    (5, "escape_time"): [
        ("np.arctan2(rate, fall)", "np.arctan(rate / np.float64(fall))", "in the past"),
        ("fall <= rate", "True", "three cases"),
        ("fall <= rate", "fall < rate", "a start on a double root"),
    ],
    (5, "limit"): [
        ("[-q:]", "[:q]", "repels"),
        ("np.argsort(rates.real)[-q:]", "np.argsort(abs(rates))[-q:]", ""),
        ("np.argsort(rates.real)[-q:]", "rates.real > 0", ""),
    ],
    (5, "own"): [
        ("[seeing, blind]", "[blind, seeing]", "goes off"),
        ("A_p, A_p.T", "A_p.T, A_p", "transpose"),
    ],
    (6, "lost_growth"): [
        ("A - s * np.eye", "A.T - s * np.eye", "transposed"),
        ("< 1e-7", "< np.inf", "Only the modes"),
        ("A - s * np.eye", "A - s.real * np.eye", "singular value"),
    ],
    (6, "audit"): [
        ("1e-8 * size", "1e-8", "size of its four terms"),
        ("for term in terms", "for term in terms[1:]", "a little below the limit"),
        (".real.max() < 0", ".real.min() < 0", "poles"),
        (".real.max() < 0", ".real.max() <= 0", "a pole at 0"),
    ],
    (6, "improve"): [
        ("(F - G @ K).T", "F - G @ K", "pass it"),
        ("R + G.T @ X @ G", "R", "not R alone"),
        ("range(steps)", "range(steps + 1)", "too many"),
    ],
    (6, "true_cost"): [
        ("linalg.expm(Z * t) @ start", "start", "only at the samples"),
        ("block_diag(Q, R)", "block_diag(Q, 0 * R)", "input costs"),
    ],
    (6, "own"): [
        ("1.05", "1.5", "5 per cent"),
        ("optimize.brentq(over_budget, 0.001, 0.999 * T_stable)", "0.95 * T_stable", "below"),
    ],
}
WRONG |= wrong_answers_control.WRONG
