"""Raw readings to physical values, against another library and the units' definitions."""

import pytest
import thermocouple_its90

from tests.daq.numbers.support import ICE, ROD, ROD_READINGS, channel, first, offsets

#: IEC 60751's table.
PT100_AT_25_C = 109.73466


def volts(celsius, *, junction_C=0.0, kind="T"):
    return getattr(thermocouple_its90, f"Type{kind}").emf(celsius, reference=junction_C) / 1000


@pytest.fixture
def converted(run_of):
    """The first scan's values, of channels beside those of a rod."""

    def convert(channels, readings, **options):
        return first(run_of(ROD | {"channels": channels}, ROD_READINGS | readings, **options).reduce_scans())

    return convert


@pytest.mark.parametrize(
    ("sensor", "reading"), [("rtd", {"block_ohm": PT100_AT_25_C}), ("thermocouple", {"block_V": volts(25)})]
)
def test_a_junction_block_counts_at_its_own_temperature(converted, sensor, reading):
    channels = {
        "on_block": channel(1, "thermocouple", junction="block"),
        "on_ice": channel(2, "thermocouple"),
        "block": channel(3, sensor),
    }
    scan = converted(channels, {"on_block_V": volts(60, junction_C=25), "on_ice_V": volts(40)} | reading)
    assert [scan["on_block_K"], scan["on_ice_K"]] == pytest.approx([ICE + 60, ICE + 40], abs=1e-4)


def test_a_junction_block_is_calibrated_before_the_thermocouples_on_it(converted):
    channels = {"A": channel(1, "thermocouple", junction="block"), "block": channel(2, "rtd")}
    scan = converted(
        channels,
        {"A_V": volts(60, junction_C=25.5), "block_ohm": PT100_AT_25_C},
        calibrations=[offsets({"block": (0.5, 0.01), "A": (-0.2, 0.01)})],
    )
    assert [scan["block_K"], scan["A_K"]] == pytest.approx([ICE + 25.5, ICE + 59.8], abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "si_unit", "one"),
    [
        ("Pa", "Pa", 1),
        ("kPa", "Pa", 1000),
        ("MPa", "Pa", 1_000_000),
        ("bar", "Pa", 100_000),
        ("psi", "Pa", 0.45359237 * 9.80665 / 0.0254**2),
        ("m3_s", "m3_s", 1),
        ("L_min", "m3_s", 0.1**3 / 60),
        ("kg_s", "kg_s", 1),
        ("g_s", "kg_s", 0.001),
        ("K", "K", 1),
        ("V", "V", 1),
        ("A", "A", 1),
    ],
)
def test_a_linear_transducer_in_each_unit(converted, unit, si_unit, one):
    """2 V is a quarter of the way from 1 to 5 V, as 4 is from 2 to 10."""
    transducer = channel(1, "linear", volts=[1.0, 5.0], span=[2.0, 10.0], unit=unit)
    assert converted({"A": transducer}, {"A_V": 2.0})[f"A_{si_unit}"] == pytest.approx(4 * one, rel=1e-12)
