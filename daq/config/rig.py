"""The rig file: what the bench is made of, how it is wired, and what it must never exceed."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq.benches import BENCHES
from daq.config.fluid import Charge, Fluid
from daq.config.pool import Fluorescence, Heater, Liquid, Plate
from daq.config.tube import Tube
from daq.files.sections import MAX_FILE_BYTES, Mistake, Section, parse
from daq.files.text import read_text
from daq.logs.settings import LogSettings

Positive = Annotated[float, Field(gt=0)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]

MAX_CHANNELS = 256
INTERNAL_JUNCTION = "internal"
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}")

#: A linear transducer's unit: the SI unit that it becomes, and the factor.
LINEAR_UNITS = {
    "Pa": ("Pa", 1.0),
    "kPa": ("Pa", 1e3),
    "MPa": ("Pa", 1e6),
    "bar": ("Pa", 1e5),
    "psi": ("Pa", 6894.757293168),
    "m3_s": ("m3_s", 1.0),
    "L_min": ("m3_s", 1e-3 / 60),
    "kg_s": ("kg_s", 1.0),
    "g_s": ("kg_s", 1e-3),
    "K": ("K", 1.0),
    "V": ("V", 1.0),
    "A": ("A", 1.0),
}
_SENSOR_KEYS = {
    "thermocouple": {"type", "junction", "junction_U_K"},
    "rtd": {"r0_ohm", "a", "b", "c"},
    "sprt": set(),
    "linear": {"volts", "span", "unit"},
    "raw": set(),
}


class Channel(Section):
    """One input of an instrument, and the sensor on it."""

    #: The name of the instrument that reads it.
    instrument: str
    #: The scanner's input, such as "101", or the name of another instrument's reading.
    input: str
    #: What is wired to the input. A `raw` reading is stored as it comes.
    sensor: Literal["thermocouple", "rtd", "sprt", "linear", "raw"]
    #: A thermocouple's letter type.
    type: Literal["T", "K", "J", "E"] = "T"
    #: Where a thermocouple's wires meet copper: "ice" for an ice point, "internal" for the scanner's own
    #: terminals, or the channel that measures the junction block.
    junction: str = "ice"
    #: The U of the junction's temperature, beyond any calibration. It is 1 K for "internal" unless given.
    junction_U_K: Annotated[float, Field(ge=0, le=10)] | None = None
    #: An RTD's resistance at 0 °C.
    r0_ohm: Positive = 100.0
    #: An RTD's Callendar-Van Dusen coefficient A. The default is that of IEC 60751.
    a: float = 3.9083e-3
    #: An RTD's coefficient B.
    b: float = -5.775e-7
    #: An RTD's coefficient C, which counts below 0 °C.
    c: float = -4.183e-12
    #: What a linear transducer gives at the two ends of its span, such as [0, 5].
    volts: Pair | None = None
    #: The two ends of a linear transducer's span, such as [0, 1000].
    span: Pair | None = None
    #: The unit of the span: Pa, kPa, MPa, bar, psi, m3_s, L_min, kg_s, g_s, K, V or A.
    unit: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in sorted(
            self.model_fields_set - {"instrument", "input", "sensor"} - _SENSOR_KEYS[self.sensor]
        ):
            raise Mistake([key], f'does not apply to sensor = "{self.sensor}".')
        if self.sensor == "linear":
            if not (self.volts and self.span) or self.volts[0] == self.volts[1]:
                raise ValueError("a linear transducer needs volts = [low, high] and span = [low, high].")
            if self.unit not in LINEAR_UNITS:
                raise Mistake(["unit"], f"wrong or missing unit. Choose from: {', '.join(LINEAR_UNITS)}.")
        return self


class Interlock(Section):
    """Trips when a channel passes the limit, or has had no reading for `stale_s`."""

    #: What the alarm and the log call it.
    name: str
    #: The channels that it watches. Any one of them trips it.
    channels: Annotated[list[str], Field(min_length=1)]
    #: It trips above this temperature.
    max_K: Positive | None = None
    #: It trips above this pressure.
    max_kPa: Positive | None = None
    #: It trips below this flow while a supply is heating, and no supply is switched on below it.
    min_flow_kg_s: Positive | None = None
    #: It trips when a channel has had no believable reading for this long.
    stale_s: Annotated[float, Field(ge=0, le=600)] = 5.0
    #: Also trip when the very same value has come for this long. Coarse sensors repeat, so it is optional.
    frozen_s: Positive | None = None

    def limits(self) -> dict[str, str]:
        """The limits given, each with the SI unit that its channels must have."""
        units = {"max_K": "K", "max_kPa": "Pa", "min_flow_kg_s": "kg_s"}
        return {key: unit for key, unit in units.items() if getattr(self, key) is not None}


class Simulation(Section):
    """Marks the bench as simulated in every file, window and report."""

    #: How many times faster than real time the bench runs.
    speed: Annotated[float, Field(gt=0, le=1000)] = 1.0
    #: The port on this computer where `boilbench sim` takes faults and the operator's actions.
    control_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    #: The published data set that the simulated bench follows.
    dataset: str | None = None


class Rig(Section):
    """What the bench is made of, how it is wired, and what it must never exceed."""

    #: The version of the file's format.
    format_version: Literal[1] = 1
    #: What titles call the bench.
    name: str = ""
    #: Calibration files, by their paths from the rig file. Of two for one thing, the later counts.
    calibrations: list[str] = Field(default_factory=list)
    #: Written by `boilbench sim`, to mark every result as simulated.
    simulation: Simulation | None = None
    #: The refrigerant and any lubricant.
    fluid: Fluid | None = None
    #: The masses that were put in, which give the lubricant's mass fraction.
    charge: Charge | None = None
    #: The plate or rod of a pool bench, and its sensors.
    plate: Plate | None = None
    #: The electrical heater of a pool bench.
    heater: Heater | None = None
    #: The test section of a tube bench.
    tube: Tube | None = None
    #: The pool's saturation temperature, and what checks it.
    liquid: Liquid | None = None
    #: The probe that measures the lubricant's excess density.
    fluorescence: Fluorescence | None = None
    #: One table for each instrument, with its `model`, its `address` and that model's settings.
    instruments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    #: One entry for each sensor, by the name that the other tables use for it.
    channels: Annotated[dict[str, Channel], Field(max_length=MAX_CHANNELS)] = Field(default_factory=dict)
    #: The limits at which the heat is cut.
    interlocks: list[Interlock] = Field(default_factory=list)
    #: How to read another logger's file.
    log: LogSettings = LogSettings()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for table in ("instruments", "channels"):
            for name in getattr(self, table):
                if not _NAME.fullmatch(name):
                    raise Mistake(
                        [table, name], "a name has up to 40 letters, digits, dots, dashes and underscores."
                    )
        wired: dict[tuple[str, str], str] = {}
        for name, channel in self.channels.items():
            if (other := wired.setdefault((channel.instrument, channel.input), name)) != name:
                raise Mistake(
                    ["channels", name, "input"],
                    f"duplicate channel: {other} is on input {channel.input} too. Give each its own input.",
                )
            block = self.channels.get(channel.junction)
            if block and block.junction != "ice":
                raise Mistake(["channels", name, "junction"], "must be measured by an RTD, or against ice.")
        if self.charge and self.fluid and self.fluid.lubricant_mass_fraction is not None:
            raise Mistake(["fluid", "lubricant_mass_fraction"], "give either this or [charge], not both.")
        if self.charge and self.charge.lubricant_kg and self.fluid and not self.fluid.oil:
            raise Mistake(["charge", "lubricant_kg"], "needs a lubricant to be named in [fluid].")
        for index, interlock in enumerate(self.interlocks):
            if interlock.name in (other.name for other in self.interlocks[:index]):
                raise Mistake(["interlocks", index, "name"], "is a duplicate. Give each its own name.")
            if len(interlock.limits()) > 1:
                raise Mistake(
                    ["interlocks", index], "has two limits. Give each its own [[interlocks]] table."
                )
        if len(self.described_benches) > 1:
            first, second = (BENCHES[name].rig_table for name in self.described_benches[:2])
            raise Mistake([second], f"a rig has a [{first}] or a [{second}], not both.")
        if self.tube and self.heater:
            raise Mistake(["heater"], "belongs to a pool bench. A tube's preheater is named in [tube].")
        if self.plate and self.liquid and (both := set(self.plate.channels) & set(self.liquid.thermometers)):
            raise Mistake(["liquid", "channels"], f"duplicate channel: {min(both)} is in the plate too.")
        return self

    @property
    def described_benches(self) -> list[str]:
        """The kinds of bench whose table this file has: one, or none in a file that only corrects another."""
        return [kind.name for kind in BENCHES.values() if getattr(self, kind.rig_table)]

    @property
    def bench(self) -> str:
        return next(iter(self.described_benches or BENCHES))

    @property
    def charged_fluid(self) -> Fluid | None:
        return self.fluid.charged(self.charge) if self.fluid else None

    @property
    def excludable(self) -> list[str]:
        """The sensors that the reduction can do without."""
        in_pool = [*self.liquid.thermometers, *self.liquid.gauges] if self.liquid else []
        return [*(self.plate.channels if self.plate else []), *in_pool]

    def corrected_by(self, correction: "Rig") -> "Rig":
        """Each table that the correction has replaces this rig's; channels are replaced one by one."""
        tables = {name: getattr(correction, name) for name in correction.model_fields_set - {"simulation"}}
        if correction.charge and not correction.fluid and self.fluid:
            tables["fluid"] = self.fluid.model_copy(update={"lubricant_mass_fraction": None})
        return self.model_copy(update=tables | {"channels": self.channels | correction.channels})


def parse_rig(text: str, source: str) -> Rig:
    return parse(Rig, text, source)


def read_rig_text(path: Path) -> str:
    return read_text(path, max_bytes=MAX_FILE_BYTES)
