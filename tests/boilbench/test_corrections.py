"""Corrections come on top of each other, and a rejection stays with the readings that it was about."""

import pickle
import shutil

import numpy as np
import pytest

import boilbench
from boilbench.analysis.corrections import corrected, restored
from daq.recipe import Recipe
from reduction.flags import REJECTED, SENSOR, UNSTEADY, Flag, Flags
from tests.formats import VERSION_1

ROD = """[plate]
conductivity_W_mK = 400.0
sensors = [{ channel = "T1", x_mm = 4.0 }, { channel = "T2", x_mm = 8.0 }, { channel = "T3", x_mm = 12.0 }]
[liquid]
channels = ["Pool"]
"""


@pytest.fixture
def run(tmp_path):
    return boilbench.open_run(shutil.copy(VERSION_1 / "pool.h5", tmp_path))


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def doubled(run, tmp_path):
    """The run's plate with twice the conductivity, which doubles every heat flux."""
    plate = run.processing.rig.plate
    k = run.reducer.fit(run.processing.measure(run._file().scans(40, 41)), ()).plate.conductivity[0]
    sensors = ",".join(f'{{channel="{s.channel}",x_mm={s.x_mm},y_mm={s.y_mm}}}' for s in plate.sensors)
    text = f"[plate]\nconductivity_W_mK = {2 * k}\nlength_mm = {plate.length_mm}\nsensors = [{sensors}]\n"
    return written(tmp_path / "plate.toml", text)


def flux(view):
    return view.points["heat_flux_W_m2"]


def test_a_rejection_keeps_the_corrected_rig(run, doubled):
    view = run.reprocessed(rig=doubled).reprocessed(reject={1: "pump"}).reprocessed(reject={2: "door"})
    assert flux(view) == pytest.approx(2 * flux(run), rel=1e-3)
    assert view.points["rejected"].tolist() == [1, 1]


def test_two_corrected_rigs_both_hold_also_once_saved(run, doubled, tmp_path):
    vague = written(tmp_path / "liquid.toml", '[liquid]\nchannels = ["Tsat1"]\ntemperature_U_K = 3.0\n')
    run.reprocessed(rig=doubled).reprocessed(rig=vague).save("both")
    again = boilbench.open_run(run.path).analysis("both").reprocessed(exclude="T1")
    assert flux(again) == pytest.approx(2 * flux(run.reprocessed(exclude="T1")), rel=1e-3)
    assert again.points["superheat_U_K"] == pytest.approx(3.0, rel=1e-3)


def test_a_saved_analysis_takes_more_corrections(run, cli):
    at_once = run.reprocessed(exclude=["T1", "T7"], reject={2: "a reason"})
    view = run.analysis("second look").reprocessed(exclude="T7")
    assert (flux(view).tolist(), view.points["rejected"].tolist()) == (flux(at_once).tolist(), [0, 1])
    points = boilbench.load_points(f"{run.path}#second look", exclude="T7")
    assert points.used["heat_flux_W_m2"].tolist() == flux(at_once)[:1].tolist()
    assert (
        cli("reduce", run.path, "--analysis", "second look", "--exclude", "T7", "--save", "third").status == 0
    )
    assert flux(boilbench.open_run(run.path).analysis("third")).tolist() == flux(at_once).tolist()


def test_the_order_of_a_rig_and_a_calibration_does_not_matter(run, tmp_path):
    for name, text in run.calibrations.items():
        written(tmp_path / name, text)
    rig, newer = written(tmp_path / "rig.toml", run.rig), VERSION_1 / "thermocouples.toml"
    at_once = run.reprocessed(rig=rig, calibrations=newer)
    at_once.save("at once")
    for view in (
        run.reprocessed(calibrations=newer).reprocessed(rig=rig),
        boilbench.open_run(run.path).analysis("at once").reprocessed(rig=rig),
    ):
        assert [*view.calibrations.values()][-1] == newer.read_text(encoding="utf-8")
        assert flux(view).tolist() == flux(at_once).tolist()


def test_saved_analyses_are_mentioned_unless_one_is_used(run, cli):
    said = "saved analyses (second look) are not applied"
    assert said in repr(boilbench.load_points(run.path))
    assert said in cli("reduce", run.path).err
    assert said in cli("report", run.path).err
    assert said not in cli("reduce", f"{run.path}#second look").err


@pytest.fixture
def log(tmp_path):
    """Plateaus at 100, 200 and 300 kW/m2. The first is the shortest."""
    rows, noise = ["time (s),T1 (C),T2 (C),T3 (C),Pool (C)"], np.random.default_rng(0)
    for heat_flux in np.repeat([1e5, 2e5, 3e5], [100, 400, 400]):
        readings = [104 + heat_flux * (2e-5 + x / 400) for x in (0.004, 0.008, 0.012)]
        rows.append(",".join(map(str, [len(rows), *noise.normal([*readings, 100], 0.002)])))
    return written(tmp_path / "log.csv", "\n".join(rows))


def test_a_rejection_stays_on_its_plateau_when_they_are_found_afresh(log, tmp_path):
    brief = written(tmp_path / "brief.toml", ROD + "[log]\nplateau_duration_s = 40\n")
    strict = written(tmp_path / "strict.toml", ROD + "[log]\nplateau_duration_s = 200\n")
    points = corrected(boilbench.load_points(log, rig=brief), Recipe(rejected={2: "pump"}))
    assert points.used["heat_flux_W_m2"] == pytest.approx([1e5, 3e5], rel=1e-3)
    afresh = corrected(points, Recipe.load(strict))
    assert afresh.rejected.tolist() == [True, False]
    assert afresh.used["heat_flux_W_m2"] == pytest.approx([3e5], rel=1e-3)
    assert not restored(afresh, [1]).rejected.any()


def test_a_rejection_whose_plateau_has_gone_is_reported(log, tmp_path):
    brief = written(tmp_path / "brief.toml", ROD + "[log]\nplateau_duration_s = 40\n")
    strict = written(tmp_path / "strict.toml", ROD + "[log]\nplateau_duration_s = 200\n")
    with pytest.warns(UserWarning, match=r"were rejected \(pump\), and no point is made from them"):
        afresh = corrected(boilbench.load_points(log, rig=brief, reject={1: "pump"}), Recipe.load(strict))
    assert afresh.usable.tolist() == [True, True]


def test_a_reason_that_reads_like_a_flag_is_only_a_reason(run):
    run.reprocessed(reject={1: "seen; not steady; single-phase"}).save("odd")
    points = boilbench.load_points(f"{run.path}#odd")
    assert (points.rejected.tolist(), points.steady.tolist()) == ([True, False], [True, True])


def test_flags_are_text_that_keeps_its_kinds():
    flags = pickle.loads(pickle.dumps(Flags([Flag(SENSOR, "T1: open"), Flag(UNSTEADY, "drifting")])))
    assert (flags, flags.has(UNSTEADY), flags.has(REJECTED)) == ("T1: open; drifting", True, False)
