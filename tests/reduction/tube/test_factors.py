import itertools

import numpy as np
import pytest
import statsmodels.api as sm

from reduction.errors import RangeWarning, ReductionError
from reduction.tube.design import TERMS, fit_design_equation
from reduction.tube.factors import tube_factors
from reduction.tube.published_design import design_coefficient, published_equation, published_factors
from sim.published.catalog import tube_rows

W, FLUX = (grid.ravel() for grid in np.meshgrid([0.005, 0.01, 0.02, 0.03, 0.05], [85.0, 125, 200, 300, 375]))


def points(flux, h, drop):
    flux = np.array(flux, float)
    return {
        "mass_flux_kg_m2s": flux,
        "h_W_m2K": h(flux),
        "h_U": 0.03 * h(flux),
        "pressure_drop_kPa": drop(flux),
        "pressure_drop_U": 0.04 * drop(flux),
    }


def test_power_laws_measured_at_different_mass_fluxes():
    a = points([90, 150, 150, 280, 500], lambda g: 90 * g**0.7, lambda g: 3e-4 * g**2)
    b = points([80, 200, 400], lambda g: 40 * g**0.8, lambda g: 2e-4 * g**2)
    factors = tube_factors(a, b)
    assert factors["mass_flux_kg_m2s"] == pytest.approx([90, 150, 280])
    assert factors["enhancement_factor"] == pytest.approx(2.25 * np.array([90, 150, 280]) ** -0.1)
    assert factors["penalty_factor"] == pytest.approx(1.5)
    assert factors["penalty_factor_U"] == pytest.approx(1.5 * 0.04 * 2**0.5)
    with pytest.raises(ReductionError, match="from 90 to 400"):
        tube_factors(a, b, [450])


def test_U_covers_interpolation_across_a_bend():
    def bent(g):
        return 1000 * np.exp(0.8 * np.log(g / 100) ** 2)

    factors = tube_factors(points([140, 280], bent, bent), points([100, 200, 400], bent, bent))
    miss = abs(np.log(factors["enhancement_factor"]))
    assert (miss > 0.05).all()
    assert (miss < factors["enhancement_factor_U"] / factors["enhancement_factor"]).all()


def test_the_published_rows_give_the_published_enhancement():
    factors = tube_factors(tube_rows("micro-fin"), tube_rows("smooth"), [130, 360])
    assert factors["enhancement_factor"] == pytest.approx([1.9, 1.5], abs=0.1)


def test_sets_that_cannot_be_compared_are_refused():
    low, high, one = (points(flux, np.sqrt, np.sqrt) for flux in ([80, 100], [200, 300], [200, 201]))
    for a, b, cause in ((low, high, "in common"), (high, one, "B needs"), ({}, high, "not hold tube points")):
        with pytest.raises(ReductionError, match=cause):
            tube_factors(a, b)


def test_the_subset_is_the_one_statsmodels_ranks_first():
    noise = np.random.default_rng(1).normal(0, 0.03, len(W))
    factor = published_equation("micro-fin", "enhancement", "169")(W, FLUX) + noise
    columns = {name: W**a * (FLUX / 250) ** b for name, (a, b) in TERMS.items()}
    subsets = (("1", *names) for size in range(9) for names in itertools.combinations(list(TERMS)[1:], size))
    fits = {
        names: sm.OLS(factor, np.column_stack([columns[name] for name in names])).fit() for names in subsets
    }
    names, expected = max(fits.items(), key=lambda item: item[1].rsquared_adj)
    fit = fit_design_equation(W, FLUX, factor, same_tube=False)
    assert fit.equation.coefficients == pytest.approx(dict(zip(names, expected.params, strict=True)))
    assert list(fit.standard_errors.values()) == pytest.approx(expected.bse)
    assert (fit.r_squared, fit.adjusted_r_squared) == pytest.approx(
        (expected.rsquared, expected.rsquared_adj)
    )


@pytest.mark.parametrize("form", ["linear", "logarithmic"])
def test_a_known_equation_comes_back_and_is_one_without_oil(form):
    published = published_equation("smooth", "penalty", "369", form)
    fit = fit_design_equation(W, FLUX, published(W, FLUX), form=form)
    assert fit.equation.coefficients == pytest.approx(published.coefficients)
    assert fit.equation(0, 200) == 1


def test_one_oil_fraction_gets_no_curvature_and_a_warning():
    with pytest.warns(RangeWarning, match="one oil fraction"):
        fit = fit_design_equation(0.02, [85, 125, 200, 300, 375], [1.11, 1.08, 1.04, 0.98, 0.95])
    assert not any("w^2" in name for name in fit.equation.coefficients)


@pytest.mark.parametrize(
    ("tube", "factor", "oil"),
    [*itertools.product(["smooth"], ["enhancement", "penalty"], ["169", "369"])]
    + [("micro-fin", factor, "169") for factor in ("enhancement", "penalty")],
)
def test_the_reconstructed_forms_agree(tube, factor, oil):
    linear, logarithmic = (
        published_equation(tube, factor, oil, form)(W, FLUX) for form in ("linear", "logarithmic")
    )
    if tube == "smooth":
        assert np.sqrt(np.mean((linear - logarithmic) ** 2)) < 0.03
    else:
        assert linear == pytest.approx(logarithmic, rel=0.05)


def test_the_micro_fin_penalty_with_the_heavier_oil():
    linear, logarithmic = (
        published_equation("micro-fin", "penalty", "369", form)(W, FLUX) for form in ("linear", "logarithmic")
    )
    assert np.sqrt(np.mean((logarithmic / linear - 1) ** 2)) < 0.005
    table = published_factors("micro-fin", "369", 0.05, 250)
    assert table["penalty_factor"] == pytest.approx([1.28 - 0.2035 - 0.15 + 0.384 - 0.44375 + 0.59925])
    assert np.isnan(table["enhancement_factor"]).all()


def test_equations_12_and_18():
    table = published_factors("micro-fin", "169", 0.02, 250)
    with_oil, without = 2.69 + 0.3454 - 1.43 + 0.0746 - 0.20328 + 0.39, 2.69 - 1.43 + 0.39
    assert table["oil_enhancement_factor"] == pytest.approx([with_oil / without])
    assert table["oil_penalty_factor"] == pytest.approx([(1.09 + 0.2016) / 1.09])
    h = design_coefficient("micro-fin", "169", 0.02, 300, correlation="chaddock-brunemann")
    assert h == pytest.approx(4851 * (2.69 + 0.3454 - 1.716 + 0.107424 - 0.20328 + 0.5616), rel=1e-3)


def test_the_design_equations_follow_the_papers_text():
    assert published_equation("smooth", "enhancement", "369")(0.05, 250) == pytest.approx(0.72, abs=0.02)
    assert published_equation("smooth", "enhancement", "169")(0.05, 250) == pytest.approx(0.75, abs=0.08)
    assert published_equation("smooth", "penalty", "169")(0.05, 200) == pytest.approx(1.5, abs=0.11)
    for oil in ("169", "369"):
        pure = published_equation("micro-fin", "enhancement", oil, pure=True)
        assert pure(0, [130, 360]) == pytest.approx([1.9, 1.5], abs=0.16)
