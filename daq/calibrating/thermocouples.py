"""Sensors in the bath, beside the SPRT."""

import math
from collections.abc import Mapping, Sequence

from daq.calibrating._base import CalibratingProcedure
from daq.config.calibrating import ThermocouplesPlan
from daq.config.rig import Rig
from daq.config.setup import Setup
from daq.engine.procedure import Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.files.sections import Mistake, suggestion

BATH = "bath_temperature_K"


def immersed_channels(rig: Rig, plan: ThermocouplesPlan) -> tuple[str, list[str]]:
    """The SPRT's channel, and those to calibrate against it. Raises Mistake."""

    def having(*sensors: str) -> list[str]:
        # A junction block's own sensor stays on its block.
        blocks = {channel.junction for channel in rig.channels.values()}
        return [name for name, c in rig.channels.items() if c.sensor in sensors and name not in blocks]

    sprts, possible = having("sprt"), having("thermocouple", "rtd")
    if not sprts:
        raise Mistake([], 'the rig has no channel with sensor = "sprt" to calibrate against.')
    reference = plan.reference or (sprts[0] if len(sprts) == 1 else "")
    if reference not in sprts:
        raise Mistake(["reference"], f"must name the SPRT in the bath. {suggestion(reference, sprts)}")
    names = list(dict.fromkeys(plan.channels or having("thermocouple") or possible))
    if not names:
        raise Mistake([], "the rig has no thermocouples or RTDs.")
    for name in names:
        if name not in possible:
            raise Mistake(["channels"], f"{name} cannot go into the bath. {suggestion(name, possible)}")
    return reference, names


class ThermocouplesProcedure(CalibratingProcedure):
    afterwards = Prompt("immerse", "Put the sensors and the SPRT back in their places.", 0)

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        super().__init__(setup)
        assert setup.plan.thermocouples
        self._plan = plan = setup.plan.thermocouples
        try:
            self._reference, self._channels = immersed_channels(setup.rig, plan)
        except Mistake as error:
            raise self._wrong(error.place, str(error)) from None
        baths = wiring.names("bath")
        self._bath = plan.bath or next(iter(baths), "")
        if (plan.bath or len(baths) > 1) and plan.bath not in baths:
            raise self._wrong(["bath"], f"must name one of the rig's baths. {suggestion(self._bath, baths)}")
        self._bath_channel = wiring.channel_of(self._bath, "temperature") if self._bath else ""
        self._check_limits(wiring)
        self._setting_due = False
        immerse = Prompt(
            "immerse",
            f"Shut the bath off from the bench. Put the SPRT ({self._reference}) deep into the bath, with "
            f"{', '.join(self._channels)} close around it. Answer done when they are in.",
        )
        self.steps = [
            Step(
                f"bath at {kelvin:g} K",
                {BATH: kelvin},
                ([immerse] if index == 0 else []) + ([] if self._bath else [_set_bath(kelvin)]),
            )
            for index, kelvin in enumerate(plan.temperatures_K)
        ]

    def _check_limits(self, wiring: Wiring) -> None:
        lowest, highest = min(self._plan.temperatures_K), max(self._plan.temperatures_K)
        low, high, _ = wiring.demand_ranges().get(self._bath, (0.0, math.inf, "K"))
        if lowest < low or highest > high:
            raise self._wrong(["temperatures_K"], f"the rig allows {self._bath} only {low:g} to {high:g} K.")
        in_bath = {self._reference, self._bath_channel, *self._channels}
        for interlock in wiring.interlocks:
            if interlock.max_K and highest >= interlock.max_K and in_bath & set(interlock.channels):
                raise self._wrong(
                    ["temperatures_K"],
                    f'{highest:g} K would trip the interlock "{interlock.name}" at {interlock.max_K:g} K.',
                )

    def criteria(self, step: Step) -> Sequence[Criterion]:
        return [
            self._steady("the SPRT", [self._reference], step.targets[BATH], self._plan.tolerance_K),
            self._steady("the sensors' median", self._channels),
        ]

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        self._setting_due |= entering
        # Only an SPRT that reads the bath shows that the sensors were moved: a prompt can be skipped.
        gap = abs(window.latest(self._reference) - window.latest(self._bath_channel))
        if not (self._setting_due and gap <= self._plan.tolerance_K):
            return {}
        self._setting_due = False
        return {self._bath: step.targets[BATH]}


def _set_bath(kelvin: float) -> Prompt:
    return Prompt("bath_temperature", f"Set the bath to {kelvin:g} K.", kelvin, needs_answer=False)


PROCEDURE = ThermocouplesProcedure
