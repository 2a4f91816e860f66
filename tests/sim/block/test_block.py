import math

import numpy as np
import pytest

from reduction.fluids.refrigerants import as_refrigerant
from sim.block.bench import BlockBench
from sim.block.conduction import ConductingBlock
from sim.block.layout import BlockLayout
from sim.mishaps import ROOM_K

DEPTHS = np.array([0.003, 0.013, 0.028])


class Lab:
    def __init__(self, **options):
        self.time = 0.0
        self.bench = BlockBench(lambda: self.time, **options)

    def after(self, seconds, heat_flux=None):
        if heat_flux is not None:
            self.bench.act("heat_flux", heat_flux)
        self.time += seconds
        return self.bench.truth()


def test_the_steady_rod_is_a_fin():
    k, side, flux = 390.0, 200.0, 300e3
    block = ConductingBlock(BlockLayout(), DEPTHS, k, side)
    block.step(math.inf, block.power_for(390.0, flux), lambda *_: flux)
    m = math.sqrt(4 * side / (k * 0.012))
    fin = ROOM_K + (390.0 - ROOM_K) * np.cosh(m * DEPTHS) + flux / (k * m) * np.sinh(m * DEPTHS)
    assert block.wall_temperature == pytest.approx(390.0)
    assert block.well_temperatures == pytest.approx(fin, abs=1e-3)
    assert fin[-1] - (390.0 + flux * DEPTHS[-1] / k) > 5


def test_a_warming_block_stores_its_heat_and_bends_its_field():
    block = ConductingBlock(BlockLayout(), DEPTHS, 390.0, side=1e-3)
    block.step(100.0, 30.0, lambda *_: 0.0)
    before = block.wall_temperature
    block.step(10.0, 30.0, lambda *_: 0.0)
    copper = 8933 * 385 * math.pi / 4 * (0.012**2 * 0.032 + 0.020**2 * 0.016)
    rate = 30.0 / (copper + 4.0)
    assert (block.wall_temperature - before) / 10 == pytest.approx(rate, rel=1e-4)
    parabola = rate * DEPTHS**2 * 8933 * 385 / (2 * 390.0)
    assert block.well_temperatures - block.wall_temperature == pytest.approx(parabola, rel=1e-3)


def test_saturation_is_that_of_the_pressure_and_the_head():
    lab = Lab(subcooling=8.0)
    truth = lab.after(1300)
    water = as_refrigerant("Water").saturated(truth["saturation_temperature_K"])
    assert water.pressure == pytest.approx(
        truth["pressure_Pa"] + 9.80665 * 0.1 * water.liquid_density, abs=10
    )
    assert lab.bench.true_readings()["Tpool1"] == pytest.approx(truth["saturation_temperature_K"] - 8.0)


def test_the_wall_is_hotter_on_the_way_up_to_the_onset_than_on_the_way_down():
    lab = Lab()
    rising, _, falling = (lab.after(1500, flux) for flux in (22e3, 200e3, 22e3))
    assert rising["heat_flux_W_m2"] == pytest.approx(falling["heat_flux_W_m2"], rel=0.05)
    assert rising["superheat_K"] > falling["superheat_K"] + 3


def test_past_the_crisis_the_wall_goes_on_rising_with_the_power_off_and_rewets_later():
    lab = Lab(seed=3)
    critical = lab.bench.truth()["critical_heat_flux_W_m2"]
    near = lab.after(400, 0.995 * critical)
    assert near["heat_flux_W_m2"] == pytest.approx(0.995 * critical, rel=1e-3)
    assert near["superheat_K"] == pytest.approx(near["critical_superheat_K"], abs=0.05)
    seen = [lab.after(0.1, 1.02 * critical)]
    while seen[-1]["heat_flux_W_m2"] > 0.9 * critical:
        seen.append(lab.after(0.1))
    assert max(each["heat_flux_W_m2"] for each in seen) == pytest.approx(critical, rel=1e-3)

    lab.bench.inject("heater", "output_off")
    cooling = [lab.after(0.5) for _ in range(600)]
    assert cooling[0]["electrical_heat_flux_W_m2"] == 0
    hottest = max(cooling, key=lambda each: each["superheat_K"])
    assert hottest["superheat_K"] > seen[-1]["superheat_K"] + 50
    assert hottest["heat_flux_W_m2"] < 0.05 * critical
    rewetting = max(each["heat_flux_W_m2"] for each in cooling[cooling.index(hottest) :])
    assert rewetting == pytest.approx(0.77 * critical, rel=0.03)
    assert lab.after(400, 0.9 * critical)["superheat_K"] < near["superheat_K"]


def test_left_on_past_the_crisis_the_block_passes_the_starter_rig_s_limit():
    assert Lab().after(120, 1.4e6)["wall_temperature_K"] > 600
