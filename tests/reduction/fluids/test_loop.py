from dataclasses import replace
from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.stats import spearmanr

from boilbench.validation.selection import TABLE_3, TABLE_4, TABLE_8
from reduction.fluids.candidates import candidate, heat_transfer_ratios, rejections
from reduction.fluids.loop import (
    CAPILLARY_LOOP,
    PUMPED_LOOP,
    condenser_friction,
    evaporator_friction,
    line_bore,
    line_gradient,
)
from reduction.fluids.loop_weight import UnsuitableFluid, factorial_loops, loop_weight, weight_sensitivity


def gradient(flow, bore, density, viscosity):
    """Equations 13 and 25, as printed."""
    return 32 * 0.046 * (4 * flow / (pi * bore * viscosity)) ** -0.2 * flow**2 / (pi**2 * density * bore**5)


@pytest.mark.parametrize(
    ("name", "kilopascals"),
    [("Ammonia", 4141), ("Propane", 3136), ("R32", 5816), ("R22", 3648), ("R11", 527)],
)
def test_design_pressures_are_the_papers(name, kilopascals):
    assert candidate(name).design_pressure == approx(kilopascals * 1e3, rel=0.01)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Ammonia", []),
        ("R11", []),
        ("R32", ["pressure"]),
        ("Methane", ["critical"]),
        ("CO2", ["critical", "pressure"]),
        ("Water", ["freeze", "kJ/L"]),
    ],
)
def test_screening_gives_every_reason(name, words):
    reasons = rejections(candidate(name))
    assert all(word in reason for word, reason in zip(words, reasons, strict=True))


@pytest.mark.parametrize("name", ["n-Propane", "R12", "R11", "Water"])
def test_heat_transfer_figures_follow_table_3(name):
    ours = heat_transfer_ratios(candidate(name), candidate("Ammonia"))
    assert list(ours.values()) == approx(TABLE_3[name], rel=0.1)


@given(st.floats(1e-5, 1), st.floats(1e-3, 0.1))
def test_bore_inverts_gradient_in_both_regimes(flow, bore):
    assert line_bore(flow, line_gradient(flow, bore, 1000, 1e-3), 1000, 1e-3) == approx(bore)


def test_bores_have_the_constants_of_equations_28_and_29():
    assert line_bore(1e-6, 1, 1, 1) == approx(2.526 * 1e-6**0.25, rel=1e-3)
    assert line_bore(1, 1, 1, 1e-10) == approx(0.6660 * 1e-2**0.2083, rel=1e-3)


@pytest.mark.parametrize("density", ["linear", "homogeneous"])
def test_condenser_work_is_the_integral_over_quality(density):
    state, flow = candidate("R11").state, 0.05
    liquid, vapour = state.liquid_density, state.vapour_density
    multiplier = liquid / vapour * (state.vapour_viscosity / state.liquid_viscosity) ** 0.2

    def drop(x):
        return (
            1.22
            * gradient(flow / 8, 5e-3, liquid, state.liquid_viscosity)
            * ((1 - x) ** 2 + multiplier * x**2)
        )

    def volume(x):
        return 1 / (x * vapour + (1 - x) * liquid) if density == "linear" else x / vapour + (1 - x) / liquid

    found = condenser_friction(state, flow, replace(PUMPED_LOOP, condenser_density=density))
    assert found.pressure_drop == approx(quad(drop, 0, 1)[0])
    assert found.work == approx(quad(lambda x: flow * volume(x) * drop(x), 0, 1)[0])


def test_evaporator_work_is_equation_26():
    state = candidate("R11").state
    liquid = state.liquid_viscosity**0.2 / (state.liquid_density**2 * 9.5e-3**4.8)
    vapour = state.vapour_viscosity**0.2 / (state.vapour_density**2 * 25e-3**4.8)
    printed = 20 * 0.03739 * 0.76 * (0.05 / 20) ** 2.8 * (liquid + vapour)
    assert evaporator_friction(state, 0.05, PUMPED_LOOP).work == approx(printed, rel=1e-3)


def test_the_lines_are_the_lightest_that_another_optimiser_finds():
    fluid = candidate("R22")
    state, pressure = fluid.state, fluid.design_pressure
    flow, strength = 10e3 / state.latent_heat, 62e6 + 0.4 * pressure
    per_volume = 1.2 * (state.liquid_density + 1.15 * 2 * 2700 * pressure / strength)
    phases = (state.liquid_density, state.liquid_viscosity), (state.vapour_density, state.vapour_viscosity)

    def lines(millimetres):
        total = 0
        for bore, (density, viscosity) in zip(millimetres / 1e3, phases, strict=True):
            pumping = 0.25 * gradient(flow, bore, density, viscosity) * flow / density
            total += 30 * (pumping + 2700 * pi * 0.8e-3 * (bore + 1.6e-3) + per_volume * pi / 4 * bore**2)
        return total

    best, ours = minimize(lines, [6, 18], method="Nelder-Mead"), loop_weight(fluid)
    assert [ours.liquid_bore, ours.vapour_bore] == approx(best.x / 1e3, rel=1e-3)
    exchangers = per_volume * 10.2635e-3 + ours.condenser_pumping + ours.evaporator_pumping
    assert ours.total == approx(best.fun + exchangers, rel=1e-4)


def test_water_is_held_to_the_largest_bore():
    assert loop_weight(candidate("Water")).vapour_bore == approx(38e-3)


def test_pumped_ranking_follows_table_4():
    ours = {name: float(loop_weight(candidate(name)).total) for name in TABLE_4}
    assert spearmanr(list(ours.values()), list(TABLE_4.values()))[0] >= 0.85
    order = sorted(ours, key=ours.get)
    assert (order[0], *order[-3:]) == ("Ammonia", "R12", "R11", "Water")


@pytest.mark.parametrize("name", TABLE_8)
def test_capillary_weights_are_table_8s_and_spend_the_whole_head(name):
    fluid = candidate(name)
    weight = loop_weight(fluid, CAPILLARY_LOOP)
    assert weight.total == approx(TABLE_8[name], rel=0.05)
    assert weight.pressure_drop == approx(0.9 * 2 * fluid.state.surface_tension / 5e-6)
    assert weight.pumping == 0


@pytest.mark.parametrize("name", ["R11", "Water"])
def test_the_wick_cannot_drive_these(name):
    with pytest.raises(UnsuitableFluid, match="the wick gives"):
        loop_weight(candidate(name), CAPILLARY_LOOP)


def test_factorial_levels_are_table_5s():
    loops = factorial_loops(PUMPED_LOOP)
    assert np.unique(loops.heat_load) == approx([7070, 14140], rel=1e-3)
    assert np.unique(loops.safety_factor) == approx([1, 2])
    assert np.unique(loops.allowable_stress) == approx([62e6, 200e6])


def test_factorial_study_agrees_with_single_loops_and_a_regression():
    fluid, loops = candidate("R11"), factorial_loops(PUMPED_LOOP)
    varied = {name: values for name, values in vars(loops).items() if np.ndim(values)}
    weights = loop_weight(fluid, loops).total
    for index in (0, 137, 511):
        single = replace(PUMPED_LOOP, **{name: values[index] for name, values in varied.items()})
        assert loop_weight(fluid, single).total == approx(weights[index])
    varied["material"] = varied.pop("material_density")
    study = weight_sensitivity(fluid)
    coded = np.column_stack([np.sign(varied[name] - varied[name].mean()) / 2 for name in study.effects])
    slopes = np.linalg.lstsq(coded, weights, rcond=None)[0]
    assert list(study.effects.values()) == approx(slopes / weights.mean())
