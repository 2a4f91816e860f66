import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.lubricant_fit import fit_lubricant
from reduction.fluids.lubricant_settings import LubricantSettings
from reduction.fluids.lubricants import lubricant, lubricant_from_constants
from reduction.fluids.refrigerants import Refrigerant

pytestmark = pytest.mark.filterwarnings("error::reduction.errors.RangeWarning")


def test_water_matches_the_steam_tables():
    water = Refrigerant("water")
    state = water.saturated(373.15)
    assert state.pressure == approx(101_418, rel=1e-4)
    assert state.liquid_density == approx(958.35, rel=1e-4)
    assert state.vapour_density == approx(0.5982, rel=1e-3)
    assert state.latent_heat == approx(2256.4e3, rel=1e-4)
    assert state.liquid_heat_capacity == approx(4216, rel=1e-3)
    assert state.liquid_viscosity == approx(281.6e-6, rel=2e-3)
    assert state.vapour_viscosity == approx(12.25e-6, rel=5e-3)
    assert state.liquid_conductivity == approx(0.678, rel=5e-3)
    assert state.surface_tension == approx(0.0589, rel=2e-3)
    assert water.saturation_temperature(101_325) == approx(373.124, abs=1e-3)


@pytest.mark.parametrize("spelling", ["r134A", "R-134a", "HFC-134a", " R 134a "])
def test_a_name_may_be_spelt_freely(spelling):
    assert Refrigerant(spelling).name == "R134a"


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ReductionError, match="Did you mean Ammonia"):
        Refrigerant("amonia")


def test_what_cannot_boil_is_nan_and_keeps_its_shape():
    fluid = Refrigerant("R134a")
    for values in asdict(fluid.saturated([[277.6, np.nan], [100, 400]])).values():
        assert np.isnan(values).tolist() == [[False, True], [True, True]]
    assert np.isnan(fluid.saturation_temperature([np.nan, -1, 1, 5e6])).all()


def test_a_missing_transport_model_spoils_nothing_else():
    state = Refrigerant("SulfurDioxide").saturated(280.0)
    assert np.isnan(state.liquid_viscosity) and state.latent_heat > 0


def test_threads_and_processes_can_share_a_refrigerant():
    fluid, kelvin = Refrigerant("R134a"), np.linspace(220, 360, 800).reshape(8, -1)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda row: fluid.saturated(row).latent_heat, kelvin))
    assert np.array_equal(found, pickle.loads(pickle.dumps(fluid)).saturated(kelvin).latent_heat)


def test_rl68h_gives_its_published_values():
    oil = lubricant("rl68h")
    assert oil.density(313.15) == approx(963.98, abs=0.005)
    assert oil.kinematic_viscosity(313.15) == approx(64.45e-6, abs=0.005e-6)
    assert oil.density(277.6) == approx(990, abs=0.1)
    with pytest.warns(RangeWarning, match="viscosity of RL68H"):
        assert oil.kinematic_viscosity(277.6) == approx(545.8e-6, abs=0.05e-6)


@pytest.mark.parametrize(
    ("name", "density", "viscosity"), [("DE589", 974, 21.76), ("york c", 907, 60), ("ProaTEQ", 906, 32)]
)
def test_the_other_oils_pass_through_their_one_value_and_say_what_is_assumed(name, density, viscosity):
    oil, reference = lubricant(name), lubricant("RL68H")
    assert oil.density(297.15) == approx(density)
    assert oil.kinematic_viscosity(313.15) == approx(viscosity * 1e-6)
    assert oil.density(277.6) / density == approx(reference.density(277.6) / reference.density(297.15))
    assert sum("assumed" in note for note in oil.notes) == 2


def test_heat_capacity_is_cragoes_unless_given():
    # At 100 degF and a specific gravity of 0.81: (0.388 + 0.045) / 0.9 Btu/(lb degF).
    oil = lubricant_from_constants("oil", density=0.81 * 999, density_temperature=288.71)
    assert oil.heat_capacity(310.928) == approx(0.433 / 0.9 * 4186.8, rel=1e-3)
    given = LubricantSettings(name="oil", density_kg_m3=900, heat_capacity_J_kgK=2000).build()
    assert given.heat_capacity([280, 300]).tolist() == [2000, 2000]


def test_two_viscosities_are_joined_by_walthers_line():
    oil = lubricant_from_constants("oil", density=900, viscosity_40C=68e-6, viscosity_100C=8.7e-6)
    low, middle, high = oil.kinematic_viscosity([313.15, np.sqrt(313.15 * 373.15), 373.15]) * 1e6
    assert (low, high) == approx((68, 8.7))
    assert np.log(middle + 0.7) ** 2 == approx(np.log(68.7) * np.log(9.4))


@pytest.mark.parametrize(
    "wrong",
    [
        {"density_kg_m3": 0.97},
        {"density_at_K": 24},
        {"viscosity_40C_mm2_s": 6.8e-5},
        {"viscosity_100C_mm2_s": 8},
        {"viscosity_40C_mm2_s": 8, "viscosity_100C_mm2_s": 68},
        {"viscosity_40C_mm2_s": 68, "viscosity_fit": [-52, 59, 37]},
        {"range_K": [15, 45]},
    ],
)
def test_settings_refuse_wrong_units_and_contradictions(wrong):
    with pytest.raises(ValidationError):
        LubricantSettings(**{"name": "oil", "density_kg_m3": 970} | wrong)


def test_a_fit_recovers_the_published_constants_despite_gaps():
    kelvin, oil = np.linspace(288.15, 318.15, 7), lubricant("RL68H")
    density, viscosity = oil.density(kelvin), oil.kinematic_viscosity(kelvin)
    density[2] = viscosity[4] = np.nan
    fitted = fit_lubricant("copy", kelvin, density, viscosity).lubricant
    assert asdict(fitted.volume_law) == approx({"b0": 0.7979e-3, "b1": 0.7647e-6})
    assert asdict(fitted.viscosity_law) == approx({"a0": -52.1912, "a1": 58.8418, "a2": 36.8165})
    with pytest.warns(RangeWarning):
        fitted.kinematic_viscosity(330)


def test_a_data_sheet_of_two_rows_is_enough():
    fit = fit_lubricant("oil", [313.15, 373.15], [960, np.nan], [68e-6, 8.7e-6])
    assert fit.viscosity_residuals == approx([0, 0], abs=1e-9)
    assert "Thermal expansion is assumed to be RL68H's." in fit.lubricant.notes


@pytest.mark.parametrize(
    ("density", "viscosity", "cause"),
    [
        ([950, 970], None, "expansion"),
        ([970, 950], [1e-5, 2e-5], "must fall"),
        ([np.nan] * 2, None, "one density"),
    ],
)
def test_a_fit_refuses_what_no_oil_does(density, viscosity, cause):
    with pytest.raises(ReductionError, match=cause):
        fit_lubricant("oil", [290, 320], density, viscosity)
