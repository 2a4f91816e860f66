import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import Lockhart_Martinelli_Xtt
from ht import turbulent_Dittus_Boelter

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.refrigerants import Refrigerant
from reduction.tube.correlations import CORRELATIONS, Flow, mean_coefficient, shah
from sim.published.catalog import tube_rows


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


def test_gungor_winterton_and_chaddock_brunemann_by_hand():
    state, reduced = flow(0.3), PropsSI("P", "T", 274.15, "Q", 0, "R134a") / 4059.28e3
    bo, xtt = 15e3 / (200 * 197.84e3), state.martinelli
    cooper = 55 * reduced**0.12 * (-np.log10(reduced)) ** -0.55 * 102.03**-0.5 * 15e3**0.67
    e = 1 + 24000 * bo**1.16 + 1.37 / xtt**0.86
    expected = {
        "gungor-winterton": e * state.liquid_h + cooper / (1 + 1.15e-6 * e**2 * state.reynolds**1.17),
        "chaddock-brunemann": 1.91 * state.liquid_h * (bo * 1e4 + 1.5 / xtt**0.67) ** 0.6,
    }
    for name, h in expected.items():
        assert CORRELATIONS[name].local(state) == pytest.approx(h, rel=1e-3)


def test_shah_is_convective_at_high_quality():
    state = flow(0.8)
    assert shah(state) / state.liquid_h == pytest.approx(1.8 / state.convection**0.8)


@pytest.mark.parametrize("name", ["shah", "kandlikar", "jung"])
def test_three_come_near_the_published_smooth_tube(name):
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
