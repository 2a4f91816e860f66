"""The pool bench's tables in the rig file."""

import itertools
import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.files.sections import Mistake, Section, suggestion
from reduction.pool.materials import MATERIALS, BlockMaterial
from reduction.pool.methods import STEPWISE, Method

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
MaterialName = Literal["copper", "aluminium", "brass", "nickel", "silicon", "stainless-304", "stainless-316"]


def _given(section: Section, *keys: str) -> list[str]:
    return [key for key in keys if getattr(section, key) not in (None, [])]


def _at_most_one(section: Section, *keys: str) -> None:
    if len(given := _given(section, *keys)) > 1:
        raise Mistake([given[1]], f"give either this or {given[0]}, not both.")


class PlateSensor(Section):
    """One temperature sensor, and where it sits."""

    #: The channel that reads this sensor.
    channel: str
    #: Its depth below the boiling surface, or below the layers if there are any.
    x_mm: NonNegative
    #: Its place along the surface, from the centre.
    y_mm: float = 0.0


class ConductivityRow(Section):
    """The block's conductivity at one temperature."""

    #: The temperature of this row of the table.
    temperature_K: Annotated[float, Field(gt=0, lt=1500)]
    #: The block's thermal conductivity at that temperature.
    conductivity_W_mK: Positive


class SideLoss(Section):
    """The heat that a rod loses from its side."""

    #: The rod is insulated as far as this depth, and loses heat from its side beyond it.
    from_mm: NonNegative
    #: The temperature of the surroundings that take the heat.
    ambient_K: Annotated[float, Field(gt=0, lt=1500)]
    #: The uncertainty of that temperature.
    ambient_U_K: NonNegative = 5.0


class SurfaceLayer(Section):
    """One layer between the block and the boiling surface."""

    #: The thickness of a coupon, or of the solder or paste under it.
    thickness_mm: Positive
    #: The layer's thermal conductivity.
    conductivity_W_mK: Positive
    #: The uncertainty of the layer's thermal resistance, which is its thickness over its conductivity.
    resistance_U_percent: NonNegative = 10.0

    @property
    def resistance(self) -> float:
        """m2 K/W."""
        return self.thickness_mm / 1000 / self.conductivity_W_mK


class Plate(Section):
    """The plate or rod of a pool bench, and how its temperatures are fitted."""

    #: The temperature sensors in the plate or rod. Two depths give a heat flux; one needs a [heater].
    sensors: Annotated[list[PlateSensor], Field(min_length=1, max_length=200)]
    #: The block's thermal conductivity, if one value serves at every temperature.
    conductivity_W_mK: Positive | None = None
    #: What the block is made of, which gives its conductivity by temperature, and its heat capacity.
    material: MaterialName | None = None
    #: Your own conductivities at two or more rising temperatures, in place of a material.
    conductivity_table: Annotated[list[ConductivityRow], Field(max_length=200)] = Field(default_factory=list)
    #: The uncertainty of the conductivity.
    conductivity_U_percent: NonNegative = 2.0
    #: The length of the boiling surface along y. It is not needed where all sensors are in one line.
    length_mm: Positive | None = None
    #: How the temperatures are fitted: "stepwise" as in the NIST reports, or "bayesian", for a smaller U.
    method: Method = STEPWISE
    #: Whether no heat passes the plate's two ends. If that is true, it narrows the Bayesian method's U.
    insulated_ends: bool = False
    #: How sure the stepwise fit must be that a term is real, to keep it.
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    #: Sensors that are always left out of the fit.
    exclude: list[str] = Field(default_factory=list)
    #: The uncertainty of each sensor's depth. Given, it keeps U from falling below what it allows.
    x_U_mm: NonNegative | None = None
    #: The diameter of a round rod at the sensors.
    diameter_mm: Positive | None = None
    #: The cross-section at the sensors, in place of a diameter.
    area_mm2: Positive | None = None
    #: The area of the boiling surface, where it differs from the cross-section.
    surface_area_mm2: Positive | None = None
    #: The uncertainty of the cross-section over the surface's area.
    area_U_percent: NonNegative = 1.0
    #: For a rod that loses heat from its side: a fin's profile is fitted in place of a straight line.
    side_loss: SideLoss | None = None
    #: What lies between x = 0 and the boiling surface, such as solder and a coupon.
    layers: Annotated[list[SurfaceLayer], Field(max_length=20)] = Field(default_factory=list)
    #: Density times specific heat. With it, results are corrected for the heat that a warming block stores.
    heat_capacity_J_m3K: Annotated[float, Field(ge=1e5, le=1e7)] | None = None
    #: The uncertainty of the correction for stored heat.
    heat_capacity_U_percent: NonNegative = 10.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(_given(self, "conductivity_W_mK", "material", "conductivity_table")) != 1:
            raise ValueError('give either conductivity_W_mK or material = "copper", or a conductivity_table.')
        kelvin = [row.temperature_K for row in self.conductivity_table]
        if len(kelvin) == 1 or any(low >= high for low, high in itertools.pairwise(kelvin)):
            raise Mistake(["conductivity_table"], "needs two or more rows, with rising temperatures.")
        for index, sensor in enumerate(self.sensors):
            if sensor.channel.lower() in (name.lower() for name in self.channels[:index]):
                raise Mistake(["sensors", index, "channel"], f"duplicate channel {sensor.channel}.")
            if self.length_mm and abs(sensor.y_mm) > self.length_mm / 2:
                raise Mistake(["sensors", index, "y_mm"], "lies beyond the plate; y runs from its centre.")
        for name in set(self.exclude) - set(self.channels):
            raise Mistake(["exclude"], f"there is no sensor {name}. {suggestion(name, self.channels)}")
        across = len({sensor.y_mm for sensor in self.sensors}) > 1
        if self.length_mm is None and across and self.has_gradient:
            raise Mistake(["length_mm"], "is needed unless all sensors are in one line.")
        _at_most_one(self, "diameter_mm", "area_mm2")
        if self.surface_area_mm2 and not self.section_mm2:
            raise Mistake(["surface_area_mm2"], "needs the cross-section too: give diameter_mm or area_mm2.")
        if self.side_loss and (across or len(self.depths_mm) < 3):
            raise Mistake(["side_loss"], "needs sensors in one line, at three or more depths.")
        if self.side_loss and self.side_loss.from_mm >= self.depths_mm[-1]:
            raise Mistake(["side_loss", "from_mm"], "is deeper than every sensor, so none sees the loss.")
        return self

    @property
    def channels(self) -> list[str]:
        return [sensor.channel for sensor in self.sensors]

    @property
    def depths_mm(self) -> list[float]:
        return sorted({sensor.x_mm for sensor in self.sensors})

    @property
    def has_gradient(self) -> bool:
        return len(self.depths_mm) > 1

    @property
    def conductor(self) -> float | BlockMaterial:
        """One conductivity in W/(m K), or a table of them."""
        if self.material:
            return MATERIALS[self.material]
        rows = self.conductivity_table
        kelvin, k = tuple(row.temperature_K for row in rows), tuple(row.conductivity_W_mK for row in rows)
        return self.conductivity_W_mK or BlockMaterial(kelvin, k)

    @property
    def highest_conductivity(self) -> float:
        k = self.conductor
        return max(k.conductivities) if isinstance(k, BlockMaterial) else k

    @property
    def heat_capacity(self) -> float | None:
        """J/(m3 K), if it is known."""
        return self.heat_capacity_J_m3K or (MATERIALS[self.material].heat_capacity if self.material else None)

    @property
    def section_mm2(self) -> float | None:
        return math.pi * self.diameter_mm**2 / 4 if self.diameter_mm else self.area_mm2

    @property
    def area_ratio(self) -> float:
        """The cross-section over the boiling surface's area."""
        return self.section_mm2 / self.surface_area_mm2 if self.section_mm2 and self.surface_area_mm2 else 1.0


class LossPoint(Section):
    """One steady state with no boiling."""

    #: The mean of the plate's sensors in a steady state with no boiling.
    temperature_K: Positive
    #: The power that held it there.
    power_W: NonNegative


class Heater(Section):
    """The electrical heater of a pool bench."""

    #: The channel that reads the voltage across the heater.
    voltage_channel: str | None = None
    #: The channel that reads the current through it.
    current_channel: str | None = None
    #: The channel that reads its power, in place of a voltage and a current.
    power_channel: str | None = None
    #: The DC supply that drives it. Its own readings give the power unless channels are named.
    supply: str | None = None
    #: The most power that the heater may be given. Left out, the supply's own limits are the only ones.
    max_power_W: Positive | None = None
    #: The uncertainty of the power.
    power_U_percent: NonNegative = 1.0
    #: The area of the boiling surface that the power leaves by. Left out, it is the plate's.
    area_mm2: Positive | None = None
    #: The uncertainty of that area.
    area_U_percent: NonNegative = 1.0
    #: The power that is lost at any temperature. Give 0 if none is; with no loss stated, U allows for 10 %.
    loss_W: float | None = None
    #: The power that is lost for each kelvin by which the plate's sensors stand above ambient_K.
    loss_W_K: NonNegative | None = None
    #: The temperature of the surroundings, for loss_W_K.
    ambient_K: Positive | None = None
    #: Steady states with no boiling. A straight line through them gives the loss at any temperature.
    loss_points: Annotated[list[LossPoint], Field(max_length=200)] = Field(default_factory=list)
    #: The uncertainty of the loss, beside the scatter of any loss_points.
    loss_U_percent: NonNegative = 20.0
    #: The heat that the heater and the block together store for each kelvin. It corrects a ramp's power.
    heat_capacity_J_K: Positive | None = None
    #: The uncertainty of that correction.
    heat_capacity_U_percent: NonNegative = 20.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for pair in (("voltage_channel", "current_channel"), ("loss_W_K", "ambient_K")):
            if len(given := _given(self, *pair)) == 1:
                raise Mistake(given, f"needs {pair[1 - pair.index(given[0])]} beside it.")
        _at_most_one(self, "power_channel", "voltage_channel")
        if not _given(self, "power_channel", "voltage_channel", "supply"):
            raise ValueError("give voltage_channel with current_channel, or power_channel, or supply.")
        _at_most_one(self, "loss_points", "loss_W")
        _at_most_one(self, "loss_points", "loss_W_K")
        if len({row.temperature_K for row in self.loss_points}) == 1:
            raise Mistake(["loss_points"], "needs two or more temperatures.")
        return self

    @property
    def readings(self) -> list[tuple[str, str, str]]:
        """For each channel whose product is the power: the key that names it, the name and the unit."""
        if self.power_channel:
            return [("power_channel", self.power_channel, "W")]
        if self.voltage_channel and self.current_channel:
            return [
                ("voltage_channel", self.voltage_channel, "V"),
                ("current_channel", self.current_channel, "A"),
            ]
        return [("supply", f"{self.supply}_voltage", "V"), ("supply", f"{self.supply}_current", "A")]

    @property
    def channels(self) -> list[str]:
        return [name for _, name, _ in self.readings]

    @property
    def states_loss(self) -> bool:
        return bool(_given(self, "loss_W", "loss_W_K", "loss_points"))

    def surface_mm2(self, plate: Plate) -> float | None:
        return self.area_mm2 or plate.surface_area_mm2 or plate.section_mm2


class Liquid(Section):
    """The pool: where its saturation temperature comes from, and what checks it."""

    #: Sensors in the liquid. Their mean is the saturation temperature, unless one of the next three gives it.
    channels: list[str] = Field(default_factory=list)
    #: The channel that reads the absolute pressure over the pool. It needs a [fluid].
    pressure_channel: str | None = None
    #: The absolute pressure over the pool, where it is not logged. It needs a [fluid].
    pressure_kPa: Positive | None = None
    #: The saturation temperature at the top of the pool, where it is simply known.
    saturation_K: Positive | None = None
    #: The depth of liquid over the boiling surface, whose weight adds to the pressure.
    depth_mm: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    #: What the sensors' calibration does not cover, such as the pool's own unevenness.
    temperature_U_K: NonNegative = 0.04
    #: The uncertainty of the pressure, as a share of the reading.
    pressure_U_percent: NonNegative = 0.5
    #: The uncertainty of the pressure as a fixed amount, in place of that share.
    pressure_U_kPa: NonNegative | None = None
    #: The uncertainty of saturation_K.
    saturation_U_K: NonNegative = 0.1
    #: The uncertainty of the depth.
    depth_U_mm: NonNegative = 5.0
    #: Other sensors in the liquid, which check those of `channels` and are not part of their mean.
    witness_channels: list[str] = Field(default_factory=list)
    #: A pressure channel whose saturation temperature only checks the others. It needs a [fluid].
    witness_pressure_channel: str | None = None
    #: Witnesses disagree, and the point is flagged, when they differ by this much more than their U allow.
    agreement_K: Positive = 0.5

    @model_validator(mode="after")
    def _check(self) -> Self:
        _at_most_one(self, "pressure_channel", "pressure_kPa", "saturation_K")
        if not (self.channels or self.knows_saturation):
            raise Mistake(
                ["channels"], "is missing. Give it, or pressure_channel, pressure_kPa or saturation_K."
            )
        if self.witness_channels and not self.channels:
            raise Mistake(["witness_channels"], "has no channels to check. Give them as channels.")
        if self.depth_mm and not (self.knows_saturation or self.witness_pressure_channel):
            raise Mistake(["depth_mm"], "needs a pressure or a saturation_K to add the liquid's weight to.")
        return self

    @property
    def knows_saturation(self) -> bool:
        """Whether the saturation temperature is known without the sensors in the liquid."""
        return bool(self.pressure_channel or self.pressure_kPa or self.saturation_K)

    @property
    def thermometers(self) -> list[str]:
        return list(dict.fromkeys([*self.channels, *self.witness_channels]))

    @property
    def gauges(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.pressure_channel, self.witness_pressure_channel))))


class Fluorescence(Section):
    """The probe that measures the lubricant's excess density."""

    #: The distance from the probe's tip to the boiling surface.
    probe_distance_mm: Positive
    #: The name of the fluorometer among the instruments.
    instrument: str = "fluorometer"
    #: The uncertainty of the probe's distance.
    probe_distance_U_mm: NonNegative = 0.1
    #: The exciting light at the excess layer over that in the bulk, Ioe/Iob.
    intensity_ratio: Positive = 0.985

    @property
    def channels(self) -> list[str]:
        return [
            f"{self.instrument}_{key}" for key in ("signal", "dark_signal", "reference", "dark_reference")
        ]
