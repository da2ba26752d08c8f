from functools import partial
from unittest.mock import Mock

import mpmath
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import riccatilab as rl
from riccatilab.design import kalman
from riccatilab.design.kalman_steps import correct, predict
from tools.sweep.estimation import filter_error, true_filter
from tools.sweep.judge import Case

CART = np.array([[1, 0.1], [0, 1]]), [1, 0], np.diag([0, 0.01]), 0.04


def random_model(seed, n, p, samples=40):
    rng = np.random.default_rng(seed)
    W, V, P0 = (M @ M.T for M in (rng.normal(size=s) for s in [(n, 1), (p, p + 1), (n, n)]))
    F, C, G = rng.normal(size=(n, n)) / n**0.5, rng.normal(size=(p, n)), rng.normal(size=(n, 2))
    y, u = rng.normal(size=(samples, p)), rng.normal(size=(samples, 2))
    return F, C, W, V, y, rng.normal(size=n), P0, G, u


@pytest.mark.parametrize("n, p", [(1, 1), (1, 3), (4, 1), (4, 2), (3, 5), (9, 3)])
def test_against_statsmodels_with_inputs_and_missing_readings(n, p):
    F, C, W, V, y, x0, P0, G, u = model = random_model(n * p, n, p)
    y[np.random.default_rng(0).random(y.shape) < 0.3] = y[0] = y[7] = np.nan
    peer = KalmanFilter(p, n, transition=F, design=C, selection=np.eye(n), tolerance=0)
    peer.bind(y)
    peer["state_cov"], peer["obs_cov"], peer["state_intercept"] = W, V, G @ u.T
    peer.initialize_known(x0, P0)
    theirs, run, seen = peer.filter(), rl.kalman_filter(*model), ~np.isnan(y)
    same = partial(np.testing.assert_allclose, rtol=1e-8, atol=1e-9)
    same(run.x, theirs.filtered_state.T)
    same(run.P, theirs.filtered_state_cov.transpose(2, 0, 1))
    same(run.log_likelihood, theirs.llf)
    same(run.innovations, np.where(seen, theirs.forecasts_error.T, np.nan))
    whole = seen.all(axis=1)
    same(run.normalized_innovations[whole], theirs.standardized_forecasts_error.T[whole])
    assert np.array_equal(np.isnan(run.normalized_innovations), ~seen)
    assert np.array_equal(run.P, run.P.transpose(0, 2, 1))


def test_the_printed_steps_are_the_same_filter():
    F, C, W, V, y, x, P, G, u = model = random_model(0, 3, 2, samples=10)
    run = rl.kalman_filter(*model)
    for k in range(10):
        x, P = correct(x, P, y[k], C, V)
        np.testing.assert_allclose(np.c_[x, P], np.c_[run.x[k], run.P[k]], 1e-9)
        x, P = predict(x, P, G @ u[k], F, W)


def test_the_covariance_settles_on_the_dual_riccati_solution():
    F, C, W, V = CART
    P = rl.kalman_filter(*CART, np.zeros(400), [0, 0], np.eye(2)).P[-1]
    np.testing.assert_allclose(F @ P @ F.T + W, rl.solve_dare(F.T, C, W, V).X, 1e-10)


def twin_sensors(gap):
    C, I = np.array([[1, 1, 1], [1, 1, 1 + gap]]), np.eye(3)
    y = C @ [0.3, -1, 0.5] + gap * np.random.default_rng(0).normal(size=(20, 2))
    return I, C, 0 * I, gap**2 * np.eye(2), y, np.zeros(3), I, np.zeros(3), np.zeros(20)


def test_sensors_that_differ_by_1e_8_keep_six_digits():
    model = twin_sensors(1e-8)
    run = rl.kalman_filter(*model)
    truth = Case(model, partial(true_filter, np.ones((20, 2), bool)), None).answer
    got = [run.x, run.P, run.innovations.ravel(), [run.log_likelihood]]
    assert filter_error(got, truth) < 1e-6
    assert np.linalg.eigvalsh(run.P).min() > -1e-15


def test_sensors_that_differ_by_1e_13_give_a_warning():
    with pytest.warns(rl.AccuracyWarning, match="x, P, .*six digits"):
        rl.kalman_filter(*twin_sensors(1e-13))


@pytest.mark.parametrize("size", [1e16, 1e30, 1e100, 1e300])
def test_a_huge_start_gives_the_least_squares_line(size):
    y = np.random.default_rng(1).normal(size=9)
    run = rl.kalman_filter(CART[0], [1, 0], np.zeros((2, 2)), 1, y, [0, 0], size * np.eye(2))
    line, covariance = np.polyfit(0.1 * np.arange(-8, 1), y, 1, cov="unscaled")
    np.testing.assert_allclose(run.x[-1], line[::-1], 1e-9)
    np.testing.assert_allclose(run.P[-1], covariance[::-1, ::-1], 1e-9)


@pytest.mark.parametrize("offset", [0, 1e6, 1e7, 1e8])
@pytest.mark.parametrize("seed", [2, 3, 8])
def test_readings_far_from_zero_cost_no_more_factorizations(offset, seed, monkeypatch):
    y = offset + 0.2 * np.random.default_rng(seed).normal(size=300)
    near = rl.kalman_filter(*CART, y - offset, [0, 0], np.eye(2))
    monkeypatch.setattr(kalman, "triangular_factors", Mock(wraps=kalman.triangular_factors))
    far = rl.kalman_filter(*CART, y, [offset, 0], np.eye(2))
    assert kalman.triangular_factors.call_count == 2
    np.testing.assert_allclose(far.normalized_innovations, near.normalized_innovations, 0, 1e-6)


def test_readings_too_far_from_zero_give_a_warning():
    y = 1e10 + 0.2 * np.random.default_rng(3).normal(size=300)
    with pytest.warns(rl.AccuracyWarning, match="normalized_innovations"):
        rl.kalman_filter(*CART, y, [1e10, 0], np.eye(2))


def test_an_exact_sensor_gives_the_likelihood_of_an_autoregression():
    y = np.random.default_rng(2).normal(size=30)
    run = rl.kalman_filter(0.6, 1, 1, 0, y, 0, 1)
    shocks = np.r_[y[0], y[1:] - 0.6 * y[:-1]]
    np.testing.assert_allclose(run.x.ravel(), y, 1e-12)
    assert run.std.max() < 1e-14
    assert run.log_likelihood == pytest.approx(-(shocks @ shocks + 30 * mpmath.log(2 * np.pi)) / 2)


def test_a_variance_that_underflows_is_no_cause_for_alarm():
    run = rl.kalman_filter(
        np.diag([0.1, 0.9]), [1, 1], 0 * CART[0], 1, [1] * 400, [1, 1], np.eye(2)
    )
    assert run.std[-1, 0] == 0 < run.std[-1, 1]


@pytest.mark.parametrize("gap", range(85, 95))
def test_a_wild_prediction_does_not_excuse_the_estimate_after_it(gap):
    # The prediction is near 1e30, and the last reading should bring it back to about 0.3.
    with pytest.warns(rl.AccuracyWarning, match="leave x"):
        rl.kalman_filter(2.1, 1, 1, 1, [1.7, *[None] * gap, 0.3], 0, 1)


def test_with_no_readings_it_is_the_plant_alone():
    run = rl.kalman_filter(2, 1, 0, 1, [None] * 4, 1, 0, G=1, u=[1, 0, -1])
    assert run.x.ravel().tolist() == [1, 3, 6, 11] and not run.P.any() and run.log_likelihood == 0


@pytest.mark.parametrize(
    "y",
    [
        [1, None, 3],
        [[1], [np.nan], [3]],
        np.ma.masked_equal([1, -999, 3], -999),
        np.ma.masked_invalid([1, np.inf, 3]),
        np.array([1, np.nan, 3], np.float32),
        np.array([[1], [np.nan], [3]]).view(np.matrix),
        pd.Series([1, None, 3], index=[7, 8, 9]),
        pd.DataFrame({"position": [1, pd.NA, 3]}, dtype="Int64"),
    ],
    ids=lambda y: type(y).__name__,
)
def test_ways_to_mark_a_missing_reading(y):
    before, start = repr(y), ([0, 0], np.eye(2))
    run = rl.kalman_filter(*CART, y, *start)
    assert np.array_equal(run.x, rl.kalman_filter(*CART, np.array([1, np.nan, 3]), *start).x)
    assert repr(y) == before and "with 1 missing" in repr(run)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"y": [1, np.inf]}, "y must be finite"),
        ({"y": ["1", "x"]}, "y must hold real numbers"),
        ({"y": None}, "y must hold real numbers"),
        ({"y": [1j, 2]}, "y must be real"),
        ({"y": []}, "y must be a matrix with at least one entry"),
        ({"y": [[1], [2, 3]]}, "y must have rows of one length"),
        ({"y": np.zeros((1, 5))}, r"y must have shape \(any, 1\)"),
        ({"C": [1, 0, 0]}, "C must have shape"),
        ({"sensor_noise": -1}, "sensor_noise must be positive semidefinite"),
        ({"P0": 1}, r"P0 must have shape \(2, 2\)"),
        ({"G": [0, 1]}, "together, got only G"),
        ({"G": [0, 1], "u": np.ones(5)}, "u must have 3 rows"),
        ({"G": [0, 1], "u": [1, np.nan]}, "u must be finite"),
        ({"sensor_noise": 0, "P0": np.zeros((2, 2))}, r"no room for error in y\[0, 0\]"),
        (
            {"C": [[1, 3], [2, 6]], "sensor_noise": np.zeros((2, 2)), "y": [[1, 2]]},
            r"no room for error in y\[0, 1\]",
        ),
        ({"F": np.diag([1, 1e10]), "y": np.ones(40)}, "covariance overflows .* at row 16 "),
    ],
)
def test_a_refusal_names_its_cause(change, message):
    given = dict(zip(["F", "C", "process_noise", "sensor_noise"], CART, strict=True))
    with pytest.raises(ValueError, match=message):
        rl.kalman_filter(**given | {"y": [1, 2, 3], "x0": [0, 0], "P0": np.eye(2)} | change)
