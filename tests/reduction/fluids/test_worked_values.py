"""Each pool correlation, worked out here from its equation with CoolProp's properties and nothing of ours."""

import math
import pickle
import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

from daq.config.fluid import Fluid, pool_properties
from daq.errors import InputError
from daq.files.sections import validate
from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.pool_boiling import critical_heat_flux, pool_boiling_coefficient
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant, refrigerant_names

pytestmark = pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
G = 9.80665
STATES = [("Water", 373.15), ("R134a", 277.6), ("R407C", 275.0), ("n-Pentane", 320.0)]


def properties(fluid, kelvin):
    """The liquid at its bubble point, and the vapour at the dew point of the same pressure."""
    p, rho_l, h_l, cp, mu, k, sigma = (PropsSI(key, "T", kelvin, "Q", 0, fluid) for key in "PDHCVLI")
    rho_v, h_v, mu_v = (PropsSI(key, "P", p, "Q", 1, fluid) for key in "DHV")
    pc, molar = PropsSI("pcrit", fluid), 1000 * PropsSI("M", fluid)
    latent, pr, prandtl = h_v - h_l, p / pc, cp * mu / k
    return SimpleNamespace(**locals())


def cooper(s, q, rp_um=1.0):
    return (
        55 * s.pr ** (0.12 - 0.2 * math.log10(rp_um)) / (-math.log10(s.pr)) ** 0.55 / s.molar**0.5 * q**0.67
    )


def mostinski(s, q):
    """In the form with the critical pressure in bar."""
    return 0.1 * (s.pc / 1e5) ** 0.69 * q**0.7 * (1.8 * s.pr**0.17 + 4 * s.pr**1.2 + 10 * s.pr**10)


def stephan_abdelsalam(s, q):
    d = 0.0146 * (45 if s.fluid == "Water" else 35) * (2 * s.sigma / G / (s.rho_l - s.rho_v)) ** 0.5
    a, x1, ratio = s.k / s.rho_l / s.cp, q * d / s.k / s.kelvin, s.rho_v / s.rho_l
    latent, sensible = s.latent * d**2 / a**2, s.cp * s.kelvin * d**2 / a**2
    if s.fluid == "Water":
        return s.k / d * 2.46e6 * x1**0.673 * sensible**1.26 * (1 - ratio) ** 5.22 / latent**1.58
    if s.fluid.startswith("R"):
        return s.k / d * 207 * x1**0.745 * ratio**0.581 * s.prandtl**0.533
    weber = a**2 * s.rho_l / s.sigma / d
    return s.k / d * 0.23 * x1**0.674 * ratio**0.297 * latent**0.371 * weber**0.35 / (1 - ratio) ** 1.73


@pytest.mark.parametrize(("fluid", "kelvin"), STATES)
def test_each_coefficient_is_its_equations(fluid, kelvin):
    s, q = properties(fluid, kelvin), 5e4

    def ours(model, **more):
        return pool_boiling_coefficient(fluid, kelvin, q, model=model, **more)

    assert ours("cooper", roughness=2e-6) == approx(cooper(s, q, rp_um=5), rel=1e-5)
    assert ours("mostinski") == approx(mostinski(s, q), rel=1e-3)
    assert ours("stephan-abdelsalam") == approx(stephan_abdelsalam(s, q), rel=1e-5)
    jakob = s.cp * q / ours("rohsenow", csf=0.006) / s.latent
    group = jakob / 0.006 / s.prandtl ** (1 if fluid == "Water" else 1.7)
    assert s.mu * s.latent * (G * (s.rho_l - s.rho_v) / s.sigma) ** 0.5 * group**3 == approx(q, rel=1e-5)


@pytest.mark.parametrize(("fluid", "kelvin"), STATES)
def test_each_critical_heat_flux_is_its_equations(fluid, kelvin):
    s = properties(fluid, kelvin)
    scale = s.rho_v * s.latent * (s.sigma * G * (s.rho_l - s.rho_v) / s.rho_v**2) ** 0.25
    assert critical_heat_flux(fluid, kelvin, model="zuber") == approx(0.1309 * scale, rel=1e-4)
    assert critical_heat_flux(fluid, kelvin, model="lienhard-dhir") == approx(0.149 * scale, rel=1e-4)
    by_pressure = 3.67e4 * s.pc / 1e5 * s.pr**0.35 * (1 - s.pr) ** 0.9
    assert critical_heat_flux(fluid, kelvin, model="mostinski") == approx(by_pressure, rel=1e-4)


def test_gorenflo_is_its_equation_and_has_no_value_for_a_blend():
    rough = (2 / 0.4) ** 0.133
    pr = properties("R134a", 277.6).pr
    factor = 1.2 * pr**0.27 + 2.5 * pr + pr / (1 - pr)
    h = pool_boiling_coefficient("R134a", 277.6, 5e4, model="gorenflo", roughness=2e-6)
    assert h == approx(4500 * rough * factor * 2.5 ** (0.9 - 0.3 * pr**0.3))
    pr = properties("Water", 373.15).pr
    factor = 1.73 * pr**0.27 + (6.1 + 0.68 / (1 - pr)) * pr**2
    h = pool_boiling_coefficient("Water", 373.15, 5e4, model="gorenflo", roughness=2e-6)
    assert h == approx(5600 * rough * factor * 2.5 ** (0.9 - 0.3 * pr**0.15))
    with pytest.raises(ReductionError, match="no reference coefficient"):
        pool_boiling_coefficient("R407C", 275, 5e4, model="gorenflo")


def test_stephan_abdelsalam_for_water():
    h = pool_boiling_coefficient("water", [323.15, 373.15, 453.15], 1e5, model="stephan-abdelsalam")
    assert h == approx([6567, 8864, 14011], abs=1)


@pytest.mark.parametrize(
    "choice", [{"model": "rohsenow", "csf": 0.0128, "n": 1}, {"model": "Rohsenow:csf=0.0128"}]
)
def test_rohsenow_gives_the_arkansas_labs_value(choice):
    kelvin = Refrigerant("water").saturation_temperature(10.07e3)
    assert 21.532e4 / pool_boiling_coefficient("water", kelvin, 21.532e4, **choice) == approx(
        20.936, abs=2e-3
    )


@pytest.mark.parametrize(
    "model", ["rohsenow:csf", "rohsenow:c=1", "cooper:n=1", "rohsenow:csf=nan", "rohsenow:n=1,n=2"]
)
def test_constants_that_cannot_be_meant_are_refused(model):
    with pytest.raises(ReductionError, match="csf"):
        pool_boiling_coefficient("water", 373.15, 1e5, model=model)


@pytest.mark.parametrize(
    ("fluid", "kelvin", "limit"), [("R1233zd(E)", 298.15, 245e3), ("Novec 649", 322.15, 138e3)]
)
def test_a_missing_surface_tension_is_estimated_aloud(fluid, kelvin, limit):
    with pytest.warns(RangeWarning, match="surface tension.* estimated"):
        assert critical_heat_flux(fluid, kelvin) == approx(limit, rel=0.01)
    with pytest.warns(RangeWarning, match="above .* critical heat flux"):
        pool_boiling_coefficient(fluid, kelvin, 1.1 * limit)


def test_every_fluid_has_zubers_value():
    for name in refrigerant_names():
        fluid = as_refrigerant(name)
        assert critical_heat_flux(fluid, np.mean(fluid.boiling_range), model="zuber") > 0, name


@pytest.mark.parametrize(
    ("fluid", "kelvin", "model", "words"),
    [
        ("R407C", 275, "cooper", "blend with a glide of 6.1 K"),
        ("n-Pentane", 320, "stephan-abdelsalam", "general form"),
        ("R134a", 277.6, "rohsenow", "water on copper"),
        ("HFE-7100", 334, "rohsenow:csf=0.005", "estimated"),
    ],
)
def test_each_fall_back_speaks(fluid, kelvin, model, words):
    with pytest.warns(RangeWarning, match=words):
        pool_boiling_coefficient(fluid, kelvin, 2e4, model=model)


def test_a_well_known_fluid_gets_no_warning():
    with warnings.catch_warnings(action="error"):
        assert pool_boiling_coefficient("water", 373.15, 1e5, model="rohsenow") > 0


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("FC-72", ["fc72", "FC 72", "Fluorinert FC-72", "3M™ Fluorinert™ FC-72", "PF-5060", "FC\u201372"]),
        ("HFE-7100", ["HFE7100", "hfe_7100", "Novec 7100", "3M Novec 7100 Engineered Fluid", "Novec-7100"]),
        ("Novec649", ["Novec 649", "novec-649", "3M Novec 649", "Novec 1230", "FK-649", "FK-5-1-12"]),
    ],
)
def test_the_dielectrics_go_by_the_names_that_labs_use(name, spellings):
    assert {as_refrigerant(each).name for each in spellings} == {name}


@pytest.mark.parametrize(
    ("name", "boiling_C", "at_25C", "when_boiling"),
    [
        ("FC-72", 56, (1680, 0.64e-3, 0.057, 1100, 0.010), (88e3, 13.3)),
        ("HFE-7100", 61, (1510, 0.58e-3, 0.069, 1183, 0.0136), (112e3, 9.6)),
        ("Novec 649", 49, (1600, 0.64e-3, 0.059, 1103, 0.0108), (88e3, 13.4)),
    ],
)
def test_the_dielectrics_agree_with_their_makers_round_figures(name, boiling_C, at_25C, when_boiling):
    fluid = as_refrigerant(name)
    kelvin = fluid.saturation_temperature(101325)
    assert kelvin == approx(273.15 + boiling_C, abs=fluid.saturation_U + 0.5)
    cold, hot = fluid.saturated(298.15), fluid.saturated(kelvin)
    liquid = cold.liquid_density, cold.liquid_viscosity, cold.liquid_conductivity, cold.liquid_heat_capacity
    assert (*liquid, hot.latent_heat, hot.vapour_density) == approx((*at_25C[:4], *when_boiling), rel=0.06)
    assert cold.surface_tension == approx(at_25C[4], abs=0.0012)
    stored = pool_properties(name)
    assert np.interp(101325, stored["pressure_Pa"], stored["temperature_K"]) == approx(kelvin, abs=0.005)
    assert np.interp(kelvin, stored["temperature_K"], stored["zuber_W_m2"]) == approx(150e3, rel=0.15)


WATER = {
    "temperature_C": [80, 100, 120],
    "pressure_kPa": [47.41, 101.42, 198.67],
    "liquid_density_kg_m3": [971.8, 958.3, 943.1],
    "latent_heat_J_kg": [2308e3, 2256e3, 2202e3],
    "surface_tension_N_m": [0.0627, 0.0589, 0.0550],
}


def own(**changes):
    table = {key: value for key, value in (WATER | changes).items() if value}
    return validate(Fluid, {"refrigerant": "Coolant B", "own_refrigerant": table}, "", "rig.toml").substance


def test_three_rows_of_the_steam_tables_stand_in_for_water():
    fluid = pickle.loads(pickle.dumps(own()))
    assert fluid.saturation_temperature(70.18e3) == approx(363.15, abs=0.05)
    assert np.isnan(fluid.saturation_temperature([40e3, 210e3])).all()
    with pytest.warns(RangeWarning, match="Clapeyron"):
        assert critical_heat_flux(fluid, 363.15) == approx(critical_heat_flux("water", 363.15), rel=0.005)
    stored = pool_properties(fluid)
    assert (
        stored["pressure_Pa"][[0, -1]] == approx([47410, 198670]) and np.isfinite(stored["zuber_W_m2"]).all()
    )
    with pytest.raises(ReductionError, match=r"has properties here only from 353\.15 to 393\.15 K"):
        critical_heat_flux(fluid, 400)


def test_a_model_names_what_a_table_lacks():
    for model, lacking in ("cooper", "critical pressure"), ("rohsenow", "liquid heat capacity"):
        with pytest.raises(ReductionError, match=f"needs the {lacking} of Coolant B"):
            pool_boiling_coefficient(own(), 373.15, 1e5, model=model)
    with pytest.raises(ReductionError, match="needs the surface tension"):
        critical_heat_flux(own(surface_tension_N_m=None), 373.15)
    with pytest.warns(RangeWarning, match="only Mostinski"):
        critical_heat_flux(own(surface_tension_N_m=None, critical_pressure_kPa=22064), 373.15)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pressure_kPa": [47.41, 101.42]}, "2 values for 3 temperatures"),
        ({"temperature_C": [80, 120, 100]}, "must both rise"),
        ({"latent_heat_J_kg": [2308, 2256, 2202]}, "latent_heat_J_kg[1]"),
        ({"surface_tension_N_m": [62.7, 58.9, 55]}, "surface_tension_N_m[1]"),
        ({"pressure_kPa": [0.4741, 1.0142, 1.9867], "vapour_density_kg_m3": [0.29, 0.6, 1.12]}, "Clapeyron"),
        ({"critical_pressure_kPa": 150}, "above every pressure"),
    ],
)
def test_a_table_with_a_slip_is_refused(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        own(**changes)
