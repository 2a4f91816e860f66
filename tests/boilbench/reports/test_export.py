import csv
import errno
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest

from boilbench.output.export import tables
from boilbench.output.export.figures import FIGURES
from daq.errors import InputError
from daq.files.new import new_file
from daq.run import open_run
from tests.boilbench.reports.pages import MARKUP, answer, refusal, rewritten, write_table


def export(cli, *arguments):
    outcome = cli("export", *arguments)
    assert (outcome.status, outcome.out) == (0, ""), outcome.err
    return outcome


def rows_of(name):
    if name.endswith(".csv"):
        with Path(name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    headings, *rows = openpyxl.load_workbook(name).worksheets[0].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize("name", ["points.csv", "points.xlsx"])
def test_exported_points_fit_as_their_sources_did(cli, runs, name):
    cli("reduce", "run.h5", "--reject", "3:pump, noisy", "--save", "clean")
    sources = ("run.h5#clean", "r134a-de589-2")
    export(cli, *sources, "--out", name)
    direct, again = answer(cli, "fit", *sources), answer(cli, "fit", name)
    for before, after in zip(direct["segments"], again["segments"], strict=True):
        assert after.pop("coefficients") == pytest.approx(before.pop("coefficients"), rel=1e-9)
        assert after == pytest.approx(before, rel=1e-9)
    for key in ("days", "points", "left_out", "conduction_models"):
        assert again[key] == direct[key]
    assert "simulated bench" in cli("fit", name).err


@pytest.mark.parametrize("name", ["points.csv", "points.xlsx"])
def test_exported_tube_points_have_units_and_compare_as_their_run_did(cli, runs, name):
    export(cli, "tube.h5", "--out", name)
    assert {"mass_flux_U_kg_m2s", "h_U_W_m2K", "pressure_drop_U_kPa"} <= set(rows_of(name)[0])
    direct, again = (answer(cli, "compare", "tube-micro-fin", b)["factors"] for b in ("tube.h5", name))
    assert again == [pytest.approx(row) for row in direct]


def test_a_csv_is_what_excel_expects_and_holds_no_formula(cli, runs):
    Path("run.h5").rename("=Δ+1.h5")
    export(cli, "=Δ+1.h5", "--out", "points.csv")
    raw = Path("points.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbfsource,") and raw.count(b"\r\n") == raw.count(b"\n") == 15
    first = rows_of("points.csv")[0]
    assert (first["source"], first["excess_density_kg_m2"]) == ("'=Δ+1 (simulated)", "")
    assert float(first["heat_flux_W_m2"]) == open_run("=Δ+1.h5").points["heat_flux_W_m2"][0]


def test_a_workbook_has_its_records_and_holds_no_formula(cli, runs):
    rewritten("run.h5", "=A1.h5", scans=100, notes=MARKUP + "\x07")
    export(cli, "=A1.h5", "--exclude", "T3", "--reject", "1:#N/A", "--out", "points.xlsx")
    book = openpyxl.load_workbook("points.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "d"}
    assert book["Points"]["A2"].value == "=A1, reprocessed (simulated)"
    records = {item: value for _, item, value in book["Records"].values}
    assert (records["Status"], records["Simulated"]) == ("interrupted", "yes")
    assert (records["Notes"], records["Operator"]) == (MARKUP + " ", "=cmd|' /C calc'!A0")
    assert records["Reprocessing"] == "without T3; point 1 rejected (#N/A)"
    assert records["Software"].startswith("boilbench ") and records["Source"].startswith("=A1.h5")


def test_scans_have_results_and_calibrated_channels_across_blocks(cli, runs, monkeypatch):
    monkeypatch.setattr("daq.runfile.reader.BLOCK_SCANS", 50)
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 20)
    export(cli, "run.h5", "--scans", "--out", "scans.csv")
    rows, expected = rows_of("scans.csv"), open_run("run.h5").reduce_scans()
    assert len(rows) > 100
    for name in ("scan", "heat_flux_W_m2", "T1_K"):
        assert [float(row[name]) for row in rows] == expected[name].tolist()


def test_raw_scans_are_the_stored_readings_with_faults_in_words(cli, runs):
    with h5py.File("run.h5", "r+") as file:
        stored = file["scans"][()]
        stored["T2_V"][5], stored["T2_fault"][5] = np.nan, 200
        file["scans"][...] = stored
    export(cli, "run.h5", "--raw", "--out", "raw.xlsx")
    rows = rows_of("raw.xlsx")
    assert [row["T1_V"] for row in rows] == pytest.approx(stored["T1_V"].tolist(), rel=1e-15)
    assert (rows[5]["T2_V"], rows[5]["T2_fault"], rows[6]["T2_fault"]) == (None, "fault 200", None)


def test_a_logs_scans_need_no_plateau(cli):
    lines = Path("rod.csv").read_text(encoding="utf-8").splitlines()
    Path("short.csv").write_text("\n".join(lines[:6]) + "\n", encoding="utf-8")
    export(cli, "short.csv", "--rig", "rig.toml", "--scans", "--out", "scans.xlsx")
    kelvin = [float(line.split(",")[1]) + 273.15 for line in lines[2:6]]
    assert [row["T1_K"] for row in rows_of("scans.xlsx")] == pytest.approx(kelvin)


def test_too_many_rows_for_excel_are_refused_before_any_is_reduced(cli, runs, monkeypatch):
    monkeypatch.setattr(tables, "MOST_EXCEL_ROWS", 100)
    monkeypatch.setattr(
        "daq.processing.runs.Processing.measure", lambda *_: pytest.fail("it began to reduce")
    )
    outcome = cli("export", "run.h5", "--scans", "--out", "scans.xlsx")
    assert outcome.status == 2 and "Export a .csv file" in outcome.err
    assert not Path("scans.xlsx").exists()


@pytest.mark.parametrize("name", ["scans.csv", "scans.xlsx"])
@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failure_midway_leaves_nothing(runs, folder, name, failure):
    def fail(done, total):
        raise failure

    before = set(folder.iterdir())
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        tables.export_scans(open_run("run.h5"), name, progress=fail)
    assert set(folder.iterdir()) == before


def test_a_file_that_appears_meanwhile_is_kept(folder):
    path = folder / "points.csv"
    with pytest.raises(InputError, match="cannot be written"), new_file(path) as file:
        file.write(b"ours")
        path.write_bytes(b"theirs")
    assert path.read_bytes() == b"theirs" and not list(folder.glob("*.partial"))


def test_figures_in_each_format_with_names_kept_as_text(cli):
    name = "_cost $5 and $x^{.csv"
    write_table(name, "q (W/m2),dT (K)", [(1e4, 3), (2e4, 4)])
    for ending, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        export(cli, name, "--out", f"curve.{ending}")
        assert Path(f"curve.{ending}").read_bytes().startswith(start)
    assert "<!-- _cost $5 and $x^{ -->" in Path("curve.svg").read_text(encoding="utf-8")
    assert b"/Type3" not in Path("curve.pdf").read_bytes()


def test_the_help_names_every_figure(cli):
    words = cli("export", "--help").out.replace("-\n", "-")
    assert all(name in "".join(words.split()) for names in FIGURES.values() for name in names)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("r134a --out rod.csv", "already exists"),
        ("r134a --out points.xls", "must end in .csv or .xlsx"),
        ("r134a --out nowhere/points.csv", "does not exist"),
        ("r134a --scans --out a.csv", "holds points only"),
        ("r134a --scans --out a.png", "make a table"),
        ("r134a --figure curve --out a.csv", "for a figure"),
        ("r134a --figure balance --out a.png", "Choose from: curve"),
        ("r134a --figure ratio --out a.png", "needs a baseline"),
        ("r134a --figure excess --out a.png", "has no excess densities"),
        ("tube-smooth --figure balance --out a.png", "has no single-phase points"),
        ("rod.csv --raw --out a.csv", "--rig"),
        ("r134a tube-smooth --out a.csv", "tube bench"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(cli, folder, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert message in refusal(cli, "export", *arguments.split())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
