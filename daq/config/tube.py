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

    #: The refrigerant's mass flow.
    refrigerant_flow: str
    #: The water's mass flow through the annulus.
    water_flow: str
    #: The voltage across the preheater.
    preheater_voltage: str
    #: The current through the preheater.
    preheater_current: str
    #: The liquid refrigerant's temperature before the preheater.
    preheater_inlet_temperature: str
    #: The absolute pressure at the tube's inlet.
    inlet_pressure: str
    #: The fall in pressure from the tube's inlet to its outlet.
    pressure_drop: str
    #: The water's temperature where it enters the annulus.
    water_inlet_temperature: str
    #: The water's temperature where it leaves the annulus.
    water_outlet_temperature: str
    #: The refrigerant's temperature at the tube's inlet.
    inlet_temperature: str | None = None
    #: The refrigerant's temperature at the tube's outlet.
    outlet_temperature: str | None = None
    #: A second meter on the refrigerant, which checks the first.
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
    """What the calibration files do not cover. The defaults are the paper's, unless they are assumed."""

    #: The uncertainty of each mass flow.
    mass_flow_U_percent: NonNegative = 100 * _PUBLISHED.mass_flow
    #: The uncertainty of the second meter's volume flow.
    volume_flow_U_percent: NonNegative = 100 * _PUBLISHED.volume_flow
    #: The uncertainty of the preheater's power. The default is assumed.
    power_U_percent: NonNegative = 100 * _PUBLISHED.power
    #: The uncertainty of each temperature at the ends of the tube and the annulus.
    temperature_U_K: NonNegative = _PUBLISHED.temperature
    #: The uncertainty of the temperature before the preheater.
    preheater_inlet_U_K: NonNegative = _PUBLISHED.preheater_inlet_temperature
    #: The uncertainty of the inlet pressure.
    pressure_U_kPa: NonNegative = _PUBLISHED.pressure / 1000
    #: The uncertainty of the pressure drop.
    pressure_drop_U_kPa: NonNegative = _PUBLISHED.pressure_drop / 1000
    #: The uncertainty of the bore. The default is assumed.
    inner_diameter_U_percent: NonNegative = 100 * TubeSetup.diameter_U
    #: The uncertainty of the mean pressure, as a share of the pressure drop. The default is assumed.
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

    #: The mass of the empty cylinder.
    empty_g: Positive
    #: Its mass with the sample in it.
    full_g: Positive
    #: Its mass with only the oil left in it.
    drained_g: Positive
    #: The uncertainty of each weighing.
    scale_U_g: NonNegative = 0.01

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fraction()[0] >= 0.5:
            raise ValueError("these weighings make the sample mostly oil.")
        return self

    def fraction(self) -> tuple[float, float]:
        return oil_fraction_from_weighings(self.empty_g, self.full_g, self.drained_g, scale_U=self.scale_U_g)


class BubblePoint(Section):
    """One measured bubble point. Give two or more pressures at each mass fraction."""

    #: The absolute pressure.
    pressure_kPa: Positive
    #: The mass fraction of oil in the liquid.
    oil_mass_fraction: Annotated[float, Field(ge=0, lt=1)]
    #: The temperature at which that liquid starts to boil.
    temperature_K: Positive


class Tube(Section):
    """The test section of a tube bench: a tube inside a water-filled shell."""

    #: The tube's outer diameter.
    outer_diameter_mm: Positive
    #: The tube's bore, at the root of any fins.
    inner_diameter_mm: Positive
    #: The heated length.
    length_mm: Positive
    #: The inner diameter of the shell round the tube.
    shell_diameter_mm: Positive
    #: The open area of a finned tube, which is less than that of its bore.
    flow_area_mm2: Positive | None = None
    #: The wall's thermal conductivity. Left out, the wall's resistance is neglected.
    wall_conductivity_W_mK: Positive | None = None
    #: How the pressure falls along the tube: "even" as in the paper, or by "friction", which is truer.
    pressure_profile: PressureProfile = "even"
    #: What titles and legends call the tube.
    name: str = ""
    #: Which channel gives each reading.
    channels: TubeChannels
    #: The uncertainties of the instruments.
    accuracy: TubeAccuracy = TubeAccuracy()
    #: Weighings that give the circulating oil's mass fraction, in place of the one in [fluid].
    oil_sample: OilSample | None = None
    #: Measured bubble points of the mixture, in place of Thome's equation.
    solubility: Annotated[list[BubblePoint], Field(max_length=2000)] = Field(default_factory=list)
    #: The uncertainty of the oil's effect on the bubble point. Left out, 50 is assumed, or 20 with a table.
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
    #: The refrigerant's mass fluxes, in order.
    mass_fluxes_kg_m2s: Settings
    #: How near its target the operator must bring each flow.
    tolerance_percent: Positive = 2.0


class TubePlan(_FlowPlan):
    """An evaporation step at each mass flux. A quality is one number, or a list with one for each step."""

    #: The vapour quality at the tube's inlet.
    quality_in: list[Quality] = Field(default_factory=lambda: [0.08])
    #: The vapour quality at the tube's outlet.
    quality_out: list[Quality] = Field(default_factory=lambda: [0.82])
    #: How near its target each quality must come.
    quality_tolerance: Positive = 0.01
    #: The water flow that the operator is asked to set.
    water_flow_kg_s: Positive | None = None
    #: The saturation temperature that the operator is asked to set.
    saturation_K: Positive | None = None
    #: How near the saturation temperature must come to that.
    saturation_tolerance_K: Positive = 0.5
    #: On the simulated bench, step N has the h and the pressure drop of published row N.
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

    #: The water flows.
    water_flows_kg_s: Settings
    #: The temperature of the water that enters the annulus.
    water_K: Positive
    #: The refrigerant's pressure, which must be too high for it to boil at the water's temperature.
    pressure_kPa: Positive
    #: The preheater warms the liquid to this. Left out, it stays off.
    inlet_K: Positive | None = None
    #: How near its target each temperature must come.
    temperature_tolerance_K: Positive = 0.5
