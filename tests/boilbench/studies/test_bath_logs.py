"""Thermocouples calibrated from another logger's files. Each reads high by 0.3 K + 0.002 of the Celsius."""

from pathlib import Path

import numpy as np
import pytest

from daq.config.calibrations import Calibrations
from tests.boilbench.studies.rods import refused

SETTINGS = (20, 40, 60, 80)


def write_bath(name, bath, sensors=1, lag=0):
    """`lag` is how many rows the sensors are behind the reference."""
    sensed = np.r_[np.full(lag, bath[0]), bath][: len(bath)]
    readings = np.column_stack([bath, *[1.002 * sensed + 0.3] * sensors])
    readings += np.random.default_rng(int(bath[-1])).normal(0, 0.005, readings.shape)
    header = ",".join(["Time (s)", "reference (C)", *(f"T{n + 1} (C)" for n in range(sensors))])
    np.savetxt(
        name, np.column_stack([np.arange(len(bath)), readings]), "%.3f", ",", header=header, comments=""
    )
    return name


def settling(start, end, seconds):
    return end + (start - end) * np.exp(-np.arange(seconds) / 20)


def calibrated(cli, *logs):
    outcome = cli(
        "calibrate", "thermocouples", *logs, "--reference-U-K", 0.02, "--degree", 1, "--out", "c.toml"
    )
    assert outcome.status == 0, outcome.err
    files = Calibrations({"c.toml": Path("c.toml").read_text(encoding="utf-8")}, None, simulated=False)
    true = np.array([[25.0], [75.0]])
    corrected = files.deviations("T1").correct(["T1"], 273.15 + 1.002 * true + 0.3).temperature
    assert corrected - 273.15 == pytest.approx(true, abs=0.006)
    return outcome.err


def test_a_brief_log_for_each_setting(cli):
    logs = [write_bath(f"{bath}.csv", np.full(12, bath), sensors=20) for bath in SETTINGS]
    assert calibrated(cli, *logs).count("is the mean of rows 1 to 12") == 4


def test_only_each_logs_steady_part_counts_and_one_without_is_skipped(cli):
    logs = [write_bath(f"{bath}.csv", settling(bath - 20, bath, 600), lag=10) for bath in SETTINGS]
    never = write_bath("never.csv", np.linspace(80, 90, 600), lag=10)
    assert "never.csv: the bath is never steady" in calibrated(cli, *logs, never)
    assert "never steady in any" in refused(
        cli, "calibrate", "thermocouples", never, write_bath("b.csv", np.arange(50.0))
    )


def test_one_log_through_all_settings(cli):
    bath = np.concatenate([settling(bath - 20, bath, 600) for bath in SETTINGS])
    assert calibrated(cli, write_bath("all.csv", bath, lag=10)).count("is the mean of rows") == 4
