import pytest

from daq.editing.typed import Measure
from daq.errors import InputError
from daq.logs.units import Dimension

KELVIN, VOLTS = Measure("K", Dimension.TEMPERATURE), Measure("V", Dimension.VOLTAGE)
FLUX = Measure("kW/m²", Dimension.HEAT_FLUX)


@pytest.mark.parametrize(
    ("measure", "text", "value"),
    [
        (VOLTS, "1,5", 1.5),
        (VOLTS, " 1.5V ", 1.5),
        (VOLTS, "500 mV", 0.5),
        (VOLTS, "0,125", 0.125),
        (KELVIN, "10 °C", 283.15),
        (KELVIN, "−5c", 268.15),
        (KELVIN, "212 degF", 373.15),
        (Measure("K", Dimension.TEMPERATURE_DIFFERENCE), "2 °C", 2),
        (FLUX, "6 W/cm2", 60),
        (FLUX, "6e4 W/m²", 60),
        (Measure("W/(m K)"), "391 W/(m K)", 391),
    ],
)
def test_what_is_typed_is_what_is_read(measure, text, value):
    assert measure.read(text) == value


@pytest.mark.parametrize(
    "text",
    ["", "abc", "1,500", "1.2.3", "1,5,0", "1 5", "5 A", "5 MV", "5 V 2", "1e999", "nan", "5-", "1_0", "٥"],
)
def test_the_rest_is_refused(text):
    with pytest.raises(InputError):
        VOLTS.read(text)


def test_a_list_takes_its_last_unit_and_no_doubtful_comma():
    assert KELVIN.read_list("10; 20,5; 30 degC") == [283.15, 293.65, 303.15]
    assert FLUX.read_list("10, 20, 30") == [10, 20, 30]
    with pytest.raises(InputError, match="semicolons"):
        FLUX.read_list("10,20")


def test_a_temperature_is_shown_in_both_units():
    assert KELVIN.in_words(10) == "10.00 K = -263.15 °C"
