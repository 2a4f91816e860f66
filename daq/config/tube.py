"""The tube bench's tables in the rig and plan files."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from daq.files.sections import Mistake, Section
from reduction.tube.geometry import TubeGeometry
from reduction.tube.inputs import Accuracies, TubeSetup
from reduction.tube.oil import oil_fraction_from_weighings
from reduction.tube.profile import PressureProfile

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Quality = Annotated[float, Field(gt=0, lt=1)]
Settings = Annotated[list[Positive], Field(min_length=1, max_length=100)]

_PUBLISHED = Accuracies()


class TubeChannels(Section):
    """Which channel gives each reading."""

    refrigerant_flow: str
    water_flow: str
    preheater_voltage: str
    preheater_current: str
    preheater_inlet_temperature: str
    inlet_pressure: str
    pressure_drop: str
    water_inlet_temperature: str
    water_outlet_temperature: str
    # The refrigerant at the tube's ends, and the backup meter.
    inlet_temperature: str | None = None
    outlet_temperature: str | None = None
    volume_flow: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        first_use: dict[str, str] = {}
        for role, channel in self.by_role.items():
            if first_use.setdefault(channel, role) != role:
                raise Mistake([role], f"duplicate channel: {channel} is the {first_use[channel]} too.")
        return self

    @property
    def by_role(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)


class TubeAccuracy(Section):
    """What the calibration files do not cover."""

    mass_flow_U_percent: NonNegative = 100 * _PUBLISHED.mass_flow
    volume_flow_U_percent: NonNegative = 100 * _PUBLISHED.volume_flow
    power_U_percent: NonNegative = 100 * _PUBLISHED.power
    temperature_U_K: NonNegative = _PUBLISHED.temperature
    preheater_inlet_U_K: NonNegative = _PUBLISHED.preheater_inlet_temperature
    pressure_U_kPa: NonNegative = _PUBLISHED.pressure / 1000
    pressure_drop_U_kPa: NonNegative = _PUBLISHED.pressure_drop / 1000
    inner_diameter_U_percent: NonNegative = 100 * TubeSetup.diameter_U
    pressure_profile_U_percent: NonNegative = 100 * TubeSetup.pressure_profile_U

    @property
    def of_instruments(self) -> Accuracies:
        return Accuracies(
            mass_flow=self.mass_flow_U_percent / 100,
            volume_flow=self.volume_flow_U_percent / 100,
            power=self.power_U_percent / 100,
            temperature=self.temperature_U_K,
            preheater_inlet_temperature=self.preheater_inlet_U_K,
            pressure=1000 * self.pressure_U_kPa,
            pressure_drop=1000 * self.pressure_drop_U_kPa,
        )


class OilSample(Section):
    """A sample cylinder weighed empty, full, and after the refrigerant was bled off."""

    empty_g: Positive
    full_g: Positive
    drained_g: Positive
    scale_U_g: NonNegative = 0.01

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fraction()[0] >= 0.5:
            raise ValueError("these weighings make the sample mostly oil.")
        return self

    def fraction(self) -> tuple[float, float]:
        return oil_fraction_from_weighings(self.empty_g, self.full_g, self.drained_g, scale_U=self.scale_U_g)


class BubblePoint(Section):
    pressure_kPa: Positive
    #: Of the liquid.
    oil_mass_fraction: Annotated[float, Field(ge=0, lt=1)]
    temperature_K: Positive


class Tube(Section):
    outer_diameter_mm: Positive
    inner_diameter_mm: Positive
    length_mm: Positive
    shell_diameter_mm: Positive
    #: For a finned tube, whose open area is less than its bore's.
    flow_area_mm2: Positive | None = None
    #: Left out, the wall's resistance is neglected.
    wall_conductivity_W_mK: Positive | None = None
    #: How the pressure falls along the tube: "even" as in the paper, or by "friction", which is truer.
    pressure_profile: PressureProfile = "even"
    #: For titles and legends.
    name: str = ""
    channels: TubeChannels
    accuracy: TubeAccuracy = TubeAccuracy()
    #: Gives the circulating oil's mass fraction, in place of [fluid]'s.
    oil_sample: OilSample | None = None
    #: In place of Thome's equation.
    solubility: Annotated[list[BubblePoint], Field(max_length=2000)] = Field(default_factory=list)
    #: Of the bubble point's rise over the pure refrigerant's. Assumed: 50, or 20 with a table.
    solubility_U_percent: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.geometry.length < 10 * self.geometry.inner_diameter:
            raise Mistake(["length_mm"], "is under ten bores. Is it in metres?")
        return self

    @property
    def geometry(self) -> TubeGeometry:
        return TubeGeometry(
            self.outer_diameter_mm / 1000,
            self.inner_diameter_mm / 1000,
            (self.flow_area_mm2 or math.pi * self.inner_diameter_mm**2 / 4) / 1e6,
            self.length_mm / 1000,
            self.shell_diameter_mm / 1000,
            self.wall_conductivity_W_mK or math.inf,
        )


class _FlowPlan(Section):
    mass_fluxes_kg_m2s: Settings
    #: Of the flows that the operator sets.
    tolerance_percent: Positive = 2.0


class TubePlan(_FlowPlan):
    """An evaporation step at each mass flux. A quality is one number, or a list with one for each step."""

    quality_in: list[Quality] = Field(default_factory=lambda: [0.08])
    quality_out: list[Quality] = Field(default_factory=lambda: [0.82])
    quality_tolerance: Positive = 0.01
    # If given, the operator is asked for these two.
    water_flow_kg_s: Positive | None = None
    saturation_K: Positive | None = None
    saturation_tolerance_K: Positive = 0.5
    #: For the simulated bench: step N has the h and pressure drop of published row N.
    replay: bool = False

    @field_validator("quality_in", "quality_out", mode="before")
    @classmethod
    def _as_list(cls, qualities: Any) -> Any:
        return qualities if isinstance(qualities, list) else [qualities]

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = len(self.mass_fluxes_kg_m2s)
        for name in ("quality_in", "quality_out"):
            if len(getattr(self, name)) not in (1, count):
                raise Mistake([name], f"needs one number, or {count}: one for each mass flux.")
        if any(first >= last for _, first, last in self.settings):
            raise Mistake(["quality_out"], "must be above quality_in.")
        return self

    @property
    def settings(self) -> list[tuple[float, float, float]]:
        """Each step's mass flux and qualities."""
        return [
            (
                flux,
                self.quality_in[step % len(self.quality_in)],
                self.quality_out[step % len(self.quality_out)],
            )
            for step, flux in enumerate(self.mass_fluxes_kg_m2s)
        ]


class SinglePhasePlan(_FlowPlan):
    """Liquid throughout, at every pairing of a mass flux with a water flow."""

    water_flows_kg_s: Settings
    water_K: Positive
    #: High enough that the refrigerant cannot boil at the water's temperature.
    pressure_kPa: Positive
    #: The preheater warms the liquid to this. Left out, it stays off.
    inlet_K: Positive | None = None
    temperature_tolerance_K: Positive = 0.5
