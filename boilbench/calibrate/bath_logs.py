"""A bath's settings from another logger's files: one file for each setting, or one through them all."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from boilbench.calibrate.job import Source
from boilbench.calibrate.temperatures import TableOptions, Temperatures, read_temperatures
from daq.errors import InputError, NoPlateau
from daq.logs.glitches import glitches
from daq.logs.plateaus import FEWEST_ROWS, find_plateaus, is_brief_but_steady
from daq.logs.read import Log
from daq.logs.settings import LogSettings
from daq.processing.measured import Measured

#: Steady stretches that are this close are one setting.
_SAME_SETTING_K = 0.5
#: Where the rig's duration finds too little, a bath may have been held for only this long.
_SHORT_HOLD_S = 60.0
# One file with fewer rows, or with longer between them, has a row for each setting.
_FEWEST_LOG_ROWS, _LONGEST_LOG_STEP_S = 20, 120.0


def bath_settings(source: Source, options: TableOptions) -> tuple[Temperatures, list[str]]:
    """A reading of every sensor for each setting, and sentences that say which rows they are made of."""
    settings, is_alone = source.table_rig.log, len(source.paths) == 1
    if is_alone:
        table = read_temperatures(source, options, needs_reference=True)
        if len(table.reference if table.reference is not None else ()) < _FEWEST_LOG_ROWS:
            return table, []
    means, sentences = [], []
    for path in source.paths:
        logged = read_temperatures(source, options, needs_reference=True, log=path)
        log = _bath_log(path, logged)
        if is_alone and (logged.time is None or np.median(np.diff(logged.time)) > _LONGEST_LOG_STEP_S):
            return table, []
        spans = _distinct(_steady_spans(log, settings, fewest=2 if is_alone else 1), log)
        if is_alone and len(spans) < 2:
            warnings.warn(
                f"{path}: it holds fewer than two steady settings, so every row is taken for one. If it is "
                "a log, hold each longer, or lower plateau_duration_s under [log] in a file for --rig.",
                stacklevel=2,
            )
            return table, []
        if not spans:
            warnings.warn(f"{path}: the bath is never steady in it, so it is skipped.", stacklevel=2)
        for first, stop in spans:
            means.append(_mean(logged, first, stop))
            sentences.append(
                f"{means[-1][0]:.3f} K is the mean of rows {first + 1} to {stop} of {path.name}."
            )
    if not means:
        raise InputError(f"{source}: the bath is never steady in any of them.")
    names = dict.fromkeys(name for _, sensors in means for name in sensors)
    sensors = {name: np.array([each.get(name, np.nan) for _, each in means]) for name in names}
    return Temperatures(
        sensors, np.array([reference for reference, _ in means]), logged.certificate
    ), sentences


def _bath_log(path: Path, logged: Temperatures) -> Log:
    """The reference and the median sensor, so that one bad sensor holds nothing up."""
    assert logged.reference is not None
    readings = np.ma.masked_invalid(np.column_stack(list(logged.sensors.values())))
    channels = {"reference": logged.reference, "sensors": np.ma.median(readings, axis=1).filled(np.nan)}
    return Log(path, channels, np.arange(float(len(readings))) if logged.time is None else logged.time)


def _steady_spans(log: Log, settings: LogSettings, *, fewest: int) -> list[tuple[int, int]]:
    for spans in _ways_to_find_spans(log, settings):
        if len(_distinct(spans, log)) >= fewest:
            return spans
    return []


def _ways_to_find_spans(log: Log, settings: LogSettings) -> Iterator[list[tuple[int, int]]]:
    """The surest first."""
    if is_brief_but_steady(log, settings):
        yield [(0, len(log))]
    for duration in (settings.plateau_duration_s, min(settings.plateau_duration_s, _SHORT_HOLD_S)):
        try:
            yield find_plateaus(log, settings.model_copy(update={"plateau_duration_s": duration}))
        except NoPlateau:
            continue
    # A short log that was started while the bath was still settling.
    for first in (len(log) // 2, 3 * len(log) // 4):
        if len(log) - first >= FEWEST_ROWS and is_brief_but_steady(log.excerpt(first, len(log)), settings):
            yield [(first, len(log))]


def _distinct(spans: list[tuple[int, int]], log: Log) -> list[tuple[int, int]]:
    """Of those in a row at one setting, the last, which has had longest to settle."""
    reference = log.temperatures["reference"]
    known = [span for span in spans if 2 * np.isfinite(reference[slice(*span)]).sum() >= span[1] - span[0]]
    levels = [np.nanmedian(reference[slice(*span)]) for span in known]
    changes = np.abs(np.diff([*levels, np.inf])) > _SAME_SETTING_K
    return [span for span, is_last in zip(known, changes, strict=True) if is_last]


def _mean(logged: Temperatures, first: int, stop: int) -> tuple[float, dict[str, float]]:
    assert logged.reference is not None
    columns = [column[first:stop] for column in (logged.reference, *logged.sensors.values())]
    clean = {str(index): np.where(glitches(column), np.nan, column) for index, column in enumerate(columns)}
    reference, *sensors = (float(mean[0]) for mean in Measured(stop - first, clean).mean().values.values())
    return reference, dict(zip(logged.sensors, sensors, strict=True))
