"""Tables of points as labs write them, and several curves in one."""

import re
from pathlib import Path

import numpy as np
import pytest

import boilbench
from tests.boilbench.studies.rods import printed, refused, write_curves

FLUX = np.arange(1, 13) * 1e5
SUPERHEAT = 4 + 2e-5 * FLUX


def table(headings, *columns, separator=","):
    cells = zip(*(np.broadcast_to(column, 12).astype(str) for column in columns), strict=True)
    Path("t.csv").write_text("\n".join([headings, *map(separator.join, cells)]) + "\n", encoding="utf-8")
    return "t.csv"


@pytest.mark.parametrize(
    ("headings", "columns", "separator"),
    [
        ("surface,fluid,who,q (kW/m2),dT (K)", ("plain", "R134a", "A. B.", FLUX / 1e3, SUPERHEAT), ","),
        ('Q (W),q" (W/cm2),ΔT (K)', (FLUX / 5e3, FLUX / 1e4, SUPERHEAT), ","),
        ("Q,q (W/m2),ΔT (K)", (FLUX / 5e3, FLUX, SUPERHEAT), ","),
        ("q (W/m2),h (kW/m2K)", (FLUX, FLUX / SUPERHEAT / 1e3), ","),
        ("Superheat(K) Heat flux(W/cm2)", (SUPERHEAT, FLUX / 1e4), "\t"),
        ("Wall Superheat (K) Heat Flux (W/cm2)", (SUPERHEAT, FLUX / 1e4), " "),
        ("superheat_K\theat flux_W_m2", (SUPERHEAT, FLUX), " "),
    ],
)
def test_each_layout_gives_the_line(headings, columns, separator):
    points = boilbench.load_points(table(headings, *columns, separator=separator))
    assert (points.table["heat_flux_W_m2"], points.table["superheat_K"]) == (
        pytest.approx(FLUX),
        pytest.approx(SUPERHEAT),
    )
    assert not any("--by" in caveat for caveat in points.caveats)


def test_a_wall_temperature_needs_a_saturation_temperature_and_says_which_it_took(cli):
    Path("rig.toml").write_text("[liquid]\nsaturation_C = 100\n", encoding="utf-8")
    assert "saturation_K" in refused(
        cli, "fit", table("wall temperature (C),q (W/m2)", 100 + SUPERHEAT, FLUX)
    )
    table("wall temperature (C),q (W/m2),liquid temperature (C)", 100 + SUPERHEAT, FLUX, 70)
    assert boilbench.load_points("t.csv", rig="rig.toml").table["superheat_K"] == pytest.approx(SUPERHEAT)
    assert "is taken for the saturation" in boilbench.load_points("t.csv").caveats[0]


def test_several_curves_are_named_and_can_be_fitted_apart(cli):
    assert '--by "surface"' in printed(cli, "fit", write_curves())[1]
    fits, messages = printed(cli, "fit", "points.csv", "--by", "Surface")
    at_600 = {
        name: np.polyval(fit["segments"][0]["coefficients"][::-1], 6e5)
        for name, fit in fits["groups"].items()
    }
    assert (at_600, messages) == (pytest.approx({"plain": 16, "coated": 8}, abs=0.01), "")
    assert (
        printed(cli, "fit", "points.csv", "--where", "surface=COATED")[0]["segments"]
        == fits["groups"]["coated"]["segments"]
    )
    assert '"plain", "coated"' in refused(cli, "fit", "points.csv", "--where", "surface=rough")
    assert "no column" in refused(cli, "fit", "points.csv", "--by", "colour")


def test_two_curves_of_one_table_are_compared(cli):
    sides = ("--where", "surface=coated", "--baseline-where", "surface=plain", "--range", 3e5, 3.0001e5)
    ratio, _ = printed(cli, "compare", write_curves(), "points.csv", *sides)
    assert ratio["mean_ratio"] == pytest.approx(800 / 300, abs=0.005)


@pytest.mark.parametrize(
    ("heading", "cells", "column"),
    [
        ("p (bar)", ["1"] * 6 + ["2.0"] * 6, "p (bar)"),
        ("surface", ["plain", *[""] * 5, "coated", *[""] * 5], "surface"),
        ("sweep", ["1"] * 6 + ["2"] * 6, None),
        ("power (W)", list("123456123456"), None),
    ],
)
def test_what_marks_a_curve(heading, cells, column):
    points = boilbench.load_points(
        table(f"{heading},q (W/m2),dT (K)", cells, np.tile(FLUX[:6], 2), SUPERHEAT)
    )
    assert re.findall('--by "(.*?)"', " ".join(points.caveats)) == ([column] if column else [])


def test_tables_below_one_another_are_curves_too():
    path = Path(table("q (W/m2),dT (K)", FLUX, SUPERHEAT))
    path.write_text(2 * path.read_text(encoding="utf-8"), encoding="utf-8")
    assert '--by "block"' in boilbench.load_points(path).caveats[0]
    assert len(boilbench.load_points(path, where={"block": 2}).usable) == 12


def test_the_branch_that_is_left_out_can_be_picked():
    flux = np.r_[FLUX, FLUX[-2::-1]]
    superheat = np.r_[SUPERHEAT, SUPERHEAT[-2::-1] - 3] + 0.01 * (-1) ** np.arange(23)
    np.savetxt("t.csv", np.column_stack([flux, superheat]), delimiter=",", header="q (W/m2),dT (K)")
    for branch, offset in (("ascending", 4), ("descending", 1)):
        used = boilbench.load_points("t.csv", where={"branch": branch}).used
        assert np.median(used["superheat_K"] - 2e-5 * used["heat_flux_W_m2"]) == pytest.approx(
            offset, abs=0.02
        )


def test_predictions_pick_their_measurements_too(cli):
    fit = ("predict", "enhancement-fit", "r134a-al2o3-1", "r134a-rl68h-1")
    assert 'no row has "99"' in refused(cli, *fit, "--where", "sweep=99")
    assert "r134a-rl68h-1" in refused(cli, *fit, "--baseline-where", "sweep=99")


@pytest.mark.parametrize(
    ("headings", "columns", "said"),
    [
        ("q (W/m2),dT (K)", (np.tile(FLUX[::2], 2), np.r_[SUPERHEAT[::2], 0.85 * SUPERHEAT[::2]]), "--by"),
        ("q (W/m2),dT (K)", (FLUX, SUPERHEAT * np.tile([1, 0.85], 6)), "--by"),
        ("q (W/m2),Tw (K),Tsat (K)", (FLUX, SUPERHEAT + 373.15, 100), "about 290 K"),
        ("q (W/m2),dT (K),h (W/m2K)", (FLUX / 1e3, SUPERHEAT, FLUX / SUPERHEAT), "1e+03 times"),
    ],
)
def test_a_table_that_cannot_be_one_curve_says_so(headings, columns, said):
    (caveat,) = boilbench.load_points(table(headings, *columns)).caveats
    assert said in caveat


def test_a_bent_curve_with_a_wild_point_and_its_own_h_raises_no_doubt():
    flux = np.geomspace(1e3, 1e6, 12)
    superheat = 0.2 * flux**0.33 * np.where(np.arange(12) == 9, 1.3, 1)
    points = boilbench.load_points(table("q (W/m2),dT (K),h (W/m2K)", flux, superheat, flux / superheat))
    assert not points.caveats


def test_points_after_a_crisis_are_not_taken_for_a_second_curve():
    flux, superheat = np.r_[FLUX[:8], 6.5e5, 5.5e5, 4.5e5, 2.5e5], np.r_[SUPERHEAT[:8], 80, 95, 110, 120]
    assert not boilbench.load_points(table("q (W/m2),dT (K)", flux, superheat)).caveats
