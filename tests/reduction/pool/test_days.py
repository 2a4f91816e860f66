import numpy as np
import pytest
from scipy import stats

from reduction.pool.curves import fit_curve
from reduction.pool.day_ratio import Side, compare_days
from reduction.pool.days import Sample, day_scatter, difference_U
from reduction.pool.ratio import compare_curves


def side(random, days, *, level=0.1, gain=1.0, steps=12, shared_U=0.0, low=10e3, high=100e3):
    """Each day has a level and a tilt of its own."""
    flux = np.tile(np.linspace(low, high, steps), (days, 1))
    superheat = 8 * (flux / 1e5) ** 0.3 + random.normal(0, 0.01, flux.shape)
    superheat += random.normal(0, level, (days, 1)) + random.normal(0, level, (days, 1)) * (flux / 1e5 - 0.5)
    flux, superheat = gain * flux.ravel(), superheat.ravel()
    curve = fit_curve(flux, superheat, split=None)
    return Side(curve, flux, superheat, np.repeat(np.arange(days), steps), np.full(len(flux), shared_U))


def compared(a, b):
    classical = compare_curves(a.curve, b.curve)
    return compare_days(a, b, classical), classical


def differs(ratio):
    return bool(ratio.enhancement or ratio.degradation)


def test_one_curve_on_other_days_seldom_differs_though_the_classical_band_says_so():
    random = np.random.default_rng(0)
    pairs = [compared(side(random, 3, level=0.2), side(random, 4, level=0.2, steps=17)) for _ in range(40)]
    assert sum(differs(found.ratio) for found, _ in pairs) <= 3
    assert sum(differs(classical) for _, classical in pairs) >= 12


def test_a_real_gain_is_found_and_its_band_holds_it():
    random = np.random.default_rng(1)
    ratio = compared(side(random, 4, gain=1.5), side(random, 4))[0].ratio
    ((low, high),) = ratio.enhancement
    assert low < 20e3 and high > 95e3 and not ratio.degradation
    assert np.nanmax(ratio.lower) < 1.5 < np.nanmin(ratio.upper)


def test_curves_that_share_no_heat_flux_are_still_compared():
    random = np.random.default_rng(2)
    a, b = side(random, 3, level=0.03, gain=5, high=40e3), side(random, 3, level=0.03, high=40e3)
    assert compared(a, b)[0].ratio.enhancement and compared(b, a)[0].ratio.degradation


def test_one_day_proves_nothing_and_the_days_advised_mostly_settle_it():
    random = np.random.default_rng(3)
    found, classical = compared(side(random, 1, level=0, gain=1.15), side(random, 12))
    assert differs(classical) and not differs(found.ratio) and not found.testable
    days = found.days_needed
    again = [compared(side(random, days, gain=1.15), side(random, days))[0].ratio for _ in range(15)]
    assert 3 <= days <= 10 and sum(map(differs, again)) >= 9


def test_no_number_of_days_overcomes_an_error_that_they_all_share():
    def with_error(U):
        random = np.random.default_rng(4)
        return compared(side(random, 8, level=0.02, gain=1.1, shared_U=U), side(random, 8, level=0.02))[0]

    assert differs(with_error(0).ratio)
    assert not differs(with_error(0.4).ratio) and with_error(0.4).days_needed is None


@pytest.mark.parametrize("spreads", [(1, 0.1), (0.1, 1)])
def test_the_interval_is_the_wider_of_student_s_and_welch_s(spreads):
    random = np.random.default_rng(5)
    a, b = random.normal(0, spreads[0], 4), random.normal(0, spreads[1], 9)
    widths = [np.ptp(stats.ttest_ind(a, b, equal_var=each).confidence_interval()) for each in (True, False)]
    assert difference_U(Sample.of(a), Sample.of(b)) == pytest.approx(max(widths) / 2)


def test_scatter_and_ageing_are_recovered():
    random, days = np.random.default_rng(6), np.repeat(np.arange(200), 4)
    residuals = random.normal(0, 0.1, 200)[days] + random.normal(0, 0.2, len(days))
    steady, ageing = day_scatter(residuals, days), day_scatter(residuals + 0.002 * days, days)
    assert (steady.within, steady.between) == pytest.approx((0.2, 0.1), rel=0.15) and not steady.ageing
    line = stats.linregress(range(200), (residuals + 0.002 * days).reshape(200, 4).mean(axis=1))
    assert (ageing.trend, ageing.trend_U) == pytest.approx((line.slope, 1.972 * line.stderr), rel=1e-3)
    assert ageing.ageing


def test_a_millikelvin_makes_no_outlier():
    flux = np.linspace(10e3, 120e3, 12)
    superheat = 3 + flux / 2e4 + 0.001 * (-1.0) ** np.arange(12)
    assert fit_curve(flux, superheat).heat_flux_range == (10e3, 120e3)


@pytest.mark.parametrize(("share", "significant"), [(0.97, False), (1.03, True)])
def test_the_risk_is_shared_among_the_six_ranges(share, significant):
    def shifted(by):
        flux, days = np.tile(np.linspace(10e3, 100e3, 30), 3), np.repeat(range(3), 30)
        superheat = 3 + flux / 2e4 + 0.1 * days + by
        return Side(fit_curve(flux, superheat, split=None), flux, superheat, days, 0 * flux)

    least = stats.t.isf(0.025 / 6, 4) * 0.1 * (2 / 3) ** 0.5
    assert differs(compared(shifted(share * least), shifted(0))[0].ratio) == significant
