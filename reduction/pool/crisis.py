"""The boiling crisis, in a record of scans or in a list of points."""

from typing import NamedTuple

import numpy as np

from reduction.pool.harmonics import Array

#: s. The critical heat flux is the highest before the steepest fall over this time (UARK-NED3/BoilingLab).
FALL_S = 5.0
#: In that time, a crisis takes this share from the heat flux and adds this many K to the wall.
_LEAST_FALL, _LEAST_RISE = 0.08, 2.0
#: From point to point, it adds this many K to the superheat, and divides h by this.
_LEAST_LEAP, _LEAST_COLLAPSE = 10.0, 1.4
#: No nucleate curve gains superheat this many times faster than heat flux, share for share.
_SOARING = 10.0
#: K. Nothing boils at a lower superheat, let alone dries out.
_LEAST_SUPERHEAT = 2.0
#: Transition boiling may pass the critical heat flux, but not by the inverse of this share.
_LEAST_OF_HIGHEST = 0.3


class BoilingTrace(NamedTuple):
    """Scans or points in the order of their taking, in W/m2 and K. An unknown U is NaN."""

    heat_flux: Array
    heat_flux_U: Array
    superheat: Array
    superheat_U: Array


class Departure(NamedTuple):
    """The critical heat flux and its superheat. `row` is the last scan or point of nucleate boiling."""

    row: int
    heat_flux: float
    heat_flux_U: float
    superheat: float
    superheat_U: float


def steadied(values: Array) -> Array:
    """The median of each value and its neighbours, which no single glitch moves."""
    before, after = np.append(values[:1], values[:-1]), np.append(values[1:], values[-1:])
    return np.fmax(np.fmin(before, after), np.fmin(np.fmax(before, after), values))


def _earlier(time: Array) -> np.ndarray:
    return np.maximum(np.searchsorted(time, time - FALL_S, "right") - 1, 0)


def warms_from_above(time: Array, shallow: Array, deep: Array) -> bool:
    """Whether readings near the surface ever rise quickly, and faster than deeper ones, as in a crisis."""
    shallow, deep, before = steadied(shallow), steadied(deep), _earlier(time)
    rise = shallow - shallow[before]
    return bool(((rise > _LEAST_RISE / 10) & (rise > deep - deep[before])).any())


def fall_in_scans(time: Array, wall: Array, trace: BoilingTrace) -> int | None:
    """The scan that ends the steepest part of the first fall of the heat flux under a rising wall.

    Cutting the power lowers the heat flux too, but then the wall cools. A sensor that leaves its well can
    move both the right way, but widens U by more than it moves the wall.
    """
    flux, superheat, wall = steadied(trace.heat_flux), steadied(trace.superheat), steadied(wall)
    before = _earlier(time)
    fall = flux[before] - flux
    rise = np.minimum(superheat - superheat[before], wall - wall[before])
    found = (fall > _LEAST_FALL * flux[before]) & (fall > np.nan_to_num(trace.heat_flux_U[before]))
    found &= rise > _LEAST_RISE + np.nan_to_num(trace.superheat_U)
    found &= (superheat[before] > _LEAST_SUPERHEAT) & (flux[before] > _LEAST_OF_HIGHEST * _highest(flux))
    if not found.any():
        return None
    first = int(found.argmax())
    return first + int(fall[first : first + int(np.append(found[first:], False).argmin())].argmax())


def departure_before(stop: int, trace: BoilingTrace) -> Departure | None:
    """The highest heat flux of the climb that ended in a crisis at this scan.

    U holds the change from scan to scan, since the peak may lie between two.
    """
    flux = steadied(trace.heat_flux)[: stop + 1]
    if not _highest(flux) > 0:
        return None
    high = np.flatnonzero(flux > _highest(flux) / 2)[-1]
    # The fall itself may have passed the halfway mark, and an earlier climb may have gone higher.
    start = np.flatnonzero(np.append(True, flux[:high] < _highest(flux) / 4))[-1]
    peak = start + int(np.nanargmax(flux[start:]))
    near = np.arange(max(peak - 1, 0), min(peak + 2, len(flux)))
    peak = int(near[np.argmax(np.nan_to_num(trace.heat_flux[near], nan=-np.inf))])
    # As the wall starts to run away, the lag of the sensors can feign a last rise of the heat flux.
    while peak > start and _runs_away(trace, peak):
        peak -= 1
    around = slice(max(peak - 1, 0), peak + 1)
    return _departure(trace, peak, np.ptp(trace.heat_flux[around]), np.ptp(trace.superheat[around]))


def _runs_away(trace: BoilingTrace, index: int) -> bool:
    """In nucleate boiling the superheat grows more slowly than the heat flux."""
    (flux, next_flux), (superheat, next_superheat) = (each[index - 1 : index + 1] for each in trace[::2])
    return bool(next_superheat > superheat + 1 and next_superheat * flux > 1.1 * superheat * next_flux)


def departure_in_points(trace: BoilingTrace) -> Departure | None:
    """The highest point before a leap in superheat with no like rise in heat flux.

    The critical heat flux lies somewhere in the step that followed, so U holds the size of a step.

    Example:
        >>> flux, superheat = np.array([[8e5, 9e5, 1e6, 6e5], [20.0, 22.0, 24.0, 85.0]])
        >>> departure_in_points(BoilingTrace(flux, 0 * flux, superheat, 0 * flux))
        Departure(row=2, heat_flux=1000000.0, heat_flux_U=100000.0, superheat=24.0, superheat_U=2.0)
    """
    # A table may give no U, and the step is then all that is known.
    trace = trace._replace(
        heat_flux_U=np.nan_to_num(trace.heat_flux_U), superheat_U=np.nan_to_num(trace.superheat_U)
    )
    flux, superheat = trace.heat_flux.tolist(), trace.superheat.tolist()
    least, peak, on_top = _LEAST_OF_HIGHEST * _highest(trace.heat_flux), 0, True
    for index in range(1, len(flux)):
        if on_top and peak > 1 and flux[peak] > least and _leaps(flux, superheat, peak, index):
            # A climb that goes on as if nothing had happened has only had a wild point.
            after = min(index + 1, len(flux) - 1)
            if flux[after] <= flux[peak] or _leaps(flux, superheat, peak, after):
                below = max((i for i in range(peak) if flux[i] < 0.99 * flux[peak]), default=peak)
                step = max(flux[peak] - flux[below], flux[index] - flux[peak])
                departure = _departure(trace, peak, step, superheat[peak] - superheat[below])
                # The points that repeat the highest step are still nucleate.
                alike = (i for i in range(peak, index) if superheat[i] < 1.05 * superheat[peak])
                return departure._replace(row=max(alike))
        elif flux[index] > flux[peak] and not (on_top and _soars(flux, superheat, peak, index)):
            peak, on_top = index, True
        elif superheat[index] < 0.9 * superheat[peak]:
            on_top = False
    return None


def _soars(flux: list[float], superheat: list[float], start: int, end: int) -> bool:
    """A power that is still being raised lifts an electrical heat flux while the wall runs away."""
    rise = superheat[end] - superheat[start]
    if superheat[start] < _LEAST_SUPERHEAT or rise < _LEAST_RISE:
        return False
    return rise / superheat[start] > _SOARING * (flux[end] / flux[start] - 1)


def _leaps(flux: list[float], superheat: list[float], start: int, end: int) -> bool:
    if superheat[start] < _LEAST_SUPERHEAT or superheat[end] < superheat[start] + _LEAST_LEAP:
        return False
    return superheat[end] / superheat[start] > _LEAST_COLLAPSE * max(1, flux[end] / flux[start])


def _departure(trace: BoilingTrace, index: int, flux_step: float, superheat_step: float) -> Departure:
    flux, flux_U, superheat, superheat_U = (float(values[index]) for values in trace)
    flux_U, superheat_U = np.hypot([flux_U, superheat_U], np.nan_to_num([flux_step, superheat_step])).tolist()
    return Departure(index, flux, flux_U, superheat, superheat_U)


def _highest(values: Array) -> float:
    return float(np.fmax.reduce(values, initial=0.0))
