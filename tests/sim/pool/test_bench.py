import datetime
from contextlib import ExitStack

import numpy as np
import pytest

from calibration.files import parse_calibration
from calibration.fluorescence import fluorescence
from calibration.isothermal import isothermal_check
from calibration.linear import linear_value
from calibration.thermocouples import thermocouple_temperature
from reduction.fluids.lubricants import lubricant
from reduction.pool.excess import excess_density
from reduction.pool.plate import reduce_plate
from sim.pool.bench import PoolBench
from sim.published.catalog import DATASETS
from tests.drivers.support import make_driver


class Lab:
    """A bench on a clock moved by hand, read through its own calibrations."""

    def __init__(self, **options):
        self.time = 5000.0
        self.bench = PoolBench(lambda: self.time, **options)
        self.layout, self.act, self.truth = self.bench.layout, self.bench.act, self.bench.truth
        made = [parse_calibration(text, name) for name, text in self.bench.calibrations().items()]
        self.calibrations = {calibration.kind: calibration for calibration in made}

    def settle(self, flux):
        self.act("heat_flux", flux)
        self.time += 1000
        return self.truth()

    def scans(self, count=5):
        inputs = self.layout.thermocouples
        volts = [[self.bench.measure(number, "volts") for number in inputs.values()] for _ in range(count)]
        indicated = thermocouple_temperature(volts, junction=273.15)
        return self.calibrations["thermocouples"].correct(list(inputs), indicated).temperature

    def sprt(self):
        return self.calibrations["sprt"].temperature(self.bench.sprt_resistance()).value

    def reduce(self, temperatures):
        _, _, x_mm, y_mm = zip(*self.layout.wells, strict=True)
        return reduce_plate(
            np.divide(x_mm, 1000),
            np.divide(y_mm, 1000),
            np.asarray(temperatures)[..., :20],
            length=self.layout.length_mm / 1000,
            conductivity=self.layout.conductivity_W_mK,
        )


@pytest.fixture
def wired():
    """A lab whose emulators are served, and a function that connects a real driver to one."""
    lab = Lab(seed=2)
    with ExitStack() as stack:
        stack.enter_context(lab.bench)

        def connect(model, name, **settings):
            driver = make_driver(model, lab.bench.emulators[name].address, **settings)
            stack.callback(driver.close)
            driver.connect()
            return driver

        yield lab, connect


@pytest.mark.parametrize(("seed", "name"), list(enumerate(DATASETS)))
def test_reduced_points_lie_on_the_published_curve(seed, name):
    lab, dataset = Lab(dataset=name, seed=seed), DATASETS[name]
    assert lab.settle(130e3)["bath_temperature_K"] < 340
    fields = []
    for flux in np.arange(88e3, 30e3, -4e3):
        assert lab.settle(flux)["heat_flux_W_m2"] == pytest.approx(flux, abs=100)
        fields.append(lab.scans().mean(axis=0))
    points = lab.reduce(fields)
    low, high = (fit.superheat(points.heat_flux) for fit in (dataset.fits[0], dataset.fits[-1]))
    published = np.where(low < (dataset.split or 0), low, high)
    superheat = points.wall_temperature - np.array(fields)[:, 20:].mean(axis=1)
    assert np.sqrt(np.mean((superheat - published) ** 2)) < 0.15


def test_uncertainties_are_like_the_published_ones():
    shares = []
    for seed in range(8):
        lab = Lab(seed=seed)
        for flux in (12e3, 60e3):
            lab.settle(flux)
            shares.append(lab.reduce(lab.scans().mean(axis=0)).heat_flux_U / flux)
    assert 0.06 < np.mean(shares[::2]) < 0.14
    assert 0.02 < np.mean(shares[1::2]) < 0.06


def test_a_step_lags_and_settles_within_four_minutes():
    lab = Lab()
    lab.settle(12e3)
    lab.act("heat_flux", 8e3)
    lab.time += 20
    assert lab.truth()["heat_flux_W_m2"] > 10e3
    lab.time += 220
    assert lab.truth()["heat_flux_W_m2"] == pytest.approx(8e3, abs=50)


def test_the_state_does_not_depend_on_how_often_it_is_asked():
    often, once = Lab(), Lab()
    for lab, steps in ((often, 300), (once, 1)):
        lab.act("heat_flux", 100e3)
        for _ in range(steps):
            lab.time += 450 / steps
            lab.truth()
    assert often.truth() == pytest.approx(once.truth(), rel=2e-4)
    once.time += 1e9
    assert once.truth()["heat_flux_W_m2"] == pytest.approx(100e3, abs=100)


def test_the_seed_alone_fixes_the_readings():
    first, second = Lab(seed=4), Lab(seed=4)
    second.sprt()
    second.bench.calibrations()
    np.testing.assert_array_equal(first.scans(), second.scans())
    assert first.calibrations["thermocouples"].channels != Lab(seed=5).calibrations["thermocouples"].channels


def test_existing_calibrations_are_simulated_current_and_good():
    lab = Lab(seed=1)
    assert all(
        made.simulated and not made.overdue(datetime.date.today()) for made in lab.calibrations.values()
    )
    assert lab.calibrations["fluorescence"].extinction_m2_kg == pytest.approx(0.0646, rel=0.01)
    lab.act("immerse", 1)
    bath = lab.settle(100e3)["bath_temperature_K"]
    assert lab.sprt() == pytest.approx(bath, abs=0.002)
    assert lab.scans(50).mean(axis=0) == pytest.approx(bath, abs=0.015)
    lab.act("immerse", 0)
    assert lab.settle(50e3)["heat_flux_W_m2"] == pytest.approx(50e3, abs=100)
    assert lab.sprt() == pytest.approx(277.6, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_isothermal_check_finds_only_the_drifted_channel(seed):
    lab = Lab(seed=seed)
    lab.act("isothermal")
    lab.act("drift", 7)
    lab.time += 100
    assert isothermal_check(dict(zip(lab.layout.thermocouples, lab.scans(20).T, strict=True))).drifted == [
        "T7"
    ]


def test_replay_holds_each_row_at_once():
    lab = Lab(replay=True)
    dataset = lab.bench.dataset
    for row in (0, 57, len(dataset.heat_flux) - 1):
        lab.act("replay_row", row)
        lab.time += 10
        point = lab.reduce(lab.scans().mean(axis=0))
        assert point.heat_flux == pytest.approx(dataset.heat_flux[row], rel=0.03, abs=1000)
        assert point.wall_temperature - lab.sprt() == pytest.approx(dataset.superheat[row], abs=0.08)


@pytest.mark.parametrize(("name", "mean"), [("r134a-de589-2", 0.53), ("r134a-de589-additive", 0.96)])
def test_excess_layer_has_the_published_mean(name, mean):
    lab = Lab(dataset=name)
    layers = [lab.settle(flux)["excess_density_kg_m2"] for flux in np.linspace(15e3, 50e3, 15)]
    assert np.mean(layers) == pytest.approx(mean, rel=0.01)
    assert layers == sorted(layers, reverse=True)


def test_pressure_excursion():
    lab = Lab()
    lab.act("pressure_excursion", 200e3)
    layout = lab.layout
    volts = lab.bench.measure(layout.pressure_input, "volts")
    assert linear_value(volts, volts=layout.pressure_volts, span=layout.pressure_span_kPa) == pytest.approx(
        543, abs=1
    )


@pytest.mark.parametrize(
    ("action", "value", "message"),
    [
        ("stir", None, "no action"),
        ("drift", 21, "from 1 to 20"),
        ("drift", 1.5, "whole"),
        ("replay_row", 0, "replay"),
        ("quench", None, "no fluorometer"),
        ("pressure_excursion", float("nan"), "must be from"),
    ],
)
def test_impossible_actions_are_refused(action, value, message):
    with pytest.raises(ValueError, match=message):
        PoolBench(lambda: 0.0, dataset="r134a").act(action, value)


def test_bath_over_the_wire_heats_the_plate_until_it_stops(wired):
    lab, connect = wired
    bath = connect("julabo", "bath", safe_setpoint_K=278, min_setpoint_K=274, max_setpoint_K=340)
    lab.time += 1000
    bath.set_temperature(313.0)
    lab.time += 100
    assert bath.read()["temperature"].value == pytest.approx(282.6 + 10, abs=0.02)
    lab.time += 600
    assert lab.truth()["heat_flux_W_m2"] == pytest.approx(100e3, rel=0.01)
    lab.bench.emulators["bath"].inject("alarm")
    lab.time += 3000
    assert abs(lab.truth()["heat_flux_W_m2"]) < 10


def test_fluorometer_over_the_wire(wired):
    lab, connect = wired
    probe, calibration = lab.layout.probe, lab.calibrations["fluorescence"]
    addresses = {
        f"{part}_address": lab.bench.emulators[part].address for part in ("emission", "signal", "reference")
    }
    driver = connect(
        "cornerstone-6485",
        "excitation",
        **addresses,
        excitation_nm=probe.excitation_nm,
        emission_nm=probe.emission_nm,
    )
    oil = lubricant("DE589")

    def read():
        currents = driver.read()
        return fluorescence(
            *(currents[key].value for key in ("signal", "dark_signal", "reference", "dark_reference"))
        )

    def layer():
        superheat = lab.truth()["superheat_K"]
        return excess_density(
            read() / calibration.bulk(0.02 * 1272.5, 277.6).value,
            bulk_density=1272.5,
            mass_fraction=0.02,
            lubricant_density_layer=oil.density(277.6 + superheat / 2),
            lubricant_density_bulk=oil.density(277.6),
            temperature_difference=superheat / 2,
            probe_distance=0.005,
        ).value

    steady = lab.settle(30e3)["excess_density_kg_m2"]
    boiling = np.array([layer() for _ in range(25)]) / steady
    assert 1.01 < boiling.mean() < 1.07 and boiling.std() > 0.015
    lab.act("quench")
    lab.time += 100
    assert layer() == pytest.approx(steady * np.exp(-0.5), rel=0.01)
    lab.time += 200
    assert lab.truth()["excess_density_kg_m2"] == pytest.approx(steady, rel=0.005)

    lab.act("mixture", 1.0)
    lab.act("mixture_temperature", 295)
    assert read() == pytest.approx(calibration.bulk(oil.density(295), lab.sprt()).value, rel=0.01)
    blue, peak, red = (-currents["signal"].value for currents in driver.emission_scan([390, 467, 545]))
    assert peak > 5 * max(blue, red)
