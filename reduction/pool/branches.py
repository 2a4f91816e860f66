"""The ascending and descending branches of a boiling curve, the onset of boiling, and the hysteresis."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reduction.pool.crisis import BoilingTrace
from reduction.pool.harmonics import Array

#: A change of heat flux below this share of itself, or of the highest, is scatter and no step.
_STEP, _STEP_OF_HIGHEST = 0.03, 0.005
#: Going back by this share of the highest heat flux turns a branch. The burst at the onset goes back less.
_TURN = 0.3
#: A branch has this many steps, which a leap back to the start of the next sweep has not.
_LEAST_STEPS = 3
#: Points are in the order of a test if this share of their steps lie in branches.
_ORDERLY = 0.75
#: When boiling starts, the superheat falls by this many K and by this share.
_LEAST_DROP, _LEAST_DROP_SHARE = 1.0, 0.1
#: The foot of a curve lies below this share of its highest heat flux.
_FOOT = 0.2
#: Branches differ by more than this many K, this share of the superheat, and this many times the scatter.
_LEAST_GAP, _LEAST_GAP_SHARE, _SCATTERS = 0.3, 0.02, 5.0


class BoilingOnset(NamedTuple):
    """The hottest point before boiling starts, how far the wall then falls, and the first point to boil."""

    row: int
    overshoot: float
    boiling_from: int


class Hysteresis(NamedTuple):
    """The widest gap between the branches: the ascending superheat less the descending one, in K."""

    superheat: float
    superheat_U: float
    heat_flux: float
    significant: bool


def directions(heat_flux: Array) -> np.ndarray:
    """1 for a point of an ascending branch, -1 for a descending one, 0 for a turn or for no branch.

    Example:
        >>> directions(np.array([1.0, 2, 3, 4, 3, 2, 1])).tolist()
        [1, 1, 1, 0, -1, -1, -1]
    """
    found, flux = np.zeros(len(heat_flux), int), heat_flux.tolist()
    highest, steps, in_branches = max(flux, default=0.0), 0, 0

    def is_step(level: float, value: float, sign: int) -> bool:
        return sign * (value - level) > max(_STEP * abs(level), _STEP_OF_HIGHEST * highest)

    for first, last in pairwise(_turns(flux, _TURN * highest)):
        count, level = 0, flux[first]
        sign = 1 if flux[last] > level else -1
        for value in flux[first : last + 1]:
            if is_step(level, value, sign):
                count, level = count + 1, value
        back = sum(is_step(before, after, -sign) for before, after in pairwise(flux[first : last + 1]))
        steps += count
        # Many short sweeps that each start higher than the last are no climb.
        if count >= max(_LEAST_STEPS, back):
            in_branches += count
            found[first : last + 1] += sign
    return found if in_branches >= _ORDERLY * steps else 0 * found


def _turns(flux: list[float], least: float) -> list[int]:
    turns, sign, extreme = [0], 0, 0
    for index, value in enumerate(flux):
        change = value - flux[extreme]
        if sign * change > 0:
            extreme = index
        elif abs(change) > least:
            turns += [extreme] if sign else []
            sign, extreme = (1 if change > 0 else -1), index
    return [*turns, len(flux) - 1] if sign else []


def onset_of(trace: BoilingTrace) -> BoilingOnset | None:
    """In one ascending branch: where the superheat first drops, and stays down, as the heat flux rises."""
    flux, superheat, U = trace.heat_flux, trace.superheat, np.nan_to_num(trace.superheat_U)
    for index in range(len(flux) - 2):
        peak = int(superheat[: index + 1].argmax())
        lower = superheat[peak] - max(_LEAST_DROP, _LEAST_DROP_SHARE * superheat[peak], U[peak])
        if flux[peak] > flux.max() / 2:
            break
        if superheat[index + 1] < lower and superheat[index + 2] < superheat[peak] and _convects(trace, peak):
            return BoilingOnset(peak, float(superheat[peak] - superheat[index + 1 :].min()), index + 1)
    return None


def _convects(trace: BoilingTrace, index: int) -> bool:
    """Without boiling, the superheat grows more slowly than the heat flux. A wild point does not."""
    flux, superheat = trace.heat_flux, trace.superheat
    # Subcooling bends that rule near the foot of the curve.
    slack = 0.5 if flux[index] < _FOOT * flux.max() else 0.9
    return not index or bool(superheat[index - 1] / flux[index - 1] > slack * superheat[index] / flux[index])


def hysteresis_of(up: BoilingTrace, down: BoilingTrace) -> Hysteresis | None:
    """At the ascending points that lie within the descending ones; None if none does."""
    order = np.argsort(down.heat_flux)
    flux, superheat = down.heat_flux[order], down.superheat[order]
    margin = _STEP * flux[0]
    within = np.flatnonzero((up.heat_flux >= flux[0] - margin) & (up.heat_flux <= flux[-1] + margin))
    if not len(within):
        return None
    gaps = _misses(up.heat_flux[within], up.superheat[within], flux, superheat)
    # The median is not moved by an overshoot. A gap scatters about as much as a point does about its curve.
    misses = np.abs(np.concatenate([_own_misses(up), _own_misses(down)]))
    scatter = 2 * float(np.median(misses)) if len(misses) else 0.0
    widest = int(np.abs(gaps).argmax())
    least = np.maximum(max(_LEAST_GAP, _SCATTERS * scatter), _LEAST_GAP_SHARE * up.superheat[within])
    # One point alone must lie twice as far out.
    wide = np.abs(gaps) > least
    # An error that both branches share leaves their gap alone, so its U is from the scatter.
    return Hysteresis(
        float(gaps[widest]),
        2 * scatter,
        float(up.heat_flux[within[widest]]),
        bool(wide[1:] @ wide[:-1] or (np.abs(gaps) > 2 * least).any()),
    )


def _misses(flux: Array, superheat: Array, curve_flux: Array, curve_superheat: Array) -> Array:
    """K above a curve. Between its points it may be a straight line or a power law, whichever is nearer."""
    straight = superheat - np.interp(flux, curve_flux, curve_superheat)
    by_power = superheat - np.exp(np.interp(np.log(flux), np.log(curve_flux), np.log(curve_superheat)))
    return np.where(np.abs(straight) < np.abs(by_power), straight, by_power) * (straight * by_power > 0)


def _own_misses(trace: BoilingTrace) -> Array:
    """K. How far every other point lies from the curve through the rest."""
    order = np.argsort(trace.heat_flux)
    flux, superheat = trace.heat_flux[order], trace.superheat[order]
    if len(flux) < 3:
        return np.empty(0)
    misses = [
        _misses(flux[first + 1 : -1 : 2], superheat[first + 1 : -1 : 2], flux[first::2], superheat[first::2])
        for first in (0, 1)
    ]
    return np.concatenate(misses)
