"""The crisis, the branches and the onset, in lists of points and in scans."""

import numpy as np
import pytest

import boilbench
from boilbench.analysis.pool.course import Course
from boilbench.analysis.pool.selection import unusable
from reduction.pool.crisis import BoilingTrace, departure_before, fall_in_scans
from sim.published.catalog import DATASETS

UP = np.arange(100e3, 1201e3, 100e3)
FILM = [(900e3, 55.0), (600e3, 85.0), (380e3, 115.0)]


def line(flux, offset=0.0):
    return [(q, 4 + offset + 2e-5 * q) for q in flux]


def table(points, **columns):
    flux, superheat = np.array(points).T
    return {"heat_flux_W_m2": flux, "superheat_K": superheat} | {k: np.array(v) for k, v in columns.items()}


def left_out(points, **columns):
    return {why: int(rows.sum()) for why, rows in unusable(table(points, **columns)).items() if rows.any()}


@pytest.mark.parametrize(
    "later",
    [
        FILM,
        [(1250e3, 400.0)],
        [(1150e3, 32.0), (1000e3, 37.0), (800e3, 45.0)],
        [*FILM, *line([900e3, 500e3])],
    ],
    ids=["falls", "at a higher power", "rolls over", "comes back"],
)
def test_the_crisis_is_the_highest_point_before_the_leap(later):
    (crisis,) = Course(table(line(UP) + later)).crises
    assert (crisis.heat_flux, crisis.heat_flux_U, crisis.superheat) == pytest.approx((1200e3, 100e3, 28))
    assert left_out(line(UP) + later) == {"after the boiling crisis": len(later)}


def test_a_wall_that_runs_away_under_a_rising_power_is_a_crisis():
    later = [(1200e3 + 5e3 * step, 28 + 8.0 * step) for step in range(1, 20)]
    assert left_out(line(UP) + later) == {"after the boiling crisis": 19}


def test_a_curve_that_flattens_is_followed_to_its_crisis():
    flattening = [(1300e3, 34.0), (1400e3, 42.0), (1500e3, 52.0), (1400e3, 200.0)]
    assert Course(table(line(UP) + flattening)).crises[0].heat_flux == 1500e3


def test_transition_boiling_that_passes_the_critical_heat_flux_is_not_taken_for_it():
    (crisis,) = Course(table([*line(UP), (1100e3, 60.0), (1700e3, 90.0)])).crises
    assert crisis.heat_flux == 1200e3


def test_the_return_to_nucleate_boiling_is_a_share_of_the_critical_heat_flux():
    assert Course(table(line(UP) + FILM + line([900e3, 500e3]))).return_ratios == [0.75]


def test_each_sweep_has_its_own_crisis():
    points = line(UP) + FILM + line(UP[:-1]) + FILM[:1]
    sweep = [1] * 15 + [2] * 12
    assert [each.heat_flux for each in Course(table(points, sweep=sweep)).crises] == [1200e3, 1100e3]
    assert left_out(points, sweep=sweep) == {"after the boiling crisis": 4}


@pytest.mark.parametrize(
    "points",
    [
        line(UP),
        line(UP[::-1]) * 2,
        line(UP) * 2,
        line(UP) + line(UP[-2::-1]),
        [*line(UP[:8]), (750e3, 60.0), *line(UP[8:])],
        [(q, 2 + 1e-5 * q) for q in UP] + line(UP),
        line(np.random.default_rng(1).permutation(np.repeat(UP, 3))),
    ],
    ids=["up", "down twice", "up twice", "up and down", "a wild point", "two surfaces", "shuffled"],
)
def test_no_crisis_is_seen_where_there_is_none(points):
    assert left_out(points) == {}


@pytest.mark.parametrize("name", DATASETS)
def test_the_published_curves_have_no_crisis_onset_or_hysteresis(name):
    course = Course(boilbench.load_points(name).table)
    assert (course.crises, course.onsets, course.hysteresis) == ([], [], None)


@pytest.mark.parametrize("name", DATASETS)
def test_nor_have_they_when_their_sweeps_run_together_as_in_the_replay(name):
    table = {"heat_flux_W_m2": DATASETS[name].heat_flux, "superheat_K": DATASETS[name].superheat}
    assert [reason for reason, rows in unusable(table).items() if rows.any()] == []


def test_branches_that_differ_are_not_fitted_together():
    points = line(UP, offset=2.0) + line(UP[-2::-1])
    assert Course(table(points)).hysteresis.superheat == pytest.approx(2.0)
    assert left_out(points) == {"on the ascending branch": 11}


def test_scatter_is_seldom_taken_for_hysteresis_or_an_onset():
    rng, clean = np.random.default_rng(0), np.array(line(UP) + line(UP[-2::-1]))
    assert sum(bool(left_out(clean + rng.normal(0, [5e3, 0.1], clean.shape))) for _ in range(100)) <= 2


def test_the_points_before_an_overshoot_are_left_out():
    points = [(10e3, 4.0), (20e3, 8.0), (30e3, 11.0), (40e3, 14.0), *line([50e3, *UP])]
    course = Course(table(points))
    assert (course.onsets[0].heat_flux, course.onsets[0].superheat, course.overshoots) == (40e3, 14, [9])
    assert left_out(points) == {"before the onset of boiling": 4}


TIME = np.arange(200.0)
CLIMB = np.minimum(TIME, 150) * 8e3


def scanned(flux, superheat, superheat_U=0.1):
    trace = BoilingTrace(flux, 0.02 * flux, superheat, superheat_U + 0 * flux)
    fall = fall_in_scans(TIME, 373 + superheat, trace)
    return fall and departure_before(fall, trace)


def test_the_critical_heat_flux_is_the_highest_before_the_steepest_fall():
    flux = np.interp(TIME, [0, 150, 156, 175, 199], [0, 1200e3, 500e3, 1700e3, 200e3])
    flux[100] = 3e6  # A glitch.
    departure = scanned(flux, 4 + 2e-5 * CLIMB + 5 * np.maximum(TIME - 150, 0))
    assert (departure.row, departure.heat_flux, departure.superheat) == pytest.approx((150, 1200e3, 28))


def test_scans_with_no_U_give_a_crisis_with_none():
    flux = np.interp(TIME, [0, 150, 156], [0, 1200e3, 500e3])
    assert np.isnan(scanned(flux, 4 + 2e-5 * CLIMB + 5 * np.maximum(TIME - 150, 0), np.nan).superheat_U)


def test_a_cut_in_power_is_no_crisis():
    flux = np.interp(TIME, [0, 150, 160], [0, 1200e3, 0])
    assert scanned(flux, 4 + 2e-5 * flux) is None


def test_a_sensor_that_leaves_its_well_is_no_crisis():
    out = TIME > 150
    assert scanned(CLIMB - 500e3 * out, 4 + 2e-5 * CLIMB + 10 * out) is not None
    assert scanned(CLIMB - 500e3 * out, 4 + 2e-5 * CLIMB + 10 * out, 0.1 + 20 * out) is None
