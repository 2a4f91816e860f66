import math
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import log, reporting, set_correlation, ureal

from reduction.tube.geometry import TUBES
from reduction.tube.inputs import Annulus, Preheater, Readings, TubeSetup
from reduction.tube.oil import Oil
from reduction.tube.reduce import reduce_tube

CORRELATION = np.array([[1, -0.98, 0], [-0.98, 1, 0], [0, 0, 1]])
ANNULUS = Annulus(0.031, 0.78, 0.3, CORRELATION * np.outer([0.05, 0.005, 0], [0.05, 0.005, 0]))
PREHEATER = Preheater(1.0, 80.0, np.array([[0.01**2, -0.5 * 0.01 * 5], [-0.5 * 0.01 * 5, 5.0**2]]))
SETUP = TubeSetup(TUBES["smooth"], annulus=ANNULUS, preheater=PREHEATER)
POINT = Readings(0.01, 0.25, 320.0, 261.15, 310e3, 13e3, 282.0, 280.65)
LIQUID = Readings(0.03, 0.25, 0.0, 261.15, 900e3, 2e3, 293.0, 292.0, 263.0, 288.9)


def linearised(name, fluid, given, x, quality=0):
    """A CoolProp saturation property of an uncertain number."""
    step = x.x * 1e-5
    low, value, high = (PropsSI(name, given, x.x + d, "Q", quality, fluid) for d in (-step, 0, step))
    return value + (high - low) / (2 * step) * (x - x.x)


def by_gtc():
    """The paper's equations 1 to 9 again, on uncertain numbers whose `u` stands for U."""
    m, water = ureal(0.01, 0.01 * 0.0015), ureal(0.25, 0.25 * 0.0015)
    power, chilled = ureal(320, 3.2), ureal(261.15, 0.3)
    p, dp, hot, cool = ureal(310e3, 2100), ureal(13e3, 170), ureal(282, 0.05), ureal(280.65, 0.05)
    bore = ureal(1, 0.01)
    ln_c, exponent = (
        ureal(x, 1.96 * u, independent=False) for x, u in ((math.log(0.031), 0.05), (0.78, 0.005))
    )
    hl1, hl2 = (ureal(x, 1.96 * u, independent=False) for x, u in ((1, 0.01), (80, 5)))
    set_correlation(-0.98, ln_c, exponent)
    set_correlation(-0.5, hl1, hl2)

    def latent(t):
        return linearised("H", "R134a", "T", t, 1) - linearised("H", "R134a", "T", t)

    cp, mu, k = (linearised(name, "Water", "T", (hot + cool) / 2) for name in "CVL")
    q = water * cp * (hot - cool)
    t_in, t_sat = linearised("T", "R134a", "P", p), linearised("T", "R134a", "P", p - dp * ureal(0.5, 0.5))
    liquid_cp = linearised("C", "R134a", "T", (t_in + chilled) / 2)
    x_in = ((hl1 * power + hl2) / m - liquid_cp * (t_in - chilled)) / latent(t_in)
    reynolds = 4 * water / (math.pi * (0.0172 + 0.00952) * mu)
    h_o = math.e**ln_c * reynolds**exponent * (cp * mu / k) ** 0.3 * k / (0.0172 - 0.00952)
    u_o = q / ((hot - cool) / log((hot - t_sat) / (cool - t_sat)) * math.pi * 0.00952 * 3.67)
    wall = 0.00952 * math.log(9.52 / 8) / (2 * 390)
    results = {
        ("mass_flux_kg_m2s", "mass_flux_U"): m / (50.3e-6 * bore**2),
        ("quality_in", "quality_in_U"): x_in,
        ("quality_out", "quality_out_U"): x_in + q / (m * latent(t_sat)),
        ("overall_h_W_m2K", "overall_h_U_W_m2K"): u_o,
        ("h_W_m2K", "h_U"): 1 / ((1 / u_o - 1 / h_o - wall) * 8 * bore / 9.52),
    }
    return results, {"inlet_pressure": p, "water_outlet_temperature": cool, "diameter": bore}


def test_values_uncertainties_and_budget_agree_with_gtc():
    # An allowance this wide covers the method's own bias, which test_marching.py is about.
    result = reduce_tube(POINT, replace(SETUP, pressure_profile_U=0.5))
    expected, sources = by_gtc()
    for (name, name_U), number in expected.items():
        assert result.columns[name][0] == pytest.approx(number.x, rel=1e-4)
        if name != "quality_out":
            assert result.columns[name_U][0] == pytest.approx(number.u, rel=2e-3)
    # The method leaves out the vapour that flashes, so U must reach that much further.
    paper = expected["quality_out", "quality_out_U"]
    enthalpy = PropsSI("H", "P", 310e3, "Q", result.columns["quality_in"][0], "R134a")
    true = PropsSI("Q", "P", 297e3, "H", enthalpy + result.columns["heat_rate_W"][0] / 0.01, "R134a")
    assert result.columns["quality_out_U"][0] == pytest.approx(paper.u + true - paper.x, rel=0.01)
    budget = result.budgets["h_W_m2K"]
    for source, number in sources.items():
        share = abs(reporting.u_component(expected["h_W_m2K", "h_U"], number))
        assert budget[source][0] == pytest.approx(share, rel=2e-3)
    assert math.hypot(*(share[0] for share in budget.values())) == pytest.approx(result.columns["h_U"][0])
    assert result.flags == [""]


@pytest.mark.parametrize(
    ("change", "flag", "void"),
    [
        ({"preheater_inlet_temperature": 274.7}, "two-phase preheater inlet", "quality_in"),
        ({"refrigerant_flow": 0.006}, "superheated outlet", "quality_out"),
        ({"outlet_temperature": 279.0}, "superheated outlet", "quality_out"),
        (
            {"water_inlet_temperature": 275.0, "water_outlet_temperature": 273.9},
            "temperature cross",
            "lmtd_K",
        ),
        ({"water_inlet_temperature": 276.4, "water_outlet_temperature": 275.05}, "U_o above h_o", "h_U"),
        ({"water_outlet_temperature": 282.2}, "water gives no heat", "h_U"),
        ({"water_outlet_temperature": 282.0}, "water gives no heat", "h_U"),
        ({"water_outlet_temperature": 281.99}, "h smaller than its U", "h_U"),
        ({"preheater_power": 0.0}, "subcooled tube inlet", "quality_in"),
        ({"refrigerant_flow": 0.0}, "no refrigerant flow", "quality_in"),
        ({"refrigerant_flow": -0.01}, "no refrigerant flow", "quality_out"),
        ({"water_flow": 0.0}, "no water flow", "quality_out"),
        ({"inlet_pressure": -5.0}, "pressure outside", "quality_in"),
        (
            {"water_inlet_temperature": 8.85, "water_outlet_temperature": 7.5},
            "water properties",
            "heat_rate_W",
        ),
        ({"preheater_power": math.nan}, "no preheater power reading", "quality_in"),
        ({"pressure_drop": math.inf}, "no pressure drop reading", "pressure_drop_kPa"),
    ],
)
def test_a_state_that_the_method_cannot_reduce_gives_a_flag_and_no_number(change, flag, void):
    result = reduce_tube(replace(POINT, **change), SETUP)
    assert flag in result.flags[0]
    assert np.isnan(result.columns["h_W_m2K"][0])
    assert np.isnan(result.columns[void][0])


def test_a_long_run_reduces_as_its_scans_do_alone():
    flows = np.linspace(0.005, 0.012, 2500)
    together = reduce_tube(replace(POINT, refrigerant_flow=flows), SETUP)
    for index in (0, 1023, 1024, 2499):
        alone = reduce_tube(replace(POINT, refrigerant_flow=flows[index]), SETUP)
        assert together.flags[index] == alone.flags[0]
        for name, column in alone.columns.items():
            assert together.columns[name][index] == pytest.approx(column[0], rel=1e-6, nan_ok=True)


def test_no_scans_give_an_empty_table():
    result = reduce_tube(replace(POINT, refrigerant_flow=[]), SETUP)
    assert {len(column) for column in result.table().values()} == {0}


def test_single_phase_energy_balance():
    enthalpy = [PropsSI("H", "T", t, "P", 900e3, "R134a") for t in (263.0, 288.9)]
    expected = 0.03 * (enthalpy[1] - enthalpy[0]) / (0.25 * PropsSI("C", "T", 292.5, "P", 1e5, "Water")) - 1
    result = reduce_tube(replace(LIQUID, water_outlet_temperature=[292.0, 291.9]), SETUP)
    assert result.columns["energy_balance"][0] == pytest.approx(expected, abs=0.004)
    assert result.flags == ["single-phase", "single-phase; energy balance off"]
    assert np.isnan(reduce_tube(replace(POINT, inlet_temperature=274.9), SETUP).columns["energy_balance"][0])


def test_the_backup_meter_is_checked_with_the_mixtures_density():
    oil = Oil(0.05, 0.001, lambda t: 1000.0 + 0 * t, lambda t: 1800.0 + 0 * t)
    pure = PropsSI("D", "T", 261.15, "Q", 0, "R134a")
    readings = replace(
        POINT, volume_flow=0.01 * (1 - 0.05 * (1 - pure / 1000)) / pure
    )  # the paper's equation 11
    oily = reduce_tube(readings, replace(SETUP, oil=oil))
    assert oily.columns["flow_check"][0] == pytest.approx(0, abs=1e-5)
    assert oily.flags == [""]
    without = reduce_tube(readings, SETUP)
    assert without.flags == ["flow meters disagree"]
    assert oily.columns["saturation_temperature_K"] > without.columns["saturation_temperature_K"] + 0.1
    assert {"solubility", "oil_fraction"} <= set(oily.budgets["h_W_m2K"])


def test_water_flow_outside_the_annulus_calibration_is_flagged():
    setup = replace(SETUP, annulus=replace(ANNULUS, reynolds_range=(2000, 5000)))
    assert reduce_tube(POINT, setup).flags == ["water flow outside the annulus calibration"]
