"""Turns readings' faults into a few log entries: one when trouble starts, one when it ends."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from daq.engine.messages import Health
from daq.engine.station import Station
from daq.runfile.layout import RawChannel
from drivers.base import Fault, Reading

# One late reply can cost a healthy instrument a scan or two.
_LATE_SCANS = 4


class HealthWatch:
    def __init__(self, stations: Mapping[str, Station], channels: Sequence[RawChannel]) -> None:
        self._stations, self._channels = stations, channels
        self._late: Counter[str] = Counter()
        self._last: dict[str, object] = {}
        self._warnings: set[str] = set()
        self.health = {name: Health(station.identity) for name, station in stations.items()}

    def update(self, readings: Sequence[Reading]) -> Iterator[tuple[str, str]]:
        """Yields the kind and text of each new log entry."""
        failed: dict[str, dict[str, Reading]] = {name: {} for name in self._stations}
        for channel, reading in zip(self._channels, readings, strict=True):
            if reading.fault not in (Fault.OK, Fault.NOT_MEASURED):
                failed[channel.instrument][channel.name] = reading
        pairs = zip(self._channels, readings, strict=True)
        warnings = {
            f"{channel.instrument}: {reading.warning}." for channel, reading in pairs if reading.warning
        }
        yield from (("warning", text) for text in sorted(warnings - self._warnings))
        self._warnings = warnings
        health = {}
        for name, station in self._stations.items():
            problem = self._problem(station, failed[name])
            health[name] = before = self.health[name]
            # Wording varies from one retry to the next; only a change of substance is news.
            substance = (frozenset(failed[name]), bool(station.demand_error)) if problem else None
            if substance != self._last.get(name):
                self._last[name], health[name] = substance, Health(station.identity, problem)
                yield (
                    ("fault", f"{name}: {problem}")
                    if problem
                    else ("rejoined", f"{name} reads normally again.")
                )
            if station.identity != before.identity:
                health[name] = Health(station.identity, problem)
                yield "warning", f"{name} now identifies itself as {station.identity}."
        self.health = health

    def glance(self, readings: Mapping[str, Reading]) -> Iterator[str]:
        """An alarm between scans is news too: a bath that stopped may be running again by the next."""
        for name, station in self._stations.items():
            own = (channel.name for channel in self._channels if channel.instrument == name)
            failed = {c: readings[c] for c in own if c in readings and readings[c].fault == Fault.ALARM}
            if failed and self._last.get(name) is None:
                problem = self._problem(station, failed)
                self._last[name] = (frozenset(failed), bool(station.demand_error))
                self.health = {**self.health, name: Health(station.identity, problem)}
                yield f"{name}: {problem}"

    def _problem(self, station: Station, failed: Mapping[str, Reading]) -> str:
        merely_late = station.connected and {reading.fault for reading in failed.values()} == {Fault.NO_REPLY}
        self._late[station.name] = self._late[station.name] + 1 if merely_late else 0
        if error := station.demand_error:
            return f"did not take its setting: {error} {error.hint}".strip()
        if not failed:
            return ""
        if merely_late and self._late[station.name] < _LATE_SCANS:
            return self.health[station.name].problem
        first = next(iter(failed.values()))
        names = ", ".join(failed) if len(failed) <= 4 else f"{len(failed)} channels"
        return f"{first.fault.reason} on {names}" + (f" ({first.detail})" if first.detail else "")
