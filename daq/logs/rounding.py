"""Loggers whose last digit is coarse, such as the quarter degree of a common thermocouple chip."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

#: K. Finer steps are lost among a sensor's other errors.
_FINEST, _COARSEST = 0.05, 1.01
_FLICKERS = 3
_GLANCE_ROWS = 200
#: Noise that spreads the readings over this many values lets their mean fall between two.
_DITHERED = 3


def coarse_steps(temperatures: Mapping[str, np.ndarray]) -> dict[str, float]:
    """The step of each channel that has a coarse one, in K.

    A step counts only if readings flicker by it, since heat that is raised in equal steps looks the same.
    """
    least, flickers = {}, Counter[float]()
    for name, values in temperatures.items():
        if (np.abs(_moves(values[:_GLANCE_ROWS])) < _FINEST).any():
            continue
        moves = _moves(values)
        least[name] = step = float(np.abs(moves).min(initial=np.inf))
        flickers[step] += int(((np.abs(moves[1:]) == step) & (moves[1:] == -moves[:-1])).sum())
    seen = [step for step, count in flickers.items() if count >= _FLICKERS and _FINEST <= step <= _COARSEST]
    # A channel that never flickers is taken to be rounded as the others are.
    steps = {name: max((step for step in seen if step <= move), default=0.0) for name, move in least.items()}
    return {name: step for name, step in steps.items() if step}


def rounding_U(values: np.ndarray, step: float) -> float:
    """Of the mean of these readings: twice the deviation of an error that is even over one step."""
    return 0.0 if len(np.unique(values[np.isfinite(values)])) >= _DITHERED else step / 3**0.5


def _moves(values: np.ndarray) -> np.ndarray:
    changes = np.diff(values[np.isfinite(values)]).round(4)
    return changes[changes != 0]
