"""Assignments 7 to 9: other right methods, the references' truth, and the model answers."""

import itertools

import numpy as np
import pytest
import right_answers_control
from coursework import cell_named, instructor
from scipy import linalg, optimize
from scipy.stats import multivariate_normal

import riccatilab as rl
from riccatilab.classroom.tasks import estimation, margins, plants, set_points

FUNCTION_TASKS = vars(margins) | vars(set_points) | vars(estimation)
METHODS = {name: f for name, f in vars(right_answers_control).items() if name.find("__") > 0}


def cases(task, seed=0):
    rng = np.random.default_rng(seed)
    return [*task.examples.values(), *task.unseen(rng), *task.edge_cases(rng).values()]


def corners(task):
    return [task.build(*corner) for corner in itertools.product(*task.ranges.values())]


@pytest.mark.parametrize("name", METHODS)
def test_another_right_method_passes(name, capsys):
    task = FUNCTION_TASKS[name.partition("__")[0].upper()]
    task.check(METHODS[name])
    task.check_unseen(METHODS[name], seed=1)
    assert capsys.readouterr().out.count("Right on all") == 2


@pytest.mark.parametrize(
    "task, method",
    [
        (margins.OWN_ROCKET, right_answers_control.own_rocket),
        (set_points.OWN_KILN, right_answers_control.own_kiln),
        (estimation.OWN_SHIP, right_answers_control.own_ship),
    ],
)
def test_another_method_is_right_for_a_students_plant(task, method, capsys):
    for student in ("s01", "élève 7", 20240113):
        task.check(method(*task.plant(student)), student)
    assert capsys.readouterr().out.count("Right for the plant") == 3


def test_the_gain_margin_is_the_packages_and_keeps_the_promise_to_searchers():
    for F, G, K, j in cases(margins.GAIN_MARGIN, seed=7037):
        low, high = ends = margins.GAIN_MARGIN.reference(F, G, K, j)
        one = np.outer(G[:, j], K[j])
        others = F - G @ K + one
        assert ends == pytest.approx(
            rl.margins(others, G[:, j], K[j], 1, discrete=True).gain, abs=1e-7
        )
        assert low > -20 and high < 20
        for step in (0.01, 0.05, 0.1):
            assert min(plants.spectral_radius(others - f * one) for f in ends + [-step, step]) > 1


def test_the_crossovers_are_where_the_task_promises():
    for loop in cases(margins.DELAY_MARGIN, seed=7074):
        rates, _ = margins._crossovers(*loop)
        assert all(0.01 < rate < 100 for rate in rates)
        assert all(rates[1:] > 1.02 * rates[:-1])


def test_a_fast_sampled_loop_has_the_continuous_delay_margin():
    for A, B, K in margins.DELAY_MARGIN.examples.values():
        margin, T = margins.DELAY_MARGIN.reference(A, B, K), 1e-3
        # The hold adds half a period of delay.
        assert rl.margins(A, B, K, T).delay + T / 2 == pytest.approx(margin, rel=1e-3)


def test_the_implied_weights_give_back_the_gain():
    for A, B, K in cases(margins.IMPLIED_WEIGHTS):
        X = linalg.solve_continuous_are(
            A, B, np.diag(margins.IMPLIED_WEIGHTS.reference(A, B, K)), 1
        )
        assert pytest.approx(K) == B.T @ X
        assert plants.spectral_radius(A) < 5 and len(A) <= 3


@pytest.mark.parametrize("rates", [(6, 7, 8), (10, 11, 12), (10, 20, 30)])
def test_frequencies_past_the_poles_give_the_implied_weights(rates):
    def answer(A, B, K):
        P = np.array([np.linalg.solve(1j * w * np.eye(len(A)) - A, B[:, 0]) for w in rates])
        return np.linalg.lstsq(abs(P) ** 2, abs(1 + P @ K[0]) ** 2 - 1)[0]

    for seed in range(20):
        margins.IMPLIED_WEIGHTS.check_unseen(answer, seed)


def test_a_constant_delay_stops_growing_at_the_delay_margin():
    A, B, K, T, _ = margins.GROWTH.examples["no delay"]
    K = 1.5 * K
    edge = rl.margins(A, B, K, T).delay
    assert edge < T and margins.GROWTH.reference(A, B, K, T, [edge] * 2) == pytest.approx(1)


def test_the_rocket_has_one_least_weight_at_which_the_delay_is_its_margin():
    for A, B, Q, T, delay in corners(margins.OWN_ROCKET)[::15]:
        r, rho = margins.OWN_ROCKET.reference(A, B, Q, T, delay)
        assert 1 / (1 - rho) > 2
        for weight in (1e-5, r / 2, r, 2 * r, 1):
            K = rl.solve_dare(*rl.sample_problem(A, B, Q, weight, T)).K
            spare = rl.margins(A, 1.25 * B, K, T).delay - delay
            assert np.sign(round(spare, 8)) == np.sign(weight - r)


def test_the_conveyor_of_the_model_answer():
    one = np.eye(1)

    def growth(g, *delays):
        return margins.GROWTH.reference(0 * one, one, g * one, 1, delays)

    assert growth(1.5, 0, 0.6) == pytest.approx(1.1**0.5)
    assert growth((5 - 5**0.5) / 2, 0, 0.6) == pytest.approx(1)
    assert growth(4, 0, 0.6) < 1  # so the rubric asks for the first unstable gain, not the last
    assert max(growth(1.5, delay) for delay in np.linspace(0, 0.6, 13)) < 1


def test_a_linear_program_saves_a_start_only_before_the_point_of_no_return():
    def saved(A, B, low, high, x):
        F, G = rl.c2d(A, B, 0.2)
        powers = [np.linalg.matrix_power(F, k) for k in range(31)]
        reach, limits = np.hstack([p @ G for p in powers[:-1]]), np.tile([low, high], 30).T
        return optimize.linprog(
            0 * reach[0], A_eq=reach, b_eq=-powers[-1] @ x, bounds=limits
        ).success

    for name, (*plant, d) in set_points.NO_RETURN.examples.items():
        if "reactor" in name:
            s = set_points.NO_RETURN.reference(*plant, d)
            assert saved(*plant, 0.99 * s * d) and not saved(*plant, 1.01 * s * d)


def test_the_kiln_can_reach_its_set_point_and_winds_up():
    for kiln in corners(set_points.OWN_KILN):
        A, B, C, *_, r, u_max = kiln
        clipped, reset, frozen = set_points.OWN_KILN.reference(*kiln)
        assert -(C @ np.linalg.solve(A, B)).item() * u_max > r
        assert clipped > 1.2 * max(reset, frozen) and abs(reset / frozen - 1) > 1e-4


def test_the_two_thermostats_of_the_model_answer():
    drawn = {}
    picture = cell_named(instructor(8), "picture").source.splitlines()
    start, stop = (next(k for k, s in enumerate(picture) if w in s) for w in ("tick,", ".plot("))
    exec("\n".join(picture[start:stop]), {"np": np}, drawn)
    hours, gap = drawn["hours"], drawn["first"] - drawn["second"]
    assert gap[hours < 7] == pytest.approx(0.25 + 0.1 * hours[hours < 7])
    assert drawn["levels"][hours < 7][-1] == pytest.approx(19.75, abs=0.01)
    assert drawn["log"][-1] == pytest.approx([19.5, 1.5, 0.45], abs=0.005)


def test_an_even_log_gives_the_packages_filter():
    A, Wc, C, V, _, y, x0, P0 = [*estimation.TRACK.examples.values()][-1]
    F, W = linalg.expm(0.3 * A), rl.sample_noise(A, Wc, 0.3)
    run = rl.kalman_filter(F, C, W, V, y, x0, P0)
    x, P = estimation.TRACK.reference(A, Wc, C, V, 0.3 * np.arange(len(y)), y, x0, P0)
    assert x == pytest.approx(run.x[-1]) and pytest.approx(run.P[-1]) == P


def test_the_best_scale_maximizes_scipys_density():
    innovations, Sigmas = estimation.RESCALE.examples["two sensors"]

    def likelihood(c):
        return multivariate_normal(cov=c * linalg.block_diag(*Sigmas)).logpdf(innovations.ravel())

    c, best = estimation.RESCALE.reference(innovations, Sigmas)
    assert best == pytest.approx(likelihood(c))
    assert best > max(likelihood(0.999 * c), likelihood(1.001 * c))


@pytest.mark.parametrize("a", [0.8, 1])
def test_a_simulated_filter_makes_the_true_error(a):
    F, C, W, V, L, _ = estimation.TRUE_ERROR.examples["three sensors"]
    rng, count = np.random.default_rng(0), 20_000

    def noise(covariance):
        return rng.multivariate_normal(0 * covariance[0], covariance, count).T

    x, estimate, v = np.zeros((2, count)), np.zeros((2, count)), noise(V)
    for _ in range(20):
        x, v = F @ x + noise(W), a * v + (1 - a * a) ** 0.5 * noise(V)
        estimate = F @ estimate + L @ (C @ x + v - C @ F @ estimate)
    P = estimation.TRUE_ERROR.reference(F, C, W, V, L, a)
    # Four standard deviations of a sample variance.
    assert np.cov(x - estimate) == pytest.approx(P, abs=4 * (2 / count) ** 0.5 * P.max())


def test_the_fast_receiver_of_the_model_answer():
    T, C, V = 0.01, np.eye(1, 2), np.array([[4.0]])
    F, W = np.array([[1, T], [0, 1]]), rl.sample_noise(np.eye(2, k=1), np.diag([0, 0.01]), T)
    before, a = rl.solve_dare(F.T, C.T, W, V).X, np.exp(-T / 30)
    L = before[:, :1] / (before[0, 0] + 4)
    claimed, true = (estimation.TRUE_ERROR.reference(F, C, W, V, L, b)[0, 0] ** 0.5 for b in (0, a))
    assert (claimed, true) == pytest.approx((0.2, 2), rel=0.02)

    # The innovation is the sum of the error before a reading and v, which form a state.
    step = np.block([[F - F @ L @ C, -F @ L], [0 * C, a]])
    fresh, read = linalg.block_diag(W, (1 - a * a) * V), np.array([1, 0, 1])
    both = linalg.solve_discrete_lyapunov(step, fresh)
    assert read @ both @ read < 0.1 * (before[0, 0] + 4)
    assert read @ step @ both @ read > 0.9 * read @ both @ read

    honest = rl.solve_dare(linalg.block_diag(F, a).T, read, fresh, 1e-4).X
    assert honest[0, 0] ** 0.5 == pytest.approx(2, rel=0.05)
