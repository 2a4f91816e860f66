"""Judges steadiness on what is published: a bench's main results, and the state of its liquid."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from daq.logs.plateaus import FEWEST_ROWS, RELATIVE_DRIFT, Watched, leniency, noise_of
from daq.processing.measured import Measured
from daq.processing.reducer import Reducer, reducer_for
from reduction.flags import UNSTEADY, Flag
from reduction.quantities import LIQUID, SUBCOOLING, SUPERHEAT, Quantity, Use, quantities_for
from reduction.table import numbers

#: Of a superheat, beside its relative drift, and of the liquid.
_DRIFT_K_MIN = 0.03
# Near zero a result has no size to judge it by, so it may drift as much as each sensor would move it by this.
_SENSOR_DRIFT_K_MIN = 0.005
# However slow the drift, a point is no steady state if it changes by more than this many minutes allow.
_LONGEST_MIN = 10.0
# The range of twelve blocks, in standard deviations, that noise explains.
_RANGE_ALLOWANCE = 7.0
_WANDER_K = 0.05
_BLOCKS = 12
_NOISE_ROWS = 300
_TRIALS = 64
# A row's results take many times the memory of its readings.
_ROWS_AT_ONCE = 2048
# Sensors that wander together move a result more than the trials do, by up to this factor.
_OWN_NOISE = 3.0
# One estimator judges for all, so that they are compared on the same rows.
_QUICK_METHOD = "stepwise"


class Change(NamedTuple):
    """How far a result moved over some rows, and how far it may."""

    quantity: Quantity
    change: float
    allowed: float

    def in_words(self) -> str:
        size = abs(self.change) / self.quantity.scale
        way = "rose" if self.change > 0 else "fell"
        return f"{self.quantity.name.lower()} {way} by {float(f'{size:.3g}'):g} {self.quantity.unit}"


class SteadinessJudge:
    def __init__(self, reducer: Reducer, excluded: Collection[str], units: dict[str, str]) -> None:
        rig = reducer.context.rig
        if rig.plate and rig.plate.method != _QUICK_METHOD:
            plate = rig.plate.model_copy(update={"method": _QUICK_METHOD})
            reducer = reducer_for(replace(reducer.context, rig=rig.model_copy(update={"plate": plate})))
        self._reducer, self._excluded, self._units = reducer, excluded, units
        self._settings = rig.log
        self._quantities = (*quantities_for(rig.bench, Use.NEEDED), LIQUID, SUBCOOLING)

    def watch(self, levels: dict[str, np.ndarray], noise: np.ndarray) -> Watched:
        """The results at these levels of the channels. Their noise follows from the channels', by trials."""
        stacked = np.column_stack(list(levels.values()))
        count, sample = len(stacked), np.linspace(0, len(stacked) - 1, _TRIALS).round().astype(int)
        draws = np.random.default_rng(0).standard_normal((_TRIALS, len(levels)))
        creep = [_SENSOR_DRIFT_K_MIN if self._units[name] == "K" else 0.0 for name in levels]
        trials = np.vstack([stacked, stacked[sample] + draws * noise, stacked[sample] + draws * creep])
        parts = np.array_split(trials, 1 + len(trials) // _ROWS_AT_ONCE)
        results = np.vstack([self._results(dict(zip(levels, part.T, strict=True))) for part in parts])
        values = results[:count]
        moved = np.nan_to_num(np.abs(results[count:].reshape(2, _TRIALS, -1) - values[sample]))
        # Nine in ten normal deviates are within 1.645. A rare change of model must not count as noise.
        scatter, least = np.quantile(moved, 0.9, axis=1) / 1.645
        limits = np.column_stack(
            [self._limit(*pair) for pair in zip(self._quantities, values.T, strict=True)]
        )
        return Watched(values, limits + least, np.clip(noise_of(values), scatter, _OWN_NOISE * scatter))

    def _results(self, values: dict[str, np.ndarray]) -> np.ndarray:
        table = self._reducer.reduce(Measured(len(next(iter(values.values()))), values), self._excluded)
        return np.column_stack([numbers(table, each.column) for each in self._quantities])

    def _limit(self, quantity: Quantity, values: np.ndarray) -> np.ndarray:
        """Per minute."""
        relative = RELATIVE_DRIFT * np.nan_to_num(np.abs(values))
        if quantity.unit != "K":
            return leniency(self._settings) * relative
        if self._settings.plateau_drift_K_min:
            return np.full(len(values), self._settings.plateau_drift_K_min)
        return _DRIFT_K_MIN + (relative if quantity is SUPERHEAT else np.zeros(len(values)))

    def changes(self, values: dict[str, np.ndarray], duration_s: float) -> list[Change]:
        """The results that move further over these rows than drift and noise may, the worst first."""
        readings = np.column_stack(list(values.values()))
        if len(readings) < FEWEST_ROWS:
            return []
        blocks = np.array_split(readings, min(_BLOCKS, len(readings)))
        means = np.array([_column_means(block) for block in blocks])
        # Boiling wanders more than its rows' noise explains, but a step must not pass for wandering.
        sizes = np.nan_to_num(np.abs(means)).max(axis=0)
        wander = np.where([self._units[name] == "K" for name in values], _WANDER_K, RELATIVE_DRIFT * sizes)
        of_rows = noise_of(readings[-_NOISE_ROWS:])
        noise = np.clip(noise_of(means), of_rows / len(blocks[-1]) ** 0.5, of_rows + wander)
        if not (np.fmax.reduce(means) - np.fmin.reduce(means) > (_RANGE_ALLOWANCE - 1) * noise).any():
            return []  # No channel has moved, so the results need not be made.
        watched = self.watch(dict(zip(values, means.T, strict=True)), noise)
        minutes = min(duration_s / 60, _LONGEST_MIN)
        found = []
        for quantity, levels, limits, scatter in zip(
            self._quantities, watched.levels.T, watched.limits.T, watched.noise, strict=True
        ):
            if (known := np.isfinite(levels)).sum() < FEWEST_ROWS:
                continue
            levels = levels[known]
            change = float(np.ptp(levels) * np.sign(levels.argmax() - levels.argmin()))
            allowed = float(np.median(limits[known]) * minutes + _RANGE_ALLOWANCE * scatter)
            if abs(change) > allowed:
                found.append(Change(quantity, change, allowed))
        return sorted(found, key=lambda each: each.allowed / abs(each.change))

    def flags(self, values: dict[str, np.ndarray], duration_s: float | None) -> list[Flag]:
        """With no duration, only the change over all the rows is judged, and not its rate."""
        changes = self.changes(values, np.inf if duration_s is None else duration_s)
        detail = f": {', '.join(change.in_words() for change in changes)}"
        return [Flag(UNSTEADY, "not steady", detail)] if changes else []


def _column_means(block: np.ndarray) -> np.ndarray:
    if (known := np.isfinite(block)).all():
        return block.mean(axis=0)
    return np.where(known, block, 0).sum(axis=0) / np.where(known.any(axis=0), known.sum(axis=0), np.nan)
