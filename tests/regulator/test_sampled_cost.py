import numpy as np
import pytest
from numpy.testing import assert_allclose

from riccatilab import AccuracyWarning, sample_problem
from riccatilab.regulator.sampled_cost import SampledProblem


@pytest.mark.parametrize("a", [-100, -1e-9, 26])
def test_every_digit_of_a_scalar_plant(a):
    F, G, Q, _, S = sample_problem(a, 1, 1, 1, 1)
    truth = np.exp(a), np.expm1(a) / a, np.expm1(2 * a) / (2 * a), np.expm1(a) ** 2 / (2 * a**2)
    assert_allclose(np.ravel([F, G, Q, S]), truth, rtol=1e-13)


def test_a_plant_far_from_normal_is_accurate_or_warns():
    def sampled(k):
        return sample_problem([[k - 1, -k], [k, -k - 1]], [1, 0], np.eye(2), 1, 5)

    # exp(At) = exp(-t) (I + kt [[1, -1], [1, -1]]), so Qd[0, 0] is a sum of three integrals.
    k, tail = 30, np.exp(-10)
    truth = (1 - tail) / 2 + k * (1 - 11 * tail) / 2 + k**2 * (1 - 61 * tail) / 2
    assert sampled(k).Q[0, 0] == pytest.approx(truth, rel=1e-10)
    with pytest.warns(AccuracyWarning, match="Qd.*six digits") as caught:
        sampled(1e6)
    assert caught[0].filename == __file__


def test_an_oscillator_sampled_once_in_a_cycle_is_no_cause_for_alarm():
    F, G, Q, _, _ = sample_problem([[0, 1], [-1, 0]], [0, 1], np.eye(2), 1, 2 * np.pi)
    assert_allclose(np.hstack([F, G, Q / (2 * np.pi)]), np.eye(2, 5) + np.eye(2, 5, 3), atol=1e-13)


@pytest.mark.parametrize("K", [[0, 0], [0, 1]])
def test_an_integrator_left_alone_costs_infinity(K):
    problem = sample_problem([[0, 1], [0, 0]], [0, 1], np.eye(2), 1, 0.1)
    assert problem.cost_of_gain(K, [1, 1]) == np.inf


def test_the_cost_with_very_fast_sampling():
    assert sample_problem(0, 1, 1, 1, 1e-7).cost_of_gain(1, 1) == pytest.approx(1, rel=1e-6)
    with pytest.warns(AccuracyWarning, match="six digits"):
        sample_problem(-1, 1, 1, 1, 1e-14).cost_of_gain(1, 1)


def test_a_cost_that_cancels_warns():
    problem = sample_problem(1, 1, 1, 1, 20)
    with pytest.warns(AccuracyWarning, match="six digits"):
        problem.cost_of_gain(problem.F / problem.G, 1)


def test_an_instability_that_rounding_decides_warns():
    F, G, K = np.outer([3, 1], [1, 2]) * 1e12 / 7, np.array([[3], [1]]) * 1e12 / 7, [1, 2]
    with pytest.warns(AccuracyWarning, match="whether the loop is stable"):
        SampledProblem(1e6 * F, 1e6 * G, np.eye(2), np.eye(1), 0 * G).cost_of_gain(
            np.add(K, 1e-15), [1, 0]
        )


def test_a_pole_at_minus_one():
    one = np.ones((1, 1))
    assert SampledProblem(one, one, one, one, 0 * one).cost_of_gain(2, 1) == np.inf


@pytest.mark.parametrize("pole", [0.029, 0.17, 0.9, 1 - 1e-6])
def test_every_digit_of_the_cost_of_a_scalar_loop(pole):
    k = 1 - pole
    problem = SampledProblem(*np.reshape([1.0, 1, 1, 1, 0], (5, 1, 1)))
    assert problem.cost_of_gain(k, 1) == pytest.approx((1 + k * k) / (k * (2 - k)), rel=2e-15)
