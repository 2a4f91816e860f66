import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from calibration.files import parse_calibration
from reduction.errors import ReductionError
from sim.tube.bench import TubeBench
from sim.tube.exchanger import ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT
from sim.tube.loop import CHILLED_K, ROOM_CONDUCTANCE, ROOM_K, SATURATION_K, TubeLoop
from sim.tube.surface import Boiling


def settled(mass_flux, power, water_K, tube="smooth", oil=0.0, **settings):
    loop = TubeLoop(tube, "369", oil)
    loop.set_mass_flux(mass_flux)
    vars(loop).update(settings)
    for _ in range(3):
        loop.advance(2000, power, water_K)
        _ = loop.exchange
    return loop


def test_the_march_matches_the_analytic_exchanger_at_constant_saturation():
    loop = settled(200, 300, 281.0, boiling=Boiling(3500, 0, 0, 0))
    tube, water = loop.geometry, (281.0 + loop.exchange.water_outlet_temperature) / 2
    cp, mu, k = (PropsSI(name, "T", water, "P", 1e5, "Water") for name in "CVL")
    reynolds = 4 * 0.25 / (np.pi * (0.0172 + 0.00952) * mu)
    annulus = ANNULUS_CONSTANT * reynolds**ANNULUS_REYNOLDS_EXPONENT * (cp * mu / k) ** 0.3 * k / 0.00768
    conductance = 1 / (1 / (3500 * tube.inner_area) + tube.wall_resistance + 1 / (annulus * tube.outer_area))
    expected = 0.25 * cp * (281.0 - SATURATION_K) * -np.expm1(-conductance / (0.25 * cp))
    assert loop.exchange.heat_rate == pytest.approx(expected, rel=1e-3)


def test_the_outlets_enthalpy_is_coolprops_for_the_heat_put_in():
    loop = settled(350, 600, 284.0)
    tube = loop.exchange
    heat = 600 + ROOM_CONDUCTANCE * (ROOM_K - loop.wall_temperature) + tube.heat_rate
    enthalpy = PropsSI("H", "T", CHILLED_K, "P", loop.pressure, "R134a") + heat / loop.flow
    outlet = loop.pressure - tube.pressure_drop / 2
    assert tube.quality_out == pytest.approx(PropsSI("Q", "H", enthalpy, "P", outlet, "R134a"), abs=0.002)


@pytest.mark.parametrize("oil", [0.0, 0.05])
@pytest.mark.parametrize("water_flow", [0.0, 0.002, 0.25])
@pytest.mark.parametrize("mass_flux", [0.0, 2.0, 85.0, 1000.0])
def test_no_setting_heats_the_refrigerant_past_the_water(mass_flux, water_flow, oil):
    tube = settled(mass_flux, 0, 310.0, "micro-fin", oil, water_flow=water_flow).exchange
    assert CHILLED_K - 1 < tube.water_outlet_temperature <= 310.01
    assert CHILLED_K - 15 < tube.outlet_temperature <= 310.5


def test_without_flow_the_preheaters_wall_climbs():
    loop = settled(200, 600, 281.0)
    wet = loop.wall_temperature
    loop.set_mass_flux(0)
    loop.advance(120, 600, 281.0)
    assert wet < 280
    assert loop.wall_temperature > wet + 50


@pytest.mark.parametrize("seed", range(4))
def test_its_calibrations_find_the_hidden_constants_within_their_U(seed):
    files = TubeBench(lambda: 0.0, seed=seed).calibrations()
    annulus, preheater = (parse_calibration(files[name], name) for name in ("annulus.toml", "preheater.toml"))
    found = annulus.coefficient(8000, 1, 1, 1)
    assert abs(found.value - ANNULUS_CONSTANT * 8000**ANNULUS_REYNOLDS_EXPONENT) < found.U < 0.2 * found.value
    heat = preheater.heat(400)
    assert abs(heat.value - 400 - ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)) < heat.U < 20


def test_senseless_requests_are_refused():
    bench = TubeBench(lambda: 0.0)
    for action, value in (("stir", 1), ("mass_flux", -1), ("water_flow", None), ("replay_row", 0)):
        with pytest.raises(ValueError, match=action):
            bench.act(action, value)
    with pytest.raises(ReductionError, match="no oil"):
        TubeBench(lambda: 0.0, replay=True, oil_mass_fraction=0.02)
