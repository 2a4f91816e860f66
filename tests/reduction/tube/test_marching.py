"""Blends and the pressure's profile, against a tube that is integrated along its length with a known h.

It shares no equation with the reduction, and takes R407C as CoolProp's true mixture of its three components.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from CoolProp import PQ_INPUTS, AbstractState
from CoolProp.CoolProp import PropsSI
from fluids import Muller_Steinhagen_Heck
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from reduction.tube.geometry import TUBES
from reduction.tube.inputs import Annulus, Preheater, Readings, TubeSetup
from reduction.tube.reduce import reduce_tube

TUBE, WATER_FLOW, TRUE_H, PREHEATER_INLET = TUBES["smooth"], 0.25, 4500.0, 258.0
SETUP = TubeSetup(
    TUBE,
    annulus=Annulus(0.031, 0.78, 0.3, np.diag([0.01**2, 0, 0])),
    preheater=Preheater(1.0, 0.0, np.zeros((2, 2))),
)


def coolprop_state(fluid):
    if fluid != "R407C":
        return AbstractState("HEOS", fluid)
    state = AbstractState("HEOS", "R32&R125&R134a")
    state.set_mass_fractions([0.23, 0.25, 0.52])
    return state


@cache
def two_phase(fluid, inlet):
    """The bubble and dew enthalpies against pressure, and the temperature at a pressure and a quality."""
    state, pressures, rows = coolprop_state(fluid), inlet * np.array([0.8, 0.87, 0.94, 1.01]), []
    for pressure in pressures:
        points = []
        for vapour in np.linspace(0, 1, 7):
            state.update(PQ_INPUTS, pressure, vapour)
            points.append((state.hmass(), state.T()))
        enthalpy, kelvin = np.transpose(points)
        shape = np.polyfit((enthalpy - enthalpy[0]) / np.ptp(enthalpy), kelvin, 4)
        rows.append([enthalpy[0], enthalpy[-1], *shape])
    spline = CubicSpline(pressures, rows)

    def at(pressure, enthalpy):
        bubble, dew, *shape = spline(pressure)
        quality = (enthalpy - bubble) / (dew - bubble)
        return quality, np.polyval(shape, quality)

    return spline(inlet)[:2], at


@cache
def marched(fluid, mass_flux, inlet, drop, quality_in=0.10, quality_out=0.82):
    """The readings of a test between two qualities, with friction scaled to the given drop."""
    flow, ((bubble, dew), at) = mass_flux * TUBE.flow_area, two_phase(fluid, inlet)
    start = bubble + quality_in * (dew - bubble)
    phases = [PropsSI(key, "P", inlet, "Q", vapour, fluid) for key in "DV" for vapour in (0, 1)]

    def gradient(quality):
        return Muller_Steinhagen_Heck(flow, min(max(quality, 0), 1), *phases, TUBE.inner_diameter)

    def outlet(water_out, mean_water, friction):
        cp, mu, k = (PropsSI(key, "T", mean_water, "Q", 0, "Water") for key in "CVL")
        reynolds = 4 * WATER_FLOW / (math.pi * (0.0172 + 0.00952) * mu)
        annulus = 0.031 * reynolds**0.78 * (cp * mu / k) ** 0.3 * k / (0.0172 - 0.00952)
        per_metre = math.pi / (1 / (TRUE_H * 0.008) + math.log(9.52 / 8) / 780 + 1 / (annulus * 0.00952))

        def slopes(_, y):
            quality, kelvin = at(y[0], y[1])
            heat = per_metre * (y[2] - kelvin)
            return -friction * gradient(quality), heat / flow, heat / (WATER_FLOW * cp)

        return solve_ivp(slopes, (0, 3.67), [inlet, start, water_out], max_step=0.5, rtol=1e-6).y[:, -1]

    first = at(inlet, start)[1]
    friction, mean_water = drop / (3.67 * gradient(0.46)), first + 10
    for _ in range(2):
        water_out = brentq(
            lambda t, *rest: at(*outlet(t, *rest)[:2])[0] - quality_out,
            first + 0.3,
            first + 18,
            (mean_water, friction),
            xtol=1e-3,
        )
        pressure, enthalpy, water_in = outlet(water_out, mean_water, friction)
        friction, mean_water = friction * drop / (inlet - pressure), (water_in + water_out) / 2
    liquid = PropsSI("H", "T", PREHEATER_INLET, "P", inlet, fluid) - PropsSI("H", "P", inlet, "Q", 0, fluid)
    power = flow * (start - bubble - liquid)
    temperatures = water_in, water_out, first, at(pressure, enthalpy)[1]
    return Readings(flow, WATER_FLOW, power, PREHEATER_INLET, inlet, inlet - pressure, *temperatures)


def reduced(fluid, case, profile="even", **changes):
    setup = replace(SETUP, refrigerant=fluid, pressure_profile=profile)
    result = reduce_tube(replace(marched(fluid, *case), **changes), setup)
    return {name: column[0] for name, column in result.table().items()}


@pytest.mark.parametrize("profile", ["even", "friction"])
@pytest.mark.parametrize(
    ("fluid", "case"),
    [("R407C", (200, 600e3, 8e3)), ("R407C", (360, 600e3, 25e3)), ("R410A", (300, 830e3, 12e3))],
)
def test_a_blend_gives_its_true_h_and_qualities(fluid, case, profile):
    point = reduced(fluid, case, profile)
    assert point["flags"] == ""
    assert point["h_W_m2K"] == approx(TRUE_H, rel=0.02)
    assert abs(point["h_W_m2K"] - TRUE_H) < point["h_U"]
    assert (point["quality_in"], point["quality_out"]) == approx((0.10, 0.82), abs=0.005)


def test_a_blend_is_superheated_only_past_its_dew_point():
    case = 200, 600e3, 8e3
    dew = PropsSI("T", "P", 592e3, "Q", 1, "R407C")
    assert reduced("R407C", case, outlet_temperature=dew + 0.5)["flags"] == ""
    assert reduced("R407C", case, outlet_temperature=dew + 2)["flags"] == "superheated outlet"


def test_a_blends_water_may_leave_colder_than_its_mean_temperature():
    """In counterflow it has only to be warmer than the refrigerant beside it."""
    case = 200, 600e3, 8e3
    inlet = marched("R407C", *case).inlet_temperature
    warm = {"water_flow": 0.035, "water_inlet_temperature": inlet + 12}
    assert "cross" not in reduced("R407C", case, water_outlet_temperature=inlet + 1.5, **warm)["flags"]
    assert "cross" in reduced("R407C", case, water_outlet_temperature=inlet - 0.5, **warm)["flags"]


@pytest.mark.parametrize("case", [(200, 310e3, 13e3), (360, 330e3, 39e3), (300, 330e3, 55e3)])
def test_the_friction_profile_finds_the_truth_and_the_papers_U_holds_it(case):
    corrected, paper = reduced("R134a", case, "friction"), reduced("R134a", case)
    assert corrected["h_W_m2K"] == approx(TRUE_H, rel=0.005)
    assert corrected["quality_out"] == approx(0.82, abs=0.002)
    assert paper["h_W_m2K"] < 0.985 * TRUE_H
    # The instruments' errors come on top of the method's, so U must leave room for them.
    setup = replace(SETUP, pressure_profile="friction", pressure_profile_U=0)
    instruments = reduce_tube(marched("R134a", *case), setup).columns
    for name, name_U, truth in ("h_W_m2K", "h_U", TRUE_H), ("quality_out", "quality_out_U", 0.82):
        assert paper[name_U] > abs(paper[name] - truth) + 0.7 * instruments[name_U][0]


def test_a_drop_that_the_papers_method_cannot_bear_is_flagged():
    point = reduced(
        "R134a", (300, 330e3, 55e3), water_inlet_temperature=277.0, water_outlet_temperature=276.3
    )
    assert "pressure drop too large for the method" in point["flags"]
