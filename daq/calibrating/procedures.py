"""Calibration runs: sensors in the bath, the plate at rest, and known mixtures under the probe."""

import math
from collections.abc import Mapping, Sequence

from daq.config.calibrating import ThermocouplesPlan
from daq.config.rig import Rig
from daq.config.setup import Setup
from daq.engine.procedure import Procedure, Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.files.sections import Mistake, Place, mistake, suggestion
from daq.pool.procedure import POOL

BATH = "bath_temperature_K"
FRACTION, MIXTURE_TEMPERATURE = "lubricant_mass_fraction", "mixture_temperature_K"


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


class _Calibrating(Procedure):
    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def _wrong(self, place: Place, cause: str) -> InputError:
        setup = self._setup
        return mistake(setup.plan_text, setup.plan_source, [setup.plan.procedure, *place], cause)

    def _steady(
        self, label: str, names: Sequence[str], target: float | None = None, tolerance: float = math.inf
    ) -> Criterion:
        limits = self._setup.plan.steady
        return Criterion(label, tuple(names), "K", limits.drift_K, limits.scatter_K, target, tolerance)


class ThermocouplesProcedure(_Calibrating):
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
                [immerse] * (index == 0) + [_set_bath(kelvin)] * (not self._bath),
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


class IsothermalProcedure(_Calibrating):
    afterwards = Prompt("isothermal", "The plate may be heated again.", 0)

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        super().__init__(setup)
        if not (setup.rig.plate and setup.rig.liquid):
            raise self._wrong([], "the rig needs the [plate] and [liquid] tables for this.")
        assert setup.plan.isothermal
        self._sensors, self._tolerance = setup.rig.plate.channels, setup.plan.isothermal.tolerance_K
        self._bath = next(iter(wiring.names("bath")), None)
        self._range = wiring.demand_ranges()[self._bath][:2] if self._bath else None
        self._setting_due = False
        text = "Switch off any heat that is set by hand, and let the plate come to the pool's temperature."
        self.steps = [Step("plate at rest", prompts=[Prompt("isothermal", text, needs_answer=False)])]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        return [
            self._steady("the plate", self._sensors),
            Criterion("the superheat", ("superheat_K",), "K", target=0.0, tolerance=self._tolerance),
        ]

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        self._setting_due |= entering
        pool = window.latest(POOL)
        if not (self._bath and self._range and self._setting_due) or math.isnan(pool):
            return {}
        self._setting_due = False
        return {self._bath: min(max(round(pool, 2), self._range[0]), self._range[1])}


class MixturesProcedure(_Calibrating):
    afterwards = Prompt("mixture", "Put the probe and the liquid's thermometers back in the pool.")

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        super().__init__(setup)
        rig, oil = setup.rig, setup.fluid and setup.fluid.oil
        if not (rig.fluorescence and rig.liquid and oil):
            raise self._wrong(
                [], "the rig needs [fluorescence], [liquid] and a lubricant in [fluid] for this."
            )
        assert setup.plan.mixtures
        self._plan, self._probe, self._liquid = setup.plan.mixtures, rig.fluorescence, rig.liquid.channels
        self.steps = [
            Step(
                f"{100 * fraction:g} % at {kelvin:g} K",
                {FRACTION: fraction, MIXTURE_TEMPERATURE: kelvin},
                [
                    Prompt(
                        "mixture",
                        f"Put the probe and {', '.join(self._liquid)} into the still mixture with "
                        f"{100 * fraction:g} % {oil.name} by mass, the probe "
                        f"{self._probe.probe_distance_mm:g} mm above its bottom. Then answer done.",
                        fraction,
                    ),
                    Prompt("mixture_temperature", f"Bring it to {kelvin:g} K.", kelvin, needs_answer=False),
                ],
            )
            for fraction, kelvin in self._plan.samples
        ]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        return [
            self._steady(
                "the mixture", self._liquid, step.targets[MIXTURE_TEMPERATURE], self._plan.tolerance_K
            ),
            Criterion("the fluorometer", (self._probe.channels[0],), "A"),
        ]

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        return {}

    def warnings(self) -> list[str]:
        doubts = []
        if max(self._plan.mass_fractions) < 0.5:
            doubts.append("Without mixtures of 50 % or more the extinction coefficient may not be found.")
        if not self._plan.series_temperatures_K:
            doubts.append(
                "All mixtures are at one temperature, so the temperature coefficient will be assumed."
            )
        return doubts


def _set_bath(kelvin: float) -> Prompt:
    return Prompt("bath_temperature", f"Set the bath to {kelvin:g} K.", kelvin, needs_answer=False)
