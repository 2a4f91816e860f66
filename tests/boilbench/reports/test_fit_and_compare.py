import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from sim.published.catalog import dataset
from tests.boilbench.reports import rod
from tests.boilbench.reports.pages import answer, refusal, write_table

FLUXES = np.linspace(10e3, 100e3, 31)


def line(name, flux_ratio=1.0, noise=0.0):
    """A straight boiling curve, with `flux_ratio` times the heat flux at every superheat."""
    superheat = 3 + FLUXES / 2e4 + noise * (-1.0) ** np.arange(len(FLUXES))
    write_table(name, "q (kW/m2),superheat (K)", zip(FLUXES * flux_ratio / 1e3, superheat, strict=True))


def test_a_dataset_gives_its_published_cubics_low_segment_first(cli):
    published = dataset("r134a-rl68h-0.5")
    fit = answer(cli, "fit", published.name, "--split", published.split)
    for ours, theirs in zip(fit["segments"], published.fits, strict=True):
        flux = np.linspace(ours["heat_flux_min_W_m2"], ours["heat_flux_max_W_m2"])[5:-5]
        assert polyval(flux, ours["coefficients"]) == pytest.approx(theirs.superheat(flux), abs=0.03)
        assert ours["residual_sd_K"] == pytest.approx(theirs.residual_sd, abs=0.02)
        assert ours["mean_band_K"] == pytest.approx(theirs.mean_band, abs=0.03)
    assert sum(each["points"] + each["outliers"] for each in fit["segments"]) == len(published.heat_flux)
    assert (fit["days"], fit["days_estimated"]) == (published.sweep.max(), True)
    assert len(answer(cli, "fit", published.name, "--split", "none")["segments"]) == 1


def test_one_undated_file_for_each_heat_flux_is_one_day_and_not_many(cli):
    names = [f"step-{step}.csv" for step in range(8)]
    for name, flux in zip(names, FLUXES[::4], strict=True):
        write_table(name, "q (kW/m2),superheat (K)", [(flux / 1e3, 3 + flux / 2e4)])
    line("whole.csv", noise=0.01)
    assert answer(cli, "fit", *names)["days"] == 1
    assert answer(cli, "fit", *names, "whole.csv")["days"] == 2


def test_the_example_log_gives_its_true_values(cli):
    assert Path("rod.csv").read_text(encoding="utf-8") == rod.log_text()
    points = answer(cli, "reduce", "rod.csv", "--rig", "rig.toml")
    for point, truth in zip(points[:-1], rod.HEAT_FLUXES[:-1], strict=True):
        assert point["heat_flux_W_m2"] == pytest.approx(truth, abs=point["heat_flux_U_W_m2"])
        assert point["superheat_K"] == pytest.approx(rod.true_superheat(truth), abs=point["superheat_U_K"])
    fit = answer(cli, "fit", "rod.csv", "--rig", "rig.toml")
    flux = np.linspace(1e5, 6e5)
    assert polyval(flux, fit["segments"][0]["coefficients"]) == pytest.approx(
        rod.true_superheat(flux), abs=0.1
    )
    assert fit["left_out"] == {"with insignificant heat flux": 1}


def test_logs_are_pooled_and_their_days_and_models_counted(cli):
    Path("later.csv").write_text(rod.log_text([120e3, 80e3], day=15), encoding="utf-8")
    Path("same-day.csv").write_text(rod.log_text([330e3]), encoding="utf-8")
    arguments = ("fit", "rod.csv", "later.csv", "same-day.csv", "./rod.csv", "--rig", "rig.toml")
    fit = answer(cli, *arguments)
    assert (fit["points"], fit["days"], fit["days_estimated"]) == (15, 2, False)
    assert fit["conduction_models"] == {"X1": 15}
    printed = cli(*arguments)
    assert "Days: 2\nCommonest conduction models: X1 (15)" in printed.out
    assert "given twice, and is counted once" in printed.err


def test_a_keysight_export_with_an_open_channel_gives_its_point(cli):
    heading = "Scan,Time," + ",".join(f"{n} (C),Alarm {n}" for n in range(101, 106))
    rows = [(n, f"6/03/2024 09:15:0{n}:361", "21,0,22,0,23,0,-9.9E+37,0,12,0") for n in range(1, 5)]
    write_table("export.csv", heading, rows)
    sensors = ", ".join(f'{{ channel = "{100 + n}", x_mm = {5 * n} }}' for n in range(1, 5))
    rig = f'[plate]\nconductivity_W_mK = 400\nsensors = [{sensors}]\n[liquid]\nchannels = ["105"]\n'
    Path("keysight.toml").write_text(rig, encoding="utf-8")
    assert (
        cli("export", "export.csv", "--rig", "keysight.toml", "--last", 4, "--out", "point.csv").status == 0
    )
    (point,) = csv.DictReader(Path("point.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (float(point["heat_flux_W_m2"]), float(point["superheat_K"])) == pytest.approx((80_000, 8))
    assert point["flags"] == "104 left out: no reading"


def test_points_that_are_not_boiling_are_counted_and_change_nothing(cli):
    good = [(q, 500, 3 + (q / 1e4) ** 0.5, "") for q in FLUXES]
    bad = [(5e4, 500, -2, ""), (300, 500, 4, ""), (-9e3, 500, 4, ""), (5e4, 500, 30, "rejected: pump")]
    for name, rows in (("good.csv", good), ("all.csv", bad + good)):
        write_table(name, "heat_flux_W_m2,heat_flux_U_W_m2,superheat_K,flags", rows)
    fit = answer(cli, "fit", "all.csv")
    assert fit["segments"] == answer(cli, "fit", "good.csv")["segments"]
    reasons = [
        "with negative superheat",
        "with insignificant heat flux",
        "with negative heat flux",
        "rejected",
    ]
    assert fit["left_out"] == dict.fromkeys(reasons, 1)
    assert "4 of 35 points left out" in cli("fit", "all.csv").err


def test_a_saved_analysis_fits_as_its_options_did(cli, runs):
    options = ("--reject", "3:pump", "--exclude", "T1")
    assert cli("reduce", "run.h5", *options, "--save", "clean").status == 0
    saved, direct = answer(cli, "fit", "run.h5#clean"), answer(cli, "fit", "run.h5", *options)
    assert saved["segments"] == direct["segments"] != answer(cli, "fit", "run.h5")["segments"]
    assert (saved["points"], saved["left_out"]) == (13, {"rejected": 1})
    further = answer(cli, "fit", "run.h5#clean", "--exclude", "T2")["segments"]
    assert (
        further == answer(cli, "fit", "run.h5", *options, "--exclude", "T2")["segments"] != saved["segments"]
    )


def test_points_that_are_already_made_can_be_rejected_but_not_reprocessed(cli):
    assert answer(cli, "fit", "r134a", "--reject", "1:odd")["left_out"] == {"rejected": 1}
    assert "did not change them" in cli("fit", "r134a", "--exclude", "T2").err


def test_caveats_go_to_standard_error_and_the_csv_stays_clean(cli, runs):
    outcome = cli("fit", "run.h5", "r123-yorkc-2", "--split", "none", "--format", "csv", "--plot", "fit.png")
    for words in ("simulated bench", "Machine-read from a scan", "Different fluids are pooled"):
        assert words in outcome.err
    (row,) = csv.DictReader(outcome.out.splitlines())
    assert int(row["points"]) + int(row["outliers"]) == 14 + len(dataset("r123-yorkc-2").heat_flux)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_known_ratio_and_its_significance(cli):
    line("base.csv", noise=0.01)
    line("more.csv", 1.5, noise=0.01)
    line("nearly.csv", 1.01, noise=0.2)
    ratio = answer(cli, "compare", "more.csv", "base.csv", "--range", 2e4, 8e4)
    assert [ratio[f"{name}_ratio"] for name in ("min", "mean", "max")] == pytest.approx([1.5] * 3, abs=0.01)
    assert (ratio["classical_enhancement_W_m2"], ratio["classical_degradation_W_m2"]) == ([[2e4, 8e4]], [])
    outcome = cli("compare", "base.csv", "more.csv", "--range", 3e4, 9e5, "--format", "csv")
    (row,) = csv.DictReader(outcome.out.splitlines())
    assert row["classical_degradation_W_m2"].startswith("30000 to ") and "The range is cut" in outcome.err
    assert cli("compare", "nearly.csv", "base.csv").out.count("nowhere") == 2


def test_the_additive_gives_its_published_ratio(cli):
    pair = ("r134a-de589-additive", "r134a-de589-2", "--split-a", 7, "--split-b", 7, "--range", 5000, 22000)
    assert answer(cli, "compare", *pair)["mean_ratio"] == pytest.approx(1.73, abs=0.02)


def test_a_pure_fluid_model_is_that_of_ht(cli):
    from CoolProp.CoolProp import PropsSI
    from ht import Cooper

    state = {"P": PropsSI("P", "T", 277.6, "Q", 0, "R134a"), "Pc": PropsSI("Pcrit", "R134a"), "MW": 102.03}
    write_table("twice.csv", "q (W/m2),dT (K)", [(q, q / (2 * Cooper(q=q, **state))) for q in FLUXES])
    found = answer(cli, "compare", "twice.csv", "r134a", "--model", "Cooper")["models"]
    assert found == [{"model": "cooper", "mean_h_over_model": pytest.approx(2, rel=1e-3)}]


def test_the_nanolubricant_model_gives_its_check_value(cli):
    pair = ("r134a-al2o3-1", "r134a-rl68h-1", "--range", 19_900, 20_100, "--model", "nanolubricant")
    # 1.760 with 546 mm2/s at a mass fraction of 0.01. Our reading is 308, and this mixture has 0.0099.
    expected = 1 + 0.760 * 308 / 546 * (0.0099 / 0.9901 / (0.01 / 0.99)) ** 2
    assert answer(cli, "compare", *pair)["models"][0]["mean_ratio"] == pytest.approx(expected, abs=0.005)
    outcome = cli("compare", *pair, "--plot", "ratio.svg")
    assert "assumes the published particles" in outcome.err and "extrapolated" in outcome.err
    assert "Nanolubricant model" in Path("ratio.svg").read_text(encoding="utf-8")


def oily_tubes(name, fractions, heading="G (kg/m2s),h (W/m2K),dP (kPa),oil fraction (%)"):
    rows = [
        (g, 50 * g**0.8 * (1 - 6 * w * g / 250), g**2 / 4000 * (1 + 20 * w), 100 * w)
        for w in fractions
        for g in (100, 170, 250, 350)
    ]
    write_table(name, heading, rows)


def test_design_equations_come_back_from_their_points(cli):
    oily_tubes("pure.csv", [0])
    oily_tubes("oil.csv", [0.01, 0.03, 0.05])
    enhancement, penalty = answer(cli, "fit", "oil.csv", "pure.csv", "--plot", "design.pdf")["equations"]
    assert enhancement["coefficients"] == pytest.approx({"1": 1, "w G'": -6})
    assert penalty["coefficients"] == pytest.approx({"1": 1, "w": 20})
    assert enhancement["adjusted_r_squared"] == pytest.approx(1)
    assert "F = 1 - 6 w G'" in cli("fit", "oil.csv", "--baseline", "pure.csv").out
    assert "ln F" in cli("fit", "oil.csv", "pure.csv", "--form", "logarithmic").out


def test_tubes_without_pressure_drops_still_have_enhancement_factors(cli):
    oily_tubes("pure.csv", [0])
    oily_tubes("oil.csv", [0.05], "G (kg/m2s),h (W/m2K),other,oil fraction (%)")
    found = answer(cli, "compare", "oil.csv", "pure.csv", "--range", 200, 300, "--plot", "factors.png")
    assert (found["mean_ratio"], found["mean_penalty_factor"]) == (pytest.approx(0.7), None)


def test_the_replayed_tube_has_factors_of_one_over_its_published_rows(cli, runs):
    found = answer(cli, "compare", "tube.h5", "tube-smooth", "--model", "shah")
    assert len(found["factors"]) == 5
    for row in found["factors"]:
        assert (row["enhancement_factor"], row["penalty_factor"]) == pytest.approx((1, 1), abs=0.02)
    assert abs(found["models"][0]["mean_deviation"]) < 0.2
    assert "Mean enhancement factor: 1.8" in cli("compare", "tube-micro-fin", "tube-smooth").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit r134a tube-smooth", "r134a is from the pool bench and tube-smooth from the tube bench"),
        ("compare tube-smooth r134a", "cannot be put together or compared"),
        ("fit r134a-rl68-2", "r134a-rl68h-2"),
        ("fit missing.csv", "missing.csv: no such file."),
        ("fit rod.csv", "give its rig file with --rig"),
        ("fit rod.csv --rig rig.toml --last 10", "too few points: 0"),
        ("fit r134a --split high", "a superheat in K, auto or none"),
        ("fit r134a --split 99", "The superheats run from"),
        ("fit r134a --plot rig.toml", "must end in .png"),
        ("fit r134a --baseline r134a", "use compare"),
        ("fit rod.csv r134a --rig rig.toml --reject 1:odd", "points of one file"),
        ("fit tube-smooth", "need a baseline"),
        ("fit tube-smooth --split 7", "only boiling curves are split"),
        ("compare r134a r123-yorkc-2 --range 5e4 6e4", "do not overlap"),
        ("compare r134a r134a-rl68h-2 --range 9 1", "from low to high"),
        ("compare r134a r134a-rl68h-2 --model shah", "Choose from cooper"),
        ("compare tube-micro-fin tube-smooth --range 1 2", "no mass flux from 1 to 2"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    assert message in refusal(cli, *arguments.split())


def test_published_data_is_split_as_published_unless_told_otherwise(cli):
    pair = ("compare", "r134a-de589-additive", "r134a-de589-2", "--range", 5000, 22000)
    found = answer(cli, *pair)
    assert (found["split_a_K"], found["split_b_K"]) == (7, 7)
    assert found["mean_ratio"] == pytest.approx(1.73, abs=0.015)
    assert "fitted as published, with two cubics split at 7 K" in cli(*pair).err
    assert answer(cli, *pair, "--split-b", "auto")["split_b_K"] != 7
    assert answer(cli, "fit", "r123-yorkc-2")["split_K"] is None


def test_a_dataset_named_twice_in_any_case_counts_once(cli):
    assert answer(cli, "fit", "r134a", "R134A")["points"] == len(dataset("r134a").heat_flux)


def test_datasets_prints_the_tubes_rows_too(cli):
    assert [row["h_W_m2K"] for row in answer(cli, "datasets", "tube-micro-fin")] == [3812, 4851, 6861, 7513]


def test_predict_says_which_measured_points_it_leaves_out(cli):
    write_table("mine.csv", "q (kW/m2),superheat (K),flags", [(10, 4, "rejected: noise"), (20, 5, "")])
    outcome = cli("predict", "pool-boiling", "--model", "cooper", "--measured", "mine.csv", "--plot", "a.svg")
    assert (outcome.status, "mine: 1 of 2 points left out: 1 rejected" in outcome.err) == (0, True)


def test_an_uncertainty_in_per_cent_is_not_dropped_silently(cli):
    write_table("mine.csv", "q (kW/m2),q U (%),superheat (K)", [(10 * n, 5, 3 + n) for n in range(1, 8)])
    assert '"q U (%)" (column 2) is in "%", and is not used' in cli("fit", "mine.csv").err
