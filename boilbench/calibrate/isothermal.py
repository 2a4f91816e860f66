"""The check before a test: with no heat flowing, has any of the plate's channels drifted?"""

import warnings
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.calibrate.job import Calibrated, Details, Source
from boilbench.calibrate.readings import steady_points
from boilbench.calibrate.temperatures import TableOptions, read_temperatures
from boilbench.calibrate.zero import zero_of
from boilbench.output.plotting import add_legend, new_figure, plain_text, point_style
from calibration.arrays import Array
from calibration.errors import CalibrationError
from calibration.isothermal import DEFAULT_TOLERANCE_K, IsothermalCheck, isothermal_check
from calibration.zero import ZeroCalibration
from daq.errors import InputError
from daq.files.sections import suggestion
from daq.processing.conversion import Deviations
from daq.processing.measured import Measured
from reduction.table import Row, table_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_isothermal(
    source: Source, details: Details, *, tolerance: float | None = None, **of_a_table: Any
) -> Calibrated:
    """On calibrated temperatures, since what it looks for is a change since the calibration."""
    options, tolerance = TableOptions(**of_a_table), DEFAULT_TOLERANCE_K if tolerance is None else tolerance
    measured, names, reference = (_from_run if source.runs else _from_table)(source, options)
    check = isothermal_check(
        {name: measured.values[name] for name in names}, reference=reference, tolerance=tolerance
    )
    for doubt in dict.fromkeys(flag.text for _, flag in measured.flags(names)):
        warnings.warn(f"{source}: {doubt}.", stacklevel=2)
    verdicts = {entry.channel: "too noisy to tell" if tolerance < entry.U else "" for entry in check.offsets}
    verdicts |= dict.fromkeys(check.drifted, "drifted") | dict.fromkeys(check.dead, "no reading")
    rows: list[Row] = [
        {"channel": name, "offset_K": offset, "offset_U_K": U, "flags": verdicts[name]}
        for name, offset, U, _ in check.offsets
    ]
    against = "the channels' median" if reference is None else options.reference or "the reference"
    summary = [f"Offsets from {against}, at {check.temperature:.2f} K. The tolerance is {tolerance:g} K."]
    for verdict in filter(None, dict.fromkeys(verdicts.values())):
        summary.append(f"{verdict.capitalize()}: {', '.join(n for n in names if verdicts[n] == verdict)}.")
    if len(check.drifted) > len(names) / 3:
        summary.append("With so many, check that no heat was flowing, and which calibration was in force.")
    if passed := not any(verdicts.values()):
        summary.append(f"None of the {len(names)} channels has drifted.")
    offsets = table_of([{"channel": entry.channel, "offset_K": entry.offset} for entry in check.offsets])
    figure = partial(_figure, check, tolerance, against, source.title)
    result = Calibrated(source, rows, summary, offsets, figure, passed=passed)
    try:
        return replace(result, calibration=_zero(source, details, measured, names))
    except CalibrationError as error:
        return replace(result, not_saved_because=str(error).removesuffix("."))


def _zero(source: Source, details: Details, measured: Measured, names: list[str]) -> ZeroCalibration:
    """Always from the median: the plate need not be at a reference's temperature to a millikelvin."""
    run = source.runs[0].processing if source.runs else None
    rig, calibrations = (
        (run.rig, run.calibrations) if run else (source.table_rig, source.table_calibrations())
    )
    check = isothermal_check({name: measured.values[name] for name in names})
    return zero_of(check, measured, rig, calibrations, details.provenance(source, "the channels' median"))


def _from_run(source: Source, options: TableOptions) -> tuple[Measured, list[str], Array | None]:
    processing = source.runs[0].processing
    plate = processing.rig.plate
    assert plate
    measured = processing.measure(np.concatenate([point.rows for point in steady_points(source.runs[0])]))
    thermometers = [name for name, unit in processing.units.items() if unit == "K"]
    if (name := options.reference) and name not in thermometers:
        raise InputError(f"{source}: there is no thermometer {name}. {suggestion(name, thermometers)}")
    names = [channel for channel in plate.channels if channel not in plate.exclude]
    return measured, names, measured.values[name] if name else None


def _from_table(source: Source, options: TableOptions) -> tuple[Measured, list[str], Array | None]:
    sensors, reference, *_ = read_temperatures(source, options, needs_reference=False)
    rows, pool = len(next(iter(sensors.values()))), {}
    if plate := source.table_rig.plate:
        given = {name.casefold(): values for name, values in sensors.items()}
        wanted = [name for name in plate.channels if name not in plate.exclude]
        sensors = {name: given.get(name.casefold(), np.full(rows, np.nan)) for name in wanted}
        in_pool = source.table_rig.liquid.channels if source.table_rig.liquid else []
        pool = {name: given[name.casefold()] for name in in_pool if name.casefold() in given}
    measured = Measured(rows, sensors | pool)
    deviations = Deviations(measured.values, source.table_calibrations())
    deviations.apply(measured)
    deviations.remark_uncalibrated(measured)
    return measured, list(sensors), reference


def _figure(check: IsothermalCheck, tolerance: float, against: str, title: str) -> "Figure":
    names, offsets, U, drifted = map(np.array, zip(*check.offsets, strict=True))
    size = (min(max(5.5, 0.22 * len(names)), 20.0), 4.0)
    figure, axes = new_figure("", f"Offset from {against} (K)", title=title, size=size)
    places = np.arange(len(names))
    axes.axhspan(-tolerance, tolerance, color="0.9", alpha=0.6, linewidth=0, label="tolerance")
    for index, (chosen, label) in enumerate(((~drifted, "no drift found"), (drifted, "drifted"))):
        if chosen.any():
            axes.errorbar(places[chosen], offsets[chosen], U[chosen], label=label, **point_style(index))
    axes.set_xticks(places, [plain_text(name, 20) for name in names], rotation=90, parse_math=False)
    axes.set_xticks([], minor=True)
    add_legend(axes)
    return figure
