import csv
import io
import json

import h5py
import numpy as np
import pytest

import boilbench
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.validation.pool import demo_points, within_U
from sim.published.catalog import dataset
from tests.benches import pool_plan

# NISTIR 7132's upper cubic for R134a/DE589 (98/2).
PUBLISHED = np.polynomial.Polynomial([6.91642, 1.5764e-05, 1.97728e-10, -5.36523e-16])


def test_the_demo_recovers_the_published_curve_and_excess_density(cli, tmp_path):
    path = tmp_path / "run.h5"
    demo = cli("demo", "--headless", "--speed", "max", "--out", path, "--events", "--seed", 5)
    assert demo.status == 0
    assert "Simulated bench" in demo.err
    events = [json.loads(line) for line in demo.out.splitlines()]
    with h5py.File(path, "r") as file:
        assert [e["count"] for e in events if e["event"] == "scan"] == [*range(1, len(file["scans"]) + 1)]
        assert file.attrs["simulated"] == 1

    rows = list(csv.DictReader(io.StringIO(cli("reduce", path, "--format", "csv").out)))
    flux, superheat, excess, step = (
        np.array([float(row[name]) for row in rows])
        for name in ("heat_flux_W_m2", "superheat_K", "excess_density_kg_m2", "step")
    )
    assert len(set(step)) == 25
    assert (flux[0], flux[-1]) == (pytest.approx(100e3, abs=3e3), pytest.approx(5e3, abs=1.5e3))
    assert np.sqrt(np.mean((superheat - PUBLISHED(flux))[flux > 30e3] ** 2)) < 0.15
    assert np.nanmean(excess[(flux > 15e3) & (flux < 50e3)]) == pytest.approx(0.53, abs=0.1)
    live = {event["point"]: event["heat_flux_W_m2"] for event in events if event["event"] == "result"}
    assert list(live.values()) == flux.tolist()

    before = path.read_bytes()
    again = cli("demo", "--headless", "--out", path)
    assert (again.status, "never overwritten" in again.err, path.read_bytes()) == (2, True, before)


def test_a_seed_fixes_every_reading_at_any_speed(tmp_path):
    def readings(name, seed, speed):
        with simulate(Choice(seed=seed), speed) as simulation:
            simulation.engine(tmp_path / name, simulation.setup(plan=pool_plan([10]))).run()
        return np.column_stack(list(boilbench.open_run(tmp_path / name).scans.values()))

    first = readings("a.h5", 1, np.inf)
    np.testing.assert_array_equal(readings("b.h5", 1, 1000), first)
    assert not np.array_equal(readings("c.h5", 2, np.inf)[:5], first[:5])


def test_replayed_points_hold_their_published_rows():
    name = "r123-yorkc-additive"
    flux, superheat = within_U(demo_points(Choice(dataset=name, replay=True)), dataset(name))
    assert len(flux) == 80
    assert min(flux.mean(), superheat.mean()) >= 0.94


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--speed", "fast"], "give a number"),
        (["--speed", "0"], "give a number"),
        (["--dataset", "r134"], "r134a"),
        (["--screenshot", "a.png"], "does not go with --headless"),
        (["--out", "nowhere/run.h5"], "does not exist"),
    ],
)
def test_bad_options_get_one_message_and_leave_no_file(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("demo", "--headless", *options)
    assert (outcome.status, message in outcome.err, list(tmp_path.iterdir())) == (2, True, [])
