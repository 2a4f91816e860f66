"""Our critical values against SciPy's."""

import math

import pytest
from scipy import stats

from reduction.critical_values import critical_chi_squared, critical_F, critical_t

FREEDOMS = [*range(1, 45), 1.3, 7.5, 99, 3599, 86_399]


@pytest.mark.parametrize("risk", [0.999, 0.5, 0.1, 0.05, 1e-3, 1e-6, 1e-10])
def test_t_F_and_chi_squared(risk):
    for freedom in FREEDOMS:
        assert critical_t(freedom, risk) == pytest.approx(stats.t.isf(risk / 2, freedom), rel=1e-9)
        assert stats.f.sf(critical_F(4, freedom, risk), 4, freedom) == pytest.approx(risk, rel=1e-8)
    for freedom in [*range(1, 45), 200, 1000]:
        assert critical_chi_squared(freedom, risk) == pytest.approx(stats.chi2.isf(risk, freedom), rel=1e-9)


def test_a_long_run_s_t_is_the_normal_distribution_s():
    for freedom in (1e7, math.inf):
        assert critical_t(freedom) == pytest.approx(1.959964, abs=1e-6)


@pytest.mark.parametrize("freedom", [0, -1, math.nan])
def test_there_is_none_without_a_degree_of_freedom(freedom):
    assert math.isnan(critical_t(freedom))
