import numpy as np
import pytest
from numpy.testing import assert_allclose

from riccatilab.core.dense import eigenvalues, norm_exceeds, power_series, real_schur


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1, 1e150, 1e300])
def test_eigenvalues_at_any_scale(scale):
    M = scale * np.array([[1.0, 2], [-2, 1]])
    for found in eigenvalues(M), real_schur(M)[2]:
        assert_allclose(np.sort(found / scale), [1 - 2j, 1 + 2j], rtol=1e-14)


@pytest.mark.parametrize("n", [1, 3, 30])
def test_the_norm_against_a_bound(n):
    M = np.random.default_rng(n).standard_normal((n, n))
    verdicts = [norm_exceeds(M, k * np.linalg.norm(M, 2)) for k in (0.01, 0.999, 1.001, 100)]
    assert verdicts == [True, True, False, False]


@pytest.mark.parametrize("unit", [1, 1j])
def test_a_power_series(unit):
    M, coefficients = unit * np.array([[1.0, 2], [-1, 0]]), np.arange(1.0, 13)
    truth = sum(c * np.linalg.matrix_power(M, k) for k, c in enumerate(coefficients))
    assert_allclose(power_series(coefficients, M), truth, rtol=1e-14)
