"""boilbench calibrate"""

import datetime
import inspect
import math
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from boilbench.calibrate.kinds import CALIBRATION_KINDS, CalibrationKind, Setting
from boilbench.cli import options
from boilbench.cli.printing import Format, FormatOption, print_json, print_table, printable, say
from boilbench.output.cells import columns_of
from daq.errors import InputError


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number above zero.")
    return value


def _positive(name: str, help: str) -> Any:
    return typer.Option(*dict.fromkeys([name, name.lower()]), metavar="X", callback=_above_zero, help=help)


Demo = Annotated[bool, typer.Option("--demo", help="Try it on the simulated bench.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="By default KIND-DATE-TIME.toml, here; none for a check."),
]
Plot = Annotated[Path | None, typer.Option(metavar="PNG|SVG|PDF", help="Save a plot.")]
Serial = Annotated[str, typer.Option(metavar="TEXT", help="The serial number of the reference.")]
Date = Annotated[
    datetime.datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day of the calibration."),
]
ValidDays = Annotated[int, typer.Option(min=0, max=36500, metavar="N", help="Days until it is due again.")]
Notes = Annotated[str, typer.Option(metavar="TEXT", help="Stored in the files.")]
Masses = Annotated[
    list[str] | None, typer.Option(metavar="KG", help="A mass, or a vessel's BEFORE:AFTER. Repeatable.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(group, name="calibrate", help="Make and check calibrations. Try any of them with --demo.")
    for kind in CALIBRATION_KINDS.values():
        group.command(kind.name, help=_help(kind))(_command(kind))
    for other in (sprt, charge, spectrum, show):
        group.command()(other)


def _from_readings(
    kind: CalibrationKind,
    settings: dict[str, object],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[SOURCE]", help="A rig file (.toml) to measure now, an earlier run, or a table."
        ),
    ] = None,
    demo: Demo = False,
    plan: Annotated[
        Path | None, typer.Option("--plan", metavar="PLAN", help="By default plan-KIND.toml beside the rig.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="RUN.h5", help="The run file to make; by default named like --out.")
    ] = None,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Stored with the run.")] = "",
    notes: Notes = "",
    seed: options.SeedOption = 0,
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    out: Out = None,
    reference_serial: Serial = "",
    date: Date = None,
    valid_days: ValidDays = 365,
    plot: Plot = None,
    style: FormatOption = Format.table,
) -> None:
    from boilbench.calibrate.job import Details
    from boilbench.cli.calibrating import Order, calibrate_in_terminal

    recipe = options.recipe_from(rig, calibration)
    details = Details(reference_serial, date.date() if date else None, valid_days, notes)
    order = Order(kind, sources or [], demo, plan, record, recipe, seed, operator, details, out, plot, style)
    raise typer.Exit(calibrate_in_terminal(order, settings))


def _help(kind: CalibrationKind) -> str:
    text = f"{kind.purpose} Several runs may be given." if kind.takes_several_runs else kind.purpose
    if kind.can_save:
        text += f" --out saves {kind.can_save}."
    if kind.takes_several_logs:
        text += " Logs may be given: one for each setting, or one through all."
    return f"{text}\n\nExit status 1 if {kind.fails_if}." if kind.fails_if else text


def _command(kind: CalibrationKind) -> Callable[..., None]:
    """It has the options of `_from_readings`, and then one for each of the kind's settings."""
    unused = {"kind", "settings"}
    if not (kind.makes_a_file or kind.can_save):
        unused |= {"out", "reference_serial", "date", "valid_days"}
    shared = [p for name, p in inspect.signature(_from_readings).parameters.items() if name not in unused]

    def command(**given: Any) -> None:
        settings = {setting.keyword: given.pop(setting.keyword) for setting in kind.settings}
        _from_readings(kind, settings, **given)

    command.__signature__ = inspect.Signature([*shared, *map(_parameter, kind.settings)])  # type: ignore[attr-defined]
    return command


def _one_of(choices: tuple[str, ...]) -> Any:
    return StrEnum("Choices", {choice: choice for choice in choices})


def _parameter(setting: Setting) -> inspect.Parameter:
    value_type: Any = setting.type
    if setting.choices:
        value_type = _one_of(setting.choices)
        option = typer.Option(setting.flag, case_sensitive=False, help=setting.help)
    elif setting.limits:
        option = typer.Option(setting.flag, min=setting.limits[0], max=setting.limits[1], help=setting.help)
    elif setting.type is float:
        option = _positive(setting.flag, setting.help)
    else:
        option = typer.Option(setting.flag, metavar=setting.placeholder, help=setting.help)
    return inspect.Parameter(
        setting.keyword,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=setting.default,
        annotation=Annotated[value_type | None, option],
    )


def sprt(
    coefficients: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help="Such as a8=-1.5e-4 b8=2e-5.")
    ] = None,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="The SPRT's serial number.")] = None,
    r_tpw: Annotated[float | None, _positive("--r-tpw-ohm", "At the triple point of water.")] = None,
    U: Annotated[float | None, _positive("--U-K", "The certificate's uncertainty.")] = None,
    date: Date = None,
    valid_days: ValidDays = 365,
    reference_serial: Annotated[str, typer.Option(metavar="TEXT", help="The certificate's number.")] = "",
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="If the rig has several SPRTs.")] = None,
    span: Annotated[
        tuple[float, float] | None,
        typer.Option("--range-K", "--range-k", metavar="LOW HIGH", help="If narrower."),
    ] = None,
    notes: Notes = "",
    demo: Demo = False,
    seed: options.SeedOption = 0,
    out: Out = None,
    style: FormatOption = Format.table,
) -> None:
    """Write an SPRT's file from its certificate's coefficients."""
    from boilbench.calibrate import typed
    from boilbench.calibrate.job import NOT_RECORDED, due_after
    from boilbench.calibrate.outputs import dated_name, write_calibration

    needed = {
        "its coefficients": coefficients,
        "--serial": serial,
        "--r-tpw-ohm": r_tpw,
        "--U-K": U,
        "--date": date,
    }
    if demo and any(needed.values()):
        raise InputError("--demo writes the simulated SPRT's certificate, and takes no numbers.")
    if demo:
        certificate = typed.simulated_certificate(seed)
        say("This is the simulated bench's SPRT.")
    elif coefficients and date and all(needed.values()):
        fields = {"serial": serial, "channel": channel, "r_tpw_ohm": r_tpw, "U_K": U, "range_K": span}
        dates = {"date": date.date(), "due": due_after(date.date(), valid_days)}
        origin = {"reference_serial": reference_serial or NOT_RECORDED, "notes": notes}
        certificate = typed.typed_certificate(coefficients, fields | dates | origin)
    else:
        raise InputError(f"The certificate needs {', '.join(n for n, given in needed.items() if not given)}.")
    write_calibration(certificate, out := out or dated_name("sprt", ".toml"))
    print_table(typed.check_table(certificate), style)
    say(f"Wrote {out}. Check these values against the certificate, then add it to the rig's calibrations.")


def charge(
    source: Annotated[
        Path | None, typer.Argument(metavar="[SOURCE]", help="Show the charge of this rig file or run.")
    ] = None,
    refrigerant_kg: Masses = None,
    refrigerant_U: Annotated[float | None, _positive("--refrigerant-U-kg", "Of one weighing.")] = None,
    lubricant_kg: Masses = None,
    lubricant_U: Annotated[float | None, _positive("--lubricant-U-kg", "Of one weighing.")] = None,
    additive_kg: Masses = None,
    additive_U: Annotated[float | None, _positive("--additive-U-kg", "Of one weighing.")] = None,
    demo: Demo = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Save the [charge] table.")] = None,
    style: FormatOption = Format.table,
) -> None:
    """Give mass fractions from the weighed charges."""
    from boilbench.calibrate import typed
    from boilbench.calibrate.outputs import write_new

    weighings = {
        "refrigerant": (refrigerant_kg, refrigerant_U),
        "lubricant": (lubricant_kg, lubricant_U),
        "additive": (additive_kg, additive_U),
    }
    weighed = any(map(any, weighings.values()))
    if sum(map(bool, (source, demo, weighed))) != 1 or (weighed and not refrigerant_kg):
        raise InputError("Give one of: --refrigerant-kg with the other masses, a rig file, a run, or --demo.")
    found = (
        typed.stored_charge(source)
        if source
        else typed.DEMO_CHARGE
        if demo
        else typed.typed_charge(weighings)
    )
    if out:
        write_new(out, f"format_version = 1\n\n{typed.charge_toml(found)}")
    print_table(columns_of(typed.charge_rows(found)), style)
    if demo:
        say("These weighings are an example.")
    if not source:
        say("In the rig file, in place of lubricant_mass_fraction:")
        say(typed.charge_toml(found).rstrip())


def spectrum(
    rig: Annotated[
        Path | None, typer.Argument(metavar="[RIG]", help="The rig file that describes the bench.")
    ] = None,
    from_nm: Annotated[float, typer.Option(help="Keep it above the excitation wavelength.")] = 410.0,
    to_nm: Annotated[float, typer.Option(help="The last wavelength.")] = 600.0,
    step_nm: Annotated[float, typer.Option(help="From one wavelength to the next.")] = 5.0,
    demo: Demo = False,
    seed: options.SeedOption = 0,
    plot: Plot = None,
    style: FormatOption = Format.table,
) -> None:
    """Scan the fluorometer's emission wavelength."""
    import numpy as np

    from boilbench.calibrate import spectrum as scan
    from boilbench.calibrate.outputs import check_outputs
    from boilbench.output.plotting import check_figure_path, save_figure
    from daq.config.setup import load_rig

    if demo == bool(rig):
        raise InputError("Give a rig file or --demo.")
    wanted, file = scan.wavelengths(from_nm, to_nm, step_nm), load_rig(rig) if rig else None
    check_outputs(plot and check_figure_path(plot))
    found = scan.emission_spectrum(file, wanted) if file else scan.simulated_spectrum(wanted, seed)
    title = "Emission scan (simulated)" if file is None or file.rig.simulation else "Emission scan"
    print_table(found, style)
    if plot:
        save_figure(scan.spectrum_figure(found, title), plot)
    if not np.isfinite(found["fluorescence"]).any():
        say(f"{title}: no wavelength gave a reading.")
        raise typer.Exit(1)
    say(f"{title}: brightest at {wanted[np.nanargmax(found['fluorescence'])]:g} nm.")


def show(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A calibration file, or a run for all that it holds.")
    ],
    style: FormatOption = Format.table,
) -> None:
    """Describe a calibration in words."""
    from boilbench.calibrate.wording import calibrations_in, in_words

    calibrations = calibrations_in(file)
    if style is Format.json:
        print_json(
            [{"file": name, "kind": c.kind, **c.model_dump(mode="json")} for name, c in calibrations.items()]
        )
    elif style is Format.csv:
        rows = [{"file": name, **row} for name, found in calibrations.items() for row in found.rows()]
        print_table(columns_of(rows), style)
    else:
        for index, (name, found) in enumerate(calibrations.items()):
            words = "\n".join(map(printable, [name, *in_words(found, datetime.date.today())]))
            print_table(columns_of(found.rows()), style, f"\n{words}\n" if index else f"{words}\n")
