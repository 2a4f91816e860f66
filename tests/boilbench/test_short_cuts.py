"""What makes `reduce` and `report` quick must not change what they give."""

import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import boilbench
from boilbench.output.plotting import figure_bytes
from boilbench.output.quick_svg import settle_layout
from daq.files.home import HOME_VARIABLE
from daq.processing.batched import bare_points, recorded_points
from daq.runfile.reader import RunFile
from daq.tube import kept_properties
from reduction.tube.properties import SaturationTable

STORED = Path(__file__).parents[1] / "formats" / "version_1"


@pytest.fixture
def keep(tmp_path, monkeypatch):
    """As a new process would: it remembers no table."""
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))

    def keep(fluid):
        monkeypatch.setattr("reduction.tube.properties._SHARED", {})
        return kept_properties.kept_table.__wrapped__(fluid)

    return keep


def test_a_kept_table_is_coolprops_own_to_the_last_bit(keep):
    keep("r-407c")
    kept, made = keep("r-407c"), SaturationTable("R407C")
    assert kept.is_blend and set(vars(kept)) == set(vars(made))
    np.testing.assert_equal(kept.arrays(), made.arrays())


def test_a_damaged_or_outdated_table_is_made_again(keep, tmp_path):
    right = keep("R134a").saturated.latent_heat
    (path,) = tmp_path.glob("*/*")
    whole = path.read_bytes()
    with np.load(path) as kept:
        outdated = dict(kept) | {"maker": "another CoolProp", "latent_heat": 2 * right}
    for damaged in (b"", whole[:5000], whole.replace(right[:1].tobytes(), bytes(8))):
        path.write_bytes(damaged)
        np.testing.assert_equal(keep("R134a").saturated.latent_heat, right)
    np.savez(path, **outdated)
    np.testing.assert_equal(keep("R134a").saturated.latent_heat, right)


def test_a_folder_that_cannot_be_written_costs_only_time(keep, tmp_path):
    (tmp_path / "fluid-tables").touch()
    assert keep("R134a").name == "R134a"


def test_with_kept_tables_a_tube_run_is_reduced_without_coolprop(keep, cli):
    keep("Water"), keep("R134a")
    program = "import sys; sys.modules['CoolProp'] = None; from boilbench.cli.app import main; main()"
    arguments = ["reduce", str(STORED / "tube.h5"), "--format", "json"]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, encoding="utf-8", check=True
    )
    assert done.stdout == cli(*arguments).out


@pytest.mark.parametrize("method", ["stepwise", "bayesian"])
def test_points_reduced_together_are_those_reduced_one_by_one(short_run, method):
    # In the stored run, the operator left a sensor out.
    for path in (short_run, STORED / "pool.h5"):
        run = boilbench.open_run(path).reprocessed(method=method)
        with RunFile(run.path) as file:
            together = bare_points(boilbench.open_run(path).processing, file, method)
        for name, column in together.items():
            if name.startswith(("heat_flux", "wall", "superheat", "first_scan")):
                assert column == pytest.approx(run.points[name], rel=1e-6, nan_ok=True), name


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_reports_figure_has_every_mark_where_matplotlib_would_put_it():
    def marks(figure):
        """Each as its shares of the panel's width and height, since the margins may differ."""
        places = re.findall(r'<use [^>]*? x="([-\d.]+)" y="([-\d.]+)"', drawn(figure))
        box = figure.axes[0].get_position()
        shares = np.array(places, float) / (72 * figure.get_size_inches()) * [1, -1] + [0, 1]
        shares = ((shares - box.p0) / box.size).round(3)
        return sorted(map(tuple, shares[(shares <= 1).all(axis=1)].tolist()))

    def drawn(figure):
        return figure_bytes(figure, "svg", outlines=False).decode()

    usual, quick = boilbench.plot("tube-smooth"), boilbench.plot("tube-smooth")
    settle_layout(quick)
    assert marks(quick) == (expected := marks(usual)) and len(expected) > 100
    assert sorted(re.findall(">([^<]*)</text>", drawn(quick))) == sorted(
        re.findall(">([^<]*)</text>", drawn(usual))
    )
    quick.draw_without_rendering()
    (axes,) = quick.axes
    boxes = [text.get_window_extent() for text in (*axes.texts, axes.xaxis.label, axes.yaxis.label)]
    assert all(quick.bbox.contains(*box.p0) and quick.bbox.contains(*box.p1) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_points_made_together_are_to_the_last_bit_those_made_one_by_one(short_run):
    for path in (short_run, STORED / "pool.h5", STORED / "tube.h5"):
        processing = boilbench.open_run(path).processing
        with RunFile(path) as file:
            together, singly = recorded_points(processing, file), processing.points(file)
        assert list(together) == list(singly)
        for name, column in singly.items():
            np.testing.assert_equal(together[name].tolist(), column.tolist())
