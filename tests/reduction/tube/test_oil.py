import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import ureal

from reduction.errors import ReductionError
from reduction.tube.oil import SolubilityTable, oil_fraction_from_weighings, thome_temperature
from reduction.tube.properties import saturation_table


def test_weighings_agree_with_gtc():
    empty, full, drained = (ureal(mass, 1e-5) for mass in (0.85, 0.93, 0.8516))
    expected = (drained - empty) / (full - empty)
    assert oil_fraction_from_weighings(0.85, 0.93, 0.8516) == pytest.approx((expected.x, expected.u))
    with pytest.raises(ReductionError, match="least when empty"):
        oil_fraction_from_weighings(0.85, 0.8516, 0.93)


@pytest.mark.parametrize("u", [0.0, 0.05, 0.3, 0.5])
def test_thome_against_constants_fitted_to_two_pure_states(u):
    (t1, p1), (t2, p2) = ((PropsSI("T", "P", p, "Q", 0, "R134a"), np.log(p / 1e6)) for p in (299e3, 301e3))
    a0 = (p1 - p2) / (1 / t1 - 1 / t2)
    a = a0 + 182.52 * u - 724.21 * u**3 + 3868.0 * u**5 - 5268.9 * u**7
    b = p1 - a0 / t1 - 0.72212 * u + 2.3914 * u**3 - 13.779 * u**5 + 17.066 * u**7
    assert thome_temperature(saturation_table("R134a"), 3e5, u) == pytest.approx(
        a / (np.log(0.3) - b), abs=1e-3
    )


def test_a_solubility_table_is_interpolated_and_never_extrapolated():
    fluid = saturation_table("R134a")
    pressure, oil = np.array([2e5, 4e5, 4e5, 2e5]), np.array([0.2, 0.2, 0.4, 0.4])
    table = SolubilityTable(fluid, pressure, oil, fluid.temperature(pressure) + np.array([1, 2, 5, 3]))
    asked = np.array([8**0.5 * 1e5, 2e5, 4e5, 5e5, 3e5])
    rise = table.temperature(asked, [0.2, 0.1, 0.3, 0.2, 0.5]) - fluid.temperature(asked)
    assert rise == pytest.approx([1.5, 0.5, 3.5, np.nan, np.nan], nan_ok=True)


def test_a_solubility_table_in_celsius_is_refused():
    with pytest.raises(ReductionError, match="below pure R134a"):
        SolubilityTable(saturation_table("R134a"), [2e5, 4e5], [0.2, 0.2], [-9.0, 10.0])
