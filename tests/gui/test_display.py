"""Units, axes and marks, and the results that only some benches have."""

import re
from datetime import timedelta

import numpy as np
import pytest

import boilbench
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.messages import Guard, Request
from daq.engine.survey import Finding
from daq.errors import NeedsRig, NoPlateau
from daq.run import Run
from gui.advice import for_the_window
from gui.axes import ValueAxis
from gui.display import Display
from gui.monitoring import value_in_words
from gui.safety import GuardsTable
from tests.gui.user import drawn_at, legend_of, rows_of


def test_units_and_axes_apply_everywhere_are_remembered_and_reach_no_file(user, run_file, tmp_path):
    user.drop(run_file)
    assert "Subcooling" not in [readout.quantity.name for readout in user.window.page.readouts]
    assert not re.search("CHF|scending", legend_of(user.tab("Boiling curve")))
    for choice in (
        "°C",
        "W/cm²",
        "psi",
        "Clock time",
        "Logarithmic horizontal axis",
        "Logarithmic vertical axis",
    ):
        user.menu(choice)
    assert Display.remembered(user.window.settings) == Display("°C", "W/cm²", "psi", True, True, True)
    run = Run(run_file)
    scan, points = {name: cells[-1] for name, cells in run.reduce_scans().items()}, run.points
    flux, superheat, colour = points["heat_flux_W_m2"], points["superheat_K"], user.window.theme.colour(0)
    shown = {each.quantity.symbol: (each.value, each.footing) for each in user.window.page.readouts}
    assert shown["Tw"] == (
        f"{scan['wall_temperature_K'] - 273.15:.3f}",
        f"± {scan['wall_temperature_U_K']:.3f} °C",
    )
    assert shown["ΔT"] == (f"{scan['superheat_K']:.3f}", f"± {scan['superheat_U_K']:.3f} K")
    assert shown["q″"][0] == f"{scan['heat_flux_W_m2'] / 1e4:.2f}"
    assert shown["h"] == (f"{scan['heat_flux_W_m2'] / scan['superheat_K'] / 1e3:.2f}", "kW/(m² K)")
    assert all(drawn_at(user.tab("Boiling curve").chart, np.log10(superheat), np.log10(flux / 1e4), colour))
    user.look_in_both_themes("units")
    assert all(
        drawn_at(
            user.tab("Coefficient").chart, np.log10(flux / 1e4), np.log10(flux / superheat / 1e3), colour
        )
    )
    assert rows_of(user.tab("Points").table)[0][1].startswith(f"{flux[0] / 1e4:.2f} ± ")
    assert ["T5", f"{scan['T5_K'] - 273.15:.3f}", "°C"] in [
        row[:3] for row in rows_of(user.tab("Instruments").readings)
    ]
    last = run.header.started + timedelta(seconds=run.events[-1].time_s)
    assert rows_of(user.tab("Log").table)[-1][0] == f"{last:%H:%M:%S}"
    user.window.outputs.actions["points"].trigger()
    user.pick(tmp_path / "points.csv")
    exported = boilbench.load_points(tmp_path / "points.csv").table
    np.testing.assert_allclose(exported["wall_temperature_K"], points["wall_temperature_K"])


def test_a_margin_is_a_difference_and_pressures_convert(qtbot):
    guards = [
        Guard("hot", "T1", 313.15, 323.15, 10.0, "K", {}),
        Guard("full", "p", 101325, 2e5, 98675, "Pa", {}),
    ]
    qtbot.addWidget(table := GuardsTable())
    table.show_guards(guards, Display("°C", pressure="psi"))
    assert [row[2:5] for row in rows_of(table)] == [
        ["40.00 °C", "50.00 °C", "10.00 K"],
        ["14.70 psi", "29.01 psi", "14.31 psi"],
    ]
    finding = Finding(instrument="gauge", identity="", channel="p", value=101325.0, unit="Pa", problem="")
    assert value_in_words(finding, Display(pressure="bar")) == "1.01325 bar"


def test_an_outlier_is_marked_and_rohsenows_constants_are_typed(user, tmp_path):
    flux = np.linspace(50, 600, 40)
    superheat = 4 + flux / 60 + np.random.default_rng(0).normal(0, 0.03, 40) + 2 * (np.arange(40) == 20)
    heading = "heat flux (kW/m2),superheat (K),Tsat (K)"
    np.savetxt(
        tmp_path / "t.csv",
        np.column_stack([flux, superheat, 0 * flux + 373.15]),
        "%.4f",
        ",",
        header=heading,
        comments="",
    )
    user.drop(tmp_path / "t.csv")
    view = user.tab("Boiling curve")
    assert "Outlier" in legend_of(view)
    marked = drawn_at(view.chart, superheat, flux, user.window.theme.colour(3))
    assert marked[20] and marked == boilbench.load_study(tmp_path / "t.csv").outliers().tolist()
    user.overlay(view, "Rohsenow, with")
    assert "not a number" in user.fill_in("Draw", "copper").objection.text()
    user.fill_in("Draw", "0,0128", "1")
    user.settle()
    assert "Give Reprocess a rig file" in view.note.text()
    (tmp_path / "water.toml").write_text('[fluid]\nrefrigerant = "Water"\n', encoding="utf-8")
    user.click("Reprocess…")
    user.fill_in("Reprocess", tmp_path / "water.toml")
    user.settle()
    view = user.tab("Boiling curve")
    # Incropera's example 10.1 has 836 kW/m2 at 18 K with these constants, and q goes with the cube.
    assert drawn_at(view.chart, [18 * (300 / 836) ** (1 / 3)], [300], user.window.theme.series[-1]) == [True]
    user.type_into(user.tab("Fit").split, "9,5 K")
    user.settle()
    assert user.window.workspace.choices.split == 9.5


def test_branches_and_the_crisis_are_drawn_and_later_points_set_no_range(user, tmp_path):
    up, down = np.arange(100, 900, 100), np.arange(750, 100, -100)
    flux = np.array([*up, *down, *up[2:], 1000, 1010, 400])
    superheat = np.append((5 + flux / 100)[:-2], [150, 300])
    heading = "heat flux (kW/m2),superheat (K)"
    np.savetxt(
        tmp_path / "t.csv", np.column_stack([flux, superheat]), "%.3f", ",", header=heading, comments=""
    )
    user.drop(tmp_path / "t.csv")
    user.menu("W/cm²")
    crisis = boilbench.load_study(tmp_path / "t.csv").course.crisis
    view = user.tab("Boiling curve")
    assert crisis.heat_flux == pytest.approx(1e6, rel=0.011)
    assert all(
        words in legend_of(view) for words in (f"CHF {crisis.heat_flux / 1e4:.2f}", "Ascending", "Descending")
    )
    assert drawn_at(
        view.chart, [crisis.superheat], [crisis.heat_flux / 1e4], user.window.theme.colour(1)
    ) == [True]
    assert view.chart.viewRange()[0][1] < 20 and "after the crisis" in view.note.text()
    user.look_in_both_themes("branches")
    assert f"Critical heat flux: {crisis.heat_flux / 1e4:.2f}" in user.tab("Fit").note.text()
    study = user.tab("Study")
    user.choose("branch", study.column)
    user.choose("descending", study.value)
    assert user.recording.points.used["heat_flux_W_m2"].max() <= 800e3


def test_a_live_block_shows_its_subcooling_and_balance_and_takes_other_units(user, tmp_path):
    with simulate(Choice("block"), speed=10) as simulation:
        user.begin(simulation.engine(tmp_path / "block.h5", attended=True))
        for unit in ("°C", "W/cm²"):
            user.window.desk.requests.display.emit("temperature" if unit == "°C" else "heat_flux", unit)
        shown = {each.quantity.name: each for each in user.window.page.readouts}
        assert float(shown["Subcooling"].value) == pytest.approx(3, abs=0.5) and "Heat balance" in shown
        assert float(shown["Saturation"].value) == pytest.approx(100, abs=0.5)
        assert "100 kW/m² (10 W/cm²)" in user.window.page.panel.step.text()
        assert rows_of(user.window.page.select("Interlocks").table)[0][3].endswith(" °C")
        user.look("block-live")
        user.window.submit(Request("stop"))
        user.until(lambda: user.recording.run)


def test_the_heat_card_gives_a_baths_set_point_in_celsius(user, tmp_path):
    user.menu("°C")
    with simulate(Choice(), speed=50) as simulation:
        user.begin(simulation.engine(tmp_path / "run.h5", attended=True))
        user.until(lambda: "°C" in user.window.page.heat.footing)
        user.window.refresh()
        assert f"bath {user.state.outputs[0].read_back - 273.15:.1f} °C" == user.window.page.heat.footing
        user.window.submit(Request("stop"))
        user.until(lambda: user.recording.run)


def test_a_logarithmic_axis_has_round_ticks_at_any_zoom(qtbot):
    axis = ValueAxis("left", logarithmic=True)

    def ticks(low, high):
        return axis.tickStrings(axis.tickValues(low, high, 100)[0][1], 1, 1)

    assert ticks(0, 1.01) == ["1", "2", "5", "10"]
    assert ticks(np.log10(7.5), np.log10(10.2)) == ["8", "9", "10"]
    assert all(
        len(ticks(*ends)) < 10 for ends in ((0, 0), (-400, 400), (-50, -40), (1, 1 + 1e-14), (200, 201))
    )


@pytest.mark.parametrize(
    "error", [NeedsRig("No column."), NoPlateau("log.csv: no plateau. Loosen the limits")]
)
def test_refusals_name_no_options(error):
    assert "--" in str(error) and "--" not in for_the_window(str(error))
