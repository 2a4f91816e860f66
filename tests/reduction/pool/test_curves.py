import json

import numpy as np
import pytest
from scipy.stats import f
from statsmodels.regression.linear_model import OLS

from boilbench.validation import curves as validation
from reduction.errors import ReductionError
from reduction.pool.curves import fit_curve
from reduction.pool.ratio import compare_curves
from sim.published.catalog import DATASETS

Q = np.linspace(5e3, 1e5, 60)
#: Some of its published rows were not available.
INCOMPLETE = "r123-yorkc-additive"


def smooth(q):
    return 3 + 9e-5 * q - 6e-10 * q**2 + 3e-15 * q**3


def noisy(values, seed=0, size=0.1):
    return np.random.default_rng(seed).normal(values, size)


def test_outliers_fit_and_band_are_those_of_statsmodels():
    data = DATASETS["r134a-al2o3-1"]
    design = np.vander(data.heat_flux / 1e5, 4, increasing=True)
    influence, count = OLS(data.superheat, design).fit().get_influence(), len(design)
    out = (influence.hat_matrix_diag > 8 / count) & (abs(influence.dffits[0]) > 2 * (4 / count) ** 0.5)
    fit = OLS(data.superheat[~out], design[~out]).fit()
    curve = fit_curve(data.heat_flux, data.superheat, split="none")
    assert out.any()
    assert curve.outlier_rows.tolist() == np.flatnonzero(out).tolist()
    assert curve.segments[0].coefficients * 1e5 ** np.arange(4) == pytest.approx(fit.params)
    assert curve.segments[0].residual_sd == pytest.approx(fit.scale**0.5)
    band = (4 * f.ppf(0.95, 4, fit.df_resid)) ** 0.5 * fit.get_prediction().se_mean
    assert curve.band(data.heat_flux[~out]) == pytest.approx(band)


@pytest.mark.parametrize("name", [name for name in DATASETS if name != INCOMPLETE])
def test_published_cubics(name):
    data, segments = DATASETS[name], list(validation.refitted(name).segments)
    if name in validation.READINGS:
        segments[0] = validation.reread(name)
    for ours, published in zip(segments, data.fits, strict=True):
        assert validation.largest_gap(data, ours, published) < 0.03
        assert ours.residual_sd == pytest.approx(published.residual_sd, abs=0.02)
        assert ours.mean_band == pytest.approx(published.mean_band, abs=0.03)


def test_published_ratios():
    ratios = [validation.recomputed(each) for each in validation.RATIOS]
    for ours, published in zip(ratios, validation.RATIOS, strict=True):
        # Two published means reach below this baseline's data, where ours refuse to go.
        if published.b != "r134a-rl68h-2":
            assert ours.mean == pytest.approx(published.mean, abs=0.05)
    assert np.interp(13e3, ratios[0].heat_flux, ratios[0].ratio) == pytest.approx(1.95, abs=0.01)
    summary = ratios[1].summary()
    assert (summary["min_ratio"], summary["min_ratio_at_W_m2"]) == pytest.approx((0.73, 73e3), rel=0.01)


def test_auto_finds_a_knee():
    curve = fit_curve(Q, noisy(np.interp(Q, [5e3, 3e4, 1e5], [2, 7, 10]), size=0.03))
    assert curve.split == pytest.approx(7, abs=0.4)


@pytest.mark.parametrize("size", [0, 0.1, 1])
def test_auto_leaves_one_cubic_whole(size):
    assert [fit_curve(Q, noisy(smooth(Q), seed, size)).split for seed in range(10)] == [None] * 10


@pytest.mark.parametrize("name", DATASETS)
def test_auto_fits_the_published_rows_about_as_well_as_their_own_split(name):
    data = DATASETS[name]
    curves = fit_curve(data.heat_flux, data.superheat), validation.refitted(name)
    auto, published = (np.nanstd(data.superheat - curve.superheat(data.heat_flux)) for curve in curves)
    assert auto < 1.1 * published


@pytest.mark.parametrize("name", DATASETS)
def test_curves_invert_without_a_step_back_and_equal_themselves(name):
    curve = validation.refitted(name)
    assert (np.diff(curve.heat_flux(np.linspace(*curve.rising.superheat[[0, -1]], 500))) > 0).all()
    ratio = compare_curves(curve, curve)
    assert ratio.ratio == pytest.approx(1)
    assert ratio.enhancement == ratio.degradation == []


def test_nothing_is_extrapolated():
    for split in (None, 6):
        curve = fit_curve(Q, smooth(Q), split=split)
        assert np.isnan([*curve.superheat([4e3, 2e5]), curve.band(0), *curve.heat_flux([1, 20])]).all()
        assert curve.superheat(Q) == pytest.approx(smooth(Q))
        assert curve.heat_flux(smooth(2e4)) == pytest.approx(2e4)


def test_missing_rows_are_skipped_and_counted():
    superheat = smooth(Q)
    superheat[[3, 59]] = np.nan, superheat[59] + 2
    curve = fit_curve(Q, superheat, split="6")
    summary = json.loads(json.dumps(curve.summary()))
    assert (summary["skipped"], summary["split_K"]) == (1, 6)
    assert 59 in curve.outlier_rows
    assert sum(segment["points"] + segment["outliers"] for segment in summary["segments"]) == 59


@pytest.mark.parametrize(
    ("q", "split", "message"),
    [
        (Q[:0], "auto", "too few points: 0"),
        (Q[:4], "auto", "too few points: 4"),
        (np.repeat(Q[:3], 5), None, "15, at 3 heat fluxes"),
        (Q, 50, "segment from 50 K up.* run from 3.4"),
        (Q, "half", "auto or none"),
        (Q, np.nan, "auto or none"),
        (Q.reshape(6, 10), None, "one superheat for each"),
    ],
)
def test_what_cannot_be_fitted_is_refused(q, split, message):
    with pytest.raises(ReductionError, match=message):
        fit_curve(q, smooth(q), split=split)


def test_ratio_and_band_of_a_scaled_curve():
    a, b = fit_curve(1.5 * Q, noisy(smooth(Q), 1, 0.05)), fit_curve(Q, noisy(smooth(Q), 2, 0.05))
    ratio = compare_curves(a, b, (2e4, 8e4))
    assert ratio.mean == pytest.approx(1.5, rel=0.02)
    assert (ratio.enhancement, ratio.degradation) == ([(2e4, 8e4)], [])
    for edge in (ratio.lower * ratio.heat_flux, ratio.upper * ratio.heat_flux):
        margin = np.hypot(a.band(edge), b.band(ratio.heat_flux))
        assert abs(a.superheat(edge) - ratio.superheat) == pytest.approx(margin, rel=1e-3)
    assert compare_curves(b, a, (3e4, 9e4)).degradation == [(3e4, 9e4)]


def test_equal_fluids_are_seldom_called_different():
    curves = [fit_curve(Q, noisy(smooth(Q), seed), split=None) for seed in range(160)]
    ratios = [compare_curves(a, b) for a, b in zip(curves[::2], curves[1::2], strict=True)]
    assert np.mean([bool(ratio.enhancement or ratio.degradation) for ratio in ratios]) <= 0.1


@pytest.mark.parametrize(
    ("q", "superheat", "limits", "message"),
    [
        (Q, smooth(Q) + 20, None, "do not overlap in superheat"),
        (Q, smooth(Q), (5, 22), "from 5000 to 100000 W/m2"),
        (Q, smooth(Q), (5e4, 1e4), "low to high"),
        (Q, smooth(Q)[::-1], None, "does not rise"),
        (Q - 6e3, smooth(Q), None, "zero or less"),
    ],
)
def test_what_cannot_be_compared_is_refused(q, superheat, limits, message):
    with pytest.raises(ReductionError, match=message):
        compare_curves(fit_curve(q, superheat), fit_curve(Q, smooth(Q)), limits)
