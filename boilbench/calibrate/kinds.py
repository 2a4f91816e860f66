"""The kinds of calibration that are made from readings. It imports nothing heavy, so help is quick."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Setting:
    """One of a fit's keywords, described for a command's option or a form's field."""

    keyword: str
    flag: str
    type: type[int] | type[float] | type[str]
    help: str
    #: None leaves the choice to the fit.
    default: str | None = None
    #: Of a whole number. Any other number must be above zero.
    limits: tuple[int, int] | None = None
    choices: tuple[str, ...] = ()
    placeholder: str | None = None


class DemoFault(NamedTuple):
    """What is done to the simulated bench, so that a check has something to find."""

    action: str
    value: float
    notice: str


@dataclass(frozen=True)
class CalibrationKind:
    name: str
    #: For menus and headings.
    title: str
    #: One sentence on what it is.
    purpose: str
    bench: str
    #: The plan's table of steps that records it.
    plan_table: str
    #: Named, not imported. It takes a `Source`, `Details` and the settings, and returns `Calibrated`.
    fit: str
    settings: tuple[Setting, ...] = ()
    takes_several_runs: bool = False
    takes_several_logs: bool = False
    #: Only for a check, which passes or fails, and makes no calibration file unasked.
    fails_if: str = ""
    #: What a check's file holds, if it can be asked for one.
    can_save: str = ""
    demo_fault: DemoFault | None = None

    @property
    def makes_a_file(self) -> bool:
        return not self.fails_if

    @property
    def plan_file(self) -> str:
        """Its plan's name among a bench's files."""
        return f"plan-{self.name}.toml"


_TABLE_UNITS = (
    Setting("unit", "--unit", str, "For a table's columns that name none: degC, K, mV, ..."),
    Setting(
        "thermocouple_type",
        "--type",
        str,
        "Of a table's thermocouples in volts.",
        default="T",
        choices=("T", "K", "J", "E"),
    ),
)


def _reference(help: str) -> Setting:
    return Setting("reference", "--reference", str, help, placeholder="NAME")


CALIBRATION_KINDS = {
    kind.name: kind
    for kind in (
        CalibrationKind(
            "thermocouples",
            "Thermocouples and RTDs",
            "Fit thermocouples or RTDs against an SPRT in a bath.",
            bench="pool",
            plan_table="thermocouples",
            fit="boilbench.calibrate.thermocouples:calibrate_thermocouples",
            settings=(
                Setting("degree", "--degree", int, "Of the polynomial; by default 2.", limits=(0, 3)),
                Setting("reference_U", "--reference-U-K", float, "By default its certificate's."),
                _reference("The reference thermometer's column."),
                *_TABLE_UNITS,
            ),
            takes_several_logs=True,
        ),
        CalibrationKind(
            "isothermal",
            "Isothermal check",
            "Check the plate's channels for drift, with no heat flowing.",
            bench="pool",
            plan_table="isothermal",
            fit="boilbench.calibrate.isothermal:check_isothermal",
            settings=(
                Setting("tolerance", "--tolerance-K", float, "The offset allowed; by default 0.05."),
                _reference("Compare with this channel, not with the median."),
                *_TABLE_UNITS,
            ),
            fails_if="any has drifted, gives no reading, or is too noisy to tell",
            can_save="the offsets as an in-place zero",
            demo_fault=DemoFault("drift", 7, "For this demo, T7 has been made to drift."),
        ),
        CalibrationKind(
            "fluorescence",
            "Fluorescence",
            "Fit the fluorescence of known mixtures.",
            bench="pool",
            plan_table="mixtures",
            fit="boilbench.calibrate.fluorescence:calibrate_fluorescence",
        ),
        CalibrationKind(
            "annulus",
            "Water annulus",
            "Fit the tube bench's water side by a Wilson plot.",
            bench="tube",
            plan_table="single_phase",
            fit="boilbench.calibrate.tube:calibrate_annulus",
            settings=(
                Setting("reynolds_exponent", "--reynolds-exponent", float, "Hold m at this, such as 0.8."),
            ),
            takes_several_runs=True,
        ),
        CalibrationKind(
            "preheater",
            "Preheater",
            "Fit the tube bench's preheater for heat loss.",
            bench="tube",
            plan_table="single_phase",
            fit="boilbench.calibrate.tube:calibrate_preheater",
            takes_several_runs=True,
        ),
    )
}
