"""Refuses, or warns of, a live bench's limits and safe states that cannot be meant."""

import math
from collections.abc import Iterator

from daq.config.oddities import Oddity, oddities_in_results
from daq.config.rig import LINEAR_UNITS, Rig
from daq.config.setup import RigFile
from daq.engine.wiring import Wiring
from daq.files.sections import Place, mistake

#: Where each type's reference function ends, K.
_THERMOCOUPLE_TOP_K = {"T": 673.15, "E": 1273.15, "J": 1473.15, "K": 1645.15}
#: A bath at a warm room's temperature adds nothing that the room would not.
_ROOM_K = 303.15
_MIXED_UP = "Are kelvin and Celsius mixed up?"


def _odd_limits(rig: Rig, wiring: Wiring) -> Iterator[Oddity]:
    baths = [high for _, high, unit in wiring.demand_ranges().values() if unit == "K"]
    only_baths_heat = not (rig.heater or rig.tube or wiring.names("supply"))
    for index, lock in enumerate(rig.interlocks):
        if not (lock.max_K or lock.max_kPa):
            continue
        key, limit, unit, scale = (
            ("max_K", lock.max_K, "K", 1) if lock.max_K else ("max_kPa", lock.max_kPa, "kPa", 1e3)
        )
        assert limit
        place: Place = ["interlocks", index, key]
        tops = {name: _top_of_span(rig, name) / scale for name in lock.channels}
        if limit > (top := min(tops.values())):
            name = min(tops, key=tops.__getitem__)
            text = f"{name} reads up to {top:g} {unit}, so {lock.name} may never see {limit:g} {unit}."
            yield Oddity(place, f"{text} Check the limit, and the sensor's span and unit.", limit > 1.5 * top)
        elif lock.max_K and baths and only_baths_heat and limit > max(baths) + 100:
            text = f"the bath goes no higher than {max(baths):g} K, so {limit:g} K guards nothing."
            yield Oddity(place, f"{text} {_MIXED_UP}", forbids=False)
        elif lock.max_K and rig.fluid and limit > rig.fluid.substance.critical_temperature + 150:
            text = f"{limit:g} K is far above the critical point of {rig.fluid.refrigerant}."
            yield Oddity(place, f"{text} {_MIXED_UP}", forbids=False)
        elif lock.max_K and rig.fluid and limit < rig.fluid.substance.triple_temperature:
            text = f"{rig.fluid.refrigerant} is frozen at {limit:g} K."
            yield Oddity(place, f"{text} {_MIXED_UP}", forbids=False)


def _top_of_span(rig: Rig, name: str) -> float:
    channel = rig.channels.get(name)
    if channel and channel.span and channel.unit:
        return max(channel.span) * LINEAR_UNITS[channel.unit][1]
    return _THERMOCOUPLE_TOP_K[channel.type] if channel and channel.sensor == "thermocouple" else math.inf


def _hot_safe_states(rig: Rig, wiring: Wiring, saturation: float | None) -> Iterator[Oddity]:
    """With no saturation temperature to go by, a pool is no warmer than the room, or than an open one."""
    open_pool = float(rig.fluid.substance.saturation_temperature(101_325.0)) if rig.fluid else math.nan
    harmless = max(_ROOM_K, saturation or (open_pool if open_pool > 0 else _ROOM_K))
    for name in wiring.names("bath"):
        safe = getattr(wiring.drivers[name].settings, "safe_setpoint_K", 0.0)
        place: Place = ["instruments", name, "safe_setpoint_K"]
        text = f"at {safe:g} K the bath would go on heating after a trip."
        if saturation:
            text += f" The fluid boils at {saturation:g} K."
        if safe > harmless + 10:
            hint = f" {_MIXED_UP}" if safe > 500 else ""
            yield Oddity(place, text + hint, forbids=bool(saturation) and safe > harmless + 15)
        elif saturation and safe > saturation + 15:
            yield Oddity(place, text, forbids=False)


def doubts_about(file: RigFile, wiring: Wiring, saturation: float | None = None) -> list[str]:
    """Raises InputError for a rig that no test should run on, and returns the warnings."""
    rig = file.rig
    found = [*oddities_in_results(rig), *_odd_limits(rig, wiring), *_hot_safe_states(rig, wiring, saturation)]
    errors = [(oddity, mistake(file.text, file.source, oddity.place, oddity.text)) for oddity in found]
    for oddity, error in errors:
        if oddity.forbids:
            raise error
    return [str(error) for _, error in errors]
