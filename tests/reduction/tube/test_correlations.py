import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import Lockhart_Martinelli_Xtt
from ht import turbulent_Dittus_Boelter

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.refrigerants import Refrigerant
from reduction.tube.correlations import CORRELATIONS, Flow, mean_coefficient, shah
from sim.published.catalog import tube_rows
from tests.reduction.fluids.test_worked_values import cooper, properties


def flow(quality, mass_flux=200.0):
    return Flow(Refrigerant("R134a"), 274.15, 0.008, np.array(mass_flux), np.array(15e3), np.asarray(quality))


def test_the_groups_agree_with_fluids_and_ht():
    (rho_l, mu_l, k, pr), (rho_v, mu_v, *_) = (
        [PropsSI(name, "T", 274.15, "Q", quality, "R134a") for name in ("D", "V", "L", "Prandtl")]
        for quality in (0, 1)
    )
    assert flow(0.3).martinelli == pytest.approx(
        Lockhart_Martinelli_Xtt(0.3, rho_l, rho_v, mu_l, mu_v), rel=1e-4
    )
    nusselt = turbulent_Dittus_Boelter(200 * 0.7 * 0.008 / mu_l, pr)
    assert flow(0.3).liquid_h == pytest.approx(nusselt * k / 0.008, rel=1e-4)


@pytest.mark.parametrize("name", ["shah", "kandlikar", "jung"])
def test_stratified_and_annular_branches_join(name):
    """A slip in a constant shows as a step where a correlation changes branch."""
    local = CORRELATIONS[name].local
    for curve in (local(flow(np.linspace(0.03, 0.85, 3000))), local(flow(0.4, np.geomspace(40, 400, 3000)))):
        assert abs(np.diff(np.log(curve))).max() < 0.2


def by_hand(fluid, kelvin, x, mass_flux, q, bore=0.008):
    """All five, from their equations and CoolProp's properties."""
    s = properties(fluid, kelvin)
    reynolds, bo = mass_flux * (1 - x) * bore / s.mu, q / mass_flux / s.latent
    h_l, h_all = (0.023 * re**0.8 * s.prandtl**0.4 * s.k / bore for re in (reynolds, mass_flux * bore / s.mu))
    fr, root = mass_flux**2 / s.rho_l**2 / 9.80665 / bore, (s.rho_v / s.rho_l) ** 0.5
    co, xtt = (1 / x - 1) ** 0.8 * root, (1 / x - 1) ** 0.9 * root * (s.mu / s.mu_v) ** 0.1
    n = co if fr >= 0.04 else 0.38 * co / fr**0.3
    if n > 1:
        psi = 230 * bo**0.5 if bo > 3e-5 else 1 + 46 * bo**0.5
    else:
        psi = (14.7 if bo > 11e-4 else 15.43) * bo**0.5 * np.exp(2.74 / n**0.1 if n > 0.1 else 2.47 / n**0.15)
    e = 1 + 24000 * bo**1.16 + 1.37 / xtt**0.86
    suppression = 1 / (1 + 1.15e-6 * e**2 * reynolds**1.17)
    if fr < 0.05:
        e, suppression = e * fr ** (0.1 - 2 * fr), suppression * fr**0.5
    d = 0.0146 * 35 * (2 * s.sigma / 9.80665 / (s.rho_l - s.rho_v)) ** 0.5
    pool = 207 * s.k / d * (q * d / s.k / kelvin) ** 0.745 * (s.rho_v / s.rho_l) ** 0.581 * s.prandtl**0.533
    share = 4048 * xtt**1.22 * bo**1.13 if xtt < 1 else 2 - 0.1 / xtt**0.28 / bo**0.33
    found = {
        "shah": h_l * max(1.8 / n**0.8, psi),
        "gungor-winterton": e * h_l + suppression * cooper(s, q),
        "chaddock-brunemann": 1.91 * h_all * (1e4 * bo + 1.5 / xtt**0.67) ** 0.6,
        "jung": share * pool + 2.37 * (0.29 + 1 / xtt) ** 0.85 * h_l,
    }
    if factor := {"Water": 1.0, "R134a": 1.63}.get(fluid):
        regions = (1.136, -0.9, 667.2), (0.6683, -0.2, 1058)
        found["kandlikar"] = h_l * max(
            a * co**b * min(25 * fr, 1) ** 0.3 + c * bo**0.7 * factor for a, b, c in regions
        )
    return found


@pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
@pytest.mark.parametrize(("fluid", "kelvin"), [("Water", 453.15), ("R134a", 274.15), ("R407C", 275.0)])
@pytest.mark.parametrize("point", [(0.04, 300, 1e5), (0.3, 200, 15e3), (0.7, 40, 8e3), (0.035, 55, 2e4)])
def test_each_correlation_is_its_equation(fluid, kelvin, point):
    quality, mass_flux, heat_flux = map(np.array, point)
    state = Flow(Refrigerant(fluid), kelvin, 0.008, mass_flux, heat_flux, quality)
    for name, h in by_hand(fluid, kelvin, *point).items():
        assert CORRELATIONS[name].local(state) == pytest.approx(h, rel=1e-5), name


def test_chaddock_brunemann_takes_the_whole_flow_as_liquid():
    assert mean_coefficient("chaddock-brunemann", 300) == pytest.approx(4851, abs=1)


@pytest.mark.parametrize(("quality", "heat_flux"), [(0.005, 15e3), (0.1, 500.0)])
def test_jung_outside_its_range_warns_and_never_takes_heat_away(quality, heat_flux):
    state = Flow(Refrigerant("R134a"), 274.15, 0.008, np.array(300.0), np.array(heat_flux), np.array(quality))
    with pytest.warns(RangeWarning, match="outside the range of Jung"):
        assert (
            CORRELATIONS["jung"].local(state) >= 2.37 * (0.29 + 1 / state.martinelli) ** 0.85 * state.liquid_h
        )


def test_a_blend_is_not_taken_for_a_pure_fluid_in_silence():
    with pytest.warns(RangeWarning) as caught:
        mean_coefficient("shah", 200, refrigerant="R407C")
    assert any("glide" in str(each.message) for each in caught)


def test_shah_is_convective_at_high_quality():
    state = flow(0.8)
    assert shah(state) / state.liquid_h == pytest.approx(1.8 / state.convection**0.8)


@pytest.mark.parametrize("name", ["shah", "kandlikar", "chaddock-brunemann", "jung"])
def test_four_come_near_the_published_smooth_tube(name):
    rows = tube_rows("smooth")
    h = mean_coefficient(
        name, rows["mass_flux_kg_m2s"], quality_in=rows["quality_in"], quality_out=rows["quality_out"]
    )
    assert np.mean(abs(h / rows["h_W_m2K"] - 1)) < 0.2


def test_ranges():
    with pytest.warns(RangeWarning, match="mass flux outside"):
        mean_coefficient("shah", 600)
    with pytest.warns(RangeWarning), pytest.raises(ReductionError, match="no fluid factor"):
        mean_coefficient("kandlikar", 200, refrigerant="R32")
    for conditions, cause in (
        ({"quality_in": 0.9}, "must rise"),
        ({"temperature": 1.0}, "boils only from"),
        ({"diameter": 0.0}, "positive"),
    ):
        with pytest.raises(ReductionError, match=cause):
            mean_coefficient("kandlikar", 200, **conditions)
