"""Steering a blend, against a tube of R407C that is integrated along its length."""

from dataclasses import replace

import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.wiring import wire
from daq.tube.procedure import TubeProcedure
from drivers.clock import SteppedClock
from tests.daq.numbers.examples import TUBE, TUBE_READINGS
from tests.daq.numbers.support import changed, first, record
from tests.reduction.tube.test_marching import marched

PLAN = "[tube]\nmass_fluxes_kg_m2s = [200]\nquality_in = 0.10\nquality_out = 0.82\nsaturation_K = 283.0\n"
LOOP = "R407C", 200, 600e3, 8e3


@pytest.fixture(scope="module")
def procedure():
    with simulate(Choice("tube")) as simulation:
        setup = simulation.setup(rig=simulation.files["rig.toml"].replace("R134a", "R407C"), plan=PLAN)
    setup = replace(setup, rig_file=replace(setup.rig_file, calibrations={}))
    return TubeProcedure(setup, wire(setup.rig_file, SteppedClock(float("inf"))))


@pytest.mark.parametrize("qualities", [(0.10, 0.82), (0.25, 0.55), (0.03, 0.90)])
def test_one_correction_finds_the_power_and_the_water_that_the_step_needs(procedure, qualities):
    present, needed, step = marched(*LOOP, *qualities).as_arrays(), marched(*LOOP), procedure.steps[0]
    assert procedure._power(step, present) == approx(needed.preheater_power, rel=0.01)
    assert procedure._water_temperature(step, present) == approx(needed.water_inlet_temperature, abs=0.3)
    assert procedure._off_target(step, present) == (qualities != (0.10, 0.82),) * 2


def test_the_pressure_asked_for_gives_the_plans_temperature_at_the_mean_quality(procedure):
    pressure = procedure.steps[0].prompts[0].value
    assert PropsSI("T", "P", pressure, "Q", 0.46, "R407C") == approx(283.0, abs=0.01)


def test_a_run_of_a_blend_has_its_glide_in_the_budget(tmp_path):
    rig = changed(TUBE, {"fluid.refrigerant": "R407C"})
    point = first(record(tmp_path / "run", rig, TUBE_READINGS | {"p_Pa": 600e3}).points)
    assert point["saturation_temperature_K"] > PropsSI("T", "P", 600e3, "Q", 0, "R407C") + 1
    assert 0 < point["h_U_glide_W_m2K"] < point["h_U"]


def test_a_run_of_a_labs_own_fluid_counts_its_tables_uncertainty(tmp_path):
    kelvin = [260.0, 270.0, 280.0, 290.0]
    pressure, density, capacity, liquid = (PropsSI(key, "T", kelvin, "Q", 0, "R134a") for key in "PDCH")
    table = {
        "temperature_K": kelvin,
        "pressure_kPa": (pressure / 1000).tolist(),
        "liquid_density_kg_m3": density.tolist(),
        "liquid_heat_capacity_J_kgK": capacity.tolist(),
        "latent_heat_J_kg": (PropsSI("H", "T", kelvin, "Q", 1, "R134a") - liquid).tolist(),
    }
    rig = changed(TUBE, {"fluid": {"refrigerant": "Batch 7", "own_refrigerant": table}})
    own, known = (
        first(record(tmp_path / name, each, TUBE_READINGS).points) for name, each in (("a", rig), ("b", TUBE))
    )
    assert (own["h_W_m2K"], own["quality_out"]) == approx((known["h_W_m2K"], known["quality_out"]), rel=0.005)
    assert own["saturation_temperature_U_K"] > 0.5 > known["saturation_temperature_U_K"]
    assert own["h_U_vapour_pressure_W_m2K"] > 0.02 * own["h_W_m2K"]
