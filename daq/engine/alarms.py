"""What the operator is told when something goes wrong: what happened, what was done, and what to do."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Literal

AlarmKind = Literal["limit", "blind", "doubt", "crisis", "cut_off", "unsafe", "supervision"]
"""A limit was passed; a guard cannot see; the bench does not answer as physics says; a boiling crisis;
one heater was switched off; a safe state is not confirmed; the program itself lost sight of the bench."""


@dataclass(frozen=True)
class Trouble:
    """One finding. `key` stays the same while it lasts, and `what` carries the latest values."""

    key: str
    kind: AlarmKind
    #: Whole sentences, as is `advice`.
    what: str
    advice: str
    #: An instrument's own words, for whoever mends it.
    detail: str = ""


@dataclass(frozen=True)
class Alarm:
    key: str
    kind: AlarmKind
    what: str
    #: What was done about the heat.
    done: str
    advice: str
    detail: str
    #: The run's time at which it was raised.
    since_s: float
    #: Whether it is a trip, which needs a reset.
    latched: bool
    #: Whether its cause showed in the latest scan.
    present: bool = True
    acknowledged: bool = False

    @property
    def text(self) -> str:
        what = self.what if self.present else f"{self.what} That has passed."
        return " ".join(filter(None, (what, self.done, self.advice)))


class AlarmBoard:
    """A trip stays until it is reset. Any other alarm stays until it has passed and been acknowledged."""

    def __init__(self) -> None:
        self._alarms: dict[str, Alarm] = {}

    def post(self, trouble: Trouble, time_s: float, done: str, *, latched: bool) -> Alarm | None:
        """Returns the alarm if it is news. If not, only its values are brought up to date."""
        before = self._alarms.get(trouble.key)
        if before and (before.latched or (before.present and not latched)):
            self._alarms[trouble.key] = replace(before, what=trouble.what, present=True)
            return None
        alarm = Alarm(
            trouble.key, trouble.kind, trouble.what, done, trouble.advice, trouble.detail, time_s, latched
        )
        self._alarms[trouble.key] = alarm
        return alarm

    def keep_present(self, keys: Collection[str]) -> None:
        """Every other alarm's cause has passed."""
        for key, alarm in self._alarms.items():
            if alarm.present and key not in keys:
                self._alarms[key] = replace(alarm, present=False, done=alarm.done if alarm.latched else "")
        self._drop(lambda alarm: alarm.acknowledged and not (alarm.present or alarm.latched))

    def acknowledge(self, key: str = "") -> bool:
        """All of them if no key is given. Returns whether any was waiting for that."""
        waiting = [a for a in self._alarms.values() if not a.acknowledged and key in ("", a.key)]
        self._alarms |= {alarm.key: replace(alarm, acknowledged=True) for alarm in waiting}
        self._drop(lambda alarm: alarm.acknowledged and not (alarm.present or alarm.latched))
        return bool(waiting)

    def reset(self) -> Alarm | None:
        """Clears the trips, unless the cause of one is still there; returns that one."""
        lasting = next((a for a in self._alarms.values() if a.latched and a.present), None)
        if lasting is None:
            self._drop(lambda alarm: alarm.latched or not alarm.present)
        return lasting

    def alarms(self, about_the_heat: str) -> tuple[Alarm, ...]:
        """Every trip says how the heat stands at this moment."""
        return tuple(replace(a, done=about_the_heat) if a.latched else a for a in self._alarms.values())

    def _drop(self, unwanted: Callable[[Alarm], bool]) -> None:
        self._alarms = {key: alarm for key, alarm in self._alarms.items() if not unwanted(alarm)}


def closed(clause: str) -> str:
    """With a full stop, unless it is a question."""
    return clause if clause.endswith("?") else f"{clause}."
