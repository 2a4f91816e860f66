"""How long a doubt has lasted, and which doubts about sensors are news."""

from collections import Counter
from collections.abc import Mapping

from daq.engine.alarms import Trouble, closed
from daq.engine.procedure import Step
from reduction.flags import DISAGREEMENT, Flags

#: One odd scan holds the heat, but is not worth an alarm.
_SCANS_TO_BE_SURE = 3
#: A doubt that keeps coming back within a step has not passed.
_MOST_IN_A_STEP = 3


class Doubts:
    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        #: The doubt that holds the heat, if any.
        self.latest: Trouble | None = None
        self._since_s = self._time_s = 0.0
        self._doubtful = self._clear = self._in_this_step = 0
        self._step: Step | None = None

    def update(self, time_s: float, doubt: Trouble | None, step: Step) -> None:
        self._time_s = time_s
        if step is not self._step:
            self._step, self._in_this_step = step, 0
        if doubt is None:
            self._clear += 1
            if self._clear >= _SCANS_TO_BE_SURE:
                self.latest, self._doubtful = None, 0
            return
        if self.latest is None:
            self._since_s = time_s
        self.latest, self._doubtful, self._clear = doubt, self._doubtful + 1, 0
        if self._doubtful == _SCANS_TO_BE_SURE:
            self._in_this_step += 1

    @property
    def holding(self) -> bool:
        return self.latest is not None

    @property
    def told(self) -> bool:
        """Whether it has lasted long enough for the operator to be told."""
        return self._doubtful >= _SCANS_TO_BE_SURE

    @property
    def overdue(self) -> bool:
        lasted = self._time_s - self._since_s >= self._patience_s and self._doubtful > _SCANS_TO_BE_SURE
        return not self._clear and (lasted or self._in_this_step > _MOST_IN_A_STEP)


class SensorNews:
    """Words one warning for each sensor that has come to be distrusted, and for each disagreement."""

    def __init__(self) -> None:
        self._scans: Counter[str] = Counter()
        self._told: set[tuple[str, str]] = set()

    def update(self, distrusted: Mapping[str, str], flags: Flags) -> list[str]:
        disputes = [flag.wording for flag in flags.each if flag.kind == DISAGREEMENT]
        self._scans = Counter({name: self._scans[name] + 1 for name in (*distrusted, *disputes)})
        new = [d for d in disputes if self._scans[d] >= _SCANS_TO_BE_SURE and ("", d) not in self._told]
        self._told |= {("", dispute) for dispute in new}
        return [*self._of_sensors(distrusted), *(f"Points will be flagged: {closed(text)}" for text in new)]

    def _of_sensors(self, distrusted: Mapping[str, str]) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in sorted(distrusted.items()):
            if self._scans[name] >= _SCANS_TO_BE_SURE and (name, reason) not in self._told:
                self._told.add((name, reason))
                by_reason.setdefault(reason, []).append(name)
        return [
            f"{names[0]} {reason}. Check its seating and wiring."
            if len(names) == 1
            else f"Each of {', '.join(names)} {reason}. Check their instrument and wiring."
            for reason, names in by_reason.items()
        ]
