"""Known mixtures under the probe."""

from collections.abc import Mapping, Sequence

from daq.calibrating._base import CalibratingProcedure
from daq.config.setup import Setup
from daq.engine.procedure import Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring

FRACTION, MIXTURE_TEMPERATURE = "lubricant_mass_fraction", "mixture_temperature_K"


class MixturesProcedure(CalibratingProcedure):
    afterwards = Prompt("mixture", "Put the probe and the liquid's thermometers back in the pool.")

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        super().__init__(setup)
        rig, oil = setup.rig, setup.fluid and setup.fluid.oil
        if not (rig.fluorescence and rig.liquid and rig.liquid.channels and oil):
            raise self._wrong(
                [], "the rig needs [fluorescence], [liquid] channels and a lubricant in [fluid] for this."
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


PROCEDURE = MixturesProcedure
