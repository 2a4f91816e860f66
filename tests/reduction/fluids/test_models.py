import GTC
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids import nanolubricants as nano
from reduction.fluids.additives import boundary_layer_ratio, can_form_monolayer, capillary_surface_tension
from reduction.fluids.enhancement import Nanolubricant, fit_enhancement_constant, nanolubricant_enhancement
from reduction.fluids.lubricants import lubricant
from reduction.fluids.overlays import Baseline, model_curve
from reduction.fluids.pool_boiling import POOL_BOILING_MODELS, critical_heat_flux, pool_boiling_coefficient

pytestmark = [
    pytest.mark.filterwarnings("ignore:The viscosity of RL68H is extrapolated"),
    pytest.mark.filterwarnings("error:(?!The viscosity of RL68H):reduction.errors.RangeWarning"),
]


def test_the_reports_property_values():
    density = nano.suspension_density(0.056, 963.98)
    phi = nano.particle_volume_fraction(0.056, 963.98)
    assert density == approx(1005.2, abs=0.05)
    assert phi == approx(0.0156, abs=5e-5)
    assert nano.einstein_viscosity(phi, 64.45e-6, 963.98, density) == approx(64.2e-6, abs=0.05e-6)
    assert nano.density_correlated_viscosity(1006.5, 313.15) == approx(67.88e-6, abs=0.005e-6)
    assert nano.maxwell_conductivity(0.016, 0.132, 30) == approx(0.1383, abs=1e-4)


@given(st.floats(0, 0.9), st.floats(700, 1300), st.floats(1500, 20000))
def test_mass_and_volume_fractions_are_inverses(x, liquid, solid):
    phi = nano.particle_volume_fraction(x, liquid, solid)
    assert nano.particle_mass_fraction(phi, liquid, solid) == approx(x)


@pytest.mark.parametrize("mixture", nano.MEASURED_MIXTURES)
def test_density_rule_is_within_the_slides_one_per_cent_of_each_fit(mixture):
    ruled = nano.suspension_density(
        mixture.particle_fraction,
        lubricant("RL68H").density(303.15),
        surfactant_fraction=mixture.surfactant_fraction,
        surfactant_density=nano.SURFACTANT_VOLUME.density(303.15),
    )
    assert ruled == approx(mixture.properties.density(303.15), rel=0.01)


def test_the_first_mixtures_fit_agrees_with_the_reports_own_measurement():
    assert nano.MEASURED_MIXTURES[0].properties.kinematic_viscosity(313.15) == approx(73e-6, rel=0.075)


def test_mixing_rule_worked_by_hand_and_at_its_limits():
    # ln nu = 0.9133 x 4.1659 + 0.02724 x 9.583 + 0.004816 x 10.55
    assert nano.mixing_rule_viscosity(0.056, 0.014, 10e-9, 313.15) == approx(61.3e-6, rel=2e-3)
    assert nano.mixing_rule_viscosity(0, 0, 10e-9, 313.15) == approx(64.45e-6, rel=1e-4)
    with pytest.warns(RangeWarning):
        assert np.isnan(nano.mixing_rule_viscosity(0.056, 0.014, 10e-9, 277.6))


def test_a_percentage_is_not_taken_for_a_fraction():
    with pytest.raises(ReductionError, match=r"2 % is 0\.02"):
        nano.suspension_density(5.6, 964)


def test_enhancement_check_value_and_scaling():
    assert nanolubricant_enhancement(20e3, 0.01) - 1 == approx(0.760 * 308 / 546, abs=2e-3)
    assert nanolubricant_enhancement(20e3, 0.01, constant=3.45e-9) == approx(1.760, abs=5e-4)
    assert nanolubricant_enhancement(80e3, 0.01, constant=3.45e-9) - 1 == approx(0.760 / 8, abs=1e-4)
    with pytest.warns(RangeWarning, match="diameter"):
        coarse = nanolubricant_enhancement(
            20e3, 0.01, Nanolubricant(particle_diameter=20e-9), constant=3.45e-9
        )
    assert coarse - 1 == approx(0.760 / 16, abs=1e-4)


@pytest.mark.parametrize(
    "change", [{"heat_flux": 2e3}, {"mass_fraction": 0.05}, {"refrigerant": "R123"}, {"temperature": 300}]
)
def test_enhancement_warns_outside_its_one_experiment(change):
    with pytest.warns(RangeWarning, match="enhancement model"):
        nanolubricant_enhancement(**{"heat_flux": 20e3, "mass_fraction": 0.01} | change)


def test_refit_is_the_least_squares_constant():
    from scipy.optimize import curve_fit

    flux = np.linspace(10e3, 100e3, 30)
    ratio = nanolubricant_enhancement(flux, 0.01, constant=2e-9) + np.random.default_rng(1).normal(
        0, 0.05, 30
    )
    (best,), _ = curve_fit(lambda q, c: nanolubricant_enhancement(q, 0.01, constant=c * 1e-9), flux, ratio)
    fit = fit_enhancement_constant([*flux, 5e4], [*ratio, np.nan], 0.01)
    assert fit.constant * 1e9 == approx(best, rel=1e-6)
    assert fit.residual_rms == approx(0.05, rel=0.3)
    with pytest.warns(RangeWarning, match="no enhancement"):
        fit_enhancement_constant(flux, np.full(30, 0.8), 0.01)


def test_surface_tension_and_its_uncertainty_agree_with_gtc():
    heights = [13.5e-3, 13.7e-3, 14.1e-3, 14.0e-3]
    ours = capillary_surface_tension(heights, radius=0.485e-3, density=906, radius_U=0.015e-3, density_U=1)
    radius, density = GTC.ureal(0.485e-3, 0.015e-3 / 1.96), GTC.ureal(906, 1 / 1.96)
    theirs = radius * density * 9.80665 * GTC.type_a.estimate(heights) / 2
    assert ours.value == approx(theirs.x)
    assert approx(GTC.reporting.k_factor(theirs.df) * theirs.u, rel=1e-4) == ours.U
    assert np.isnan(capillary_surface_tension([0.013], radius=0.485e-3, density=906).U)


def test_monolayer_and_boundary_layer():
    assert can_form_monolayer([0.030, 0.026, 0.02], 0.026).tolist() == [True, False, False]
    assert boundary_layer_ratio(4, 1) == 2
    assert boundary_layer_ratio(1, 1, 4000, 1000) == 0.5


def test_cooper_gets_its_inputs_in_the_right_units():
    reduced = PropsSI("P", "T", 277.6, "Q", 0, "R134a") / PropsSI("Pcrit", "R134a")
    expected = 55 * reduced**0.12 * (-np.log10(reduced)) ** -0.55 * 102.03**-0.5 * 5e4**0.67
    assert pool_boiling_coefficient("R134a", 277.6, 5e4) == approx(expected, rel=1e-4)


def test_gorenflo_gives_its_tabulated_value_at_the_reference_state():
    kelvin = PropsSI("T", "P", 0.1 * PropsSI("Pcrit", "R134a"), "Q", 0, "R134a")
    assert pool_boiling_coefficient("R134a", kelvin, 2e4, model="gorenflo") == approx(4500, rel=0.01)


@pytest.mark.parametrize("model", POOL_BOILING_MODELS)
def test_each_model_puts_water_in_the_textbook_range(model):
    flux, superheat = model_curve(model, "water", 373.15, heat_flux=[0, 1e5, 5e5])
    assert np.isnan([flux[0], superheat[0]]).all()
    assert 5 < superheat[1] < superheat[2] < 25


def test_critical_heat_flux_of_water_is_the_textbook_value():
    assert critical_heat_flux("water", 373.15) == approx(1.11e6, rel=0.005)
    assert critical_heat_flux("water", 373.15, model="Lienhard-Dhir") == approx(1.26e6, rel=0.005)
    with pytest.warns(RangeWarning, match="critical heat flux"):
        pool_boiling_coefficient("water", 373.15, 2e6)


def test_critical_heat_flux_needs_a_liquid():
    with pytest.raises(ReductionError, match="boils only from"):
        critical_heat_flux("R134a", 4.4)


def test_the_nanolubricant_overlay_moves_its_baseline_up():
    curve = model_curve("nanolubricant", "R134a", 277.6, Baseline([20e3], [7.0], 0.01))
    assert curve.heat_flux == approx([20e3 * (1 + 0.760 * 308 / 546)], rel=1e-3) and curve.superheat == [7.0]
    with pytest.raises(ReductionError, match="needs a baseline"):
        model_curve("nanolubricant", "R134a", 277.6)
