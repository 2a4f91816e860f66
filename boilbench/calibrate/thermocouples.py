"""Each thermocouple's or RTD's deviation from its standard curve."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.calibrate.bath_logs import bath_settings
from boilbench.calibrate.job import NOT_RECORDED, Calibrated, Details, Source
from boilbench.calibrate.readings import steady_points
from boilbench.calibrate.temperatures import TableOptions, Temperatures
from boilbench.output.plotting import colour, label_axes, new_panels, plain_text, point_style
from calibration.arrays import Array
from calibration.deviations import DeviationFit, ThermocoupleCalibration, fit_deviations
from daq.calibrating.thermocouples import immersed_channels
from daq.config.calibrations import Calibrations
from daq.errors import InputError
from daq.files.sections import Mistake
from daq.processing.conversion import Converter
from daq.run import Run
from reduction.table import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_LEGEND = 24


class _StandardCurves(Calibrations):
    """A run's calibrations, less those being made anew. A junction block's sensor keeps its own."""

    def __init__(self, run: Run, uncorrected: Collection[str]) -> None:
        super().__init__(run.calibrations, run.header.started.date(), simulated=run.simulated)
        self._uncorrected = uncorrected

    def deviations(self, channel: str) -> ThermocoupleCalibration | None:
        return None if channel in self._uncorrected else super().deviations(channel)


def calibrate_thermocouples(
    source: Source,
    details: Details,
    *,
    degree: int | None = None,
    reference_U: float | None = None,
    **of_a_table: Any,
) -> Calibrated:
    options = TableOptions(**of_a_table)
    if source.runs:
        if options != TableOptions():
            warnings.warn("--reference, --unit and --type are for tables, and are not used.", stacklevel=2)
        readings, rows_used = _from_run(source.runs[0]), list[str]()
    else:
        readings, rows_used = bath_settings(source, options)
    sensors, reference, certificate, _ = readings
    assert reference is not None
    if certificate:
        if certificate.overdue(details.date or source.date):
            details = _doubting(details, f"The SPRT's certificate was due on {certificate.due}.")
        if certificate.simulated and not source.simulated:
            details = _doubting(details, "The SPRT's certificate is from the simulator.")
    elif reference_U is None:
        details = _doubting(details, "The reference's U was not given (--reference-U-K), and is left out.")
    fit = fit_deviations(
        reference,
        sensors,
        reference_U=reference_U if reference_U is not None else certificate.U_K if certificate else 0.0,
        provenance=details.provenance(source, certificate.serial if certificate else NOT_RECORDED),
        degree=degree,
    )
    residuals = {name: channel.residual_sd_K for name, channel in fit.calibration.channels.items()}
    worst = max(residuals, key=residuals.__getitem__)
    summary = [
        *rows_used,
        f"{len(residuals)} channels from {np.nanmin(reference):.1f} to {np.nanmax(reference):.1f} K. "
        f"Residual standard deviation: {np.mean(list(residuals.values())):.4f} K on average, "
        f"{residuals[worst]:.4f} K at most ({worst}).",
    ]
    figure = partial(_figure, fit, reference, sensors, source.title)
    rows = [_row(fit, name) for name in (*residuals, *fit.left_out)]
    left = {"reference_K": reference} | {f"{name}_residual_K": fit.residuals[name] for name in residuals}
    return Calibrated(source, rows, summary, left, figure, fit.calibration)


def _doubting(details: Details, doubt: str) -> Details:
    warnings.warn(doubt, stacklevel=2)
    return replace(details, notes=f"{details.notes} {doubt}".strip())


def _from_run(run: Run) -> Temperatures:
    rig, plan = run.processing.rig, run.processing.plan.thermocouples
    assert plan
    try:
        reference, names = immersed_channels(rig, plan)
    except Mistake as error:
        raise InputError(f"{run.path}: {error}") from None
    calibrations = _StandardCurves(run, names)
    converter = Converter(run.header.channels, rig, calibrations)
    means = np.vstack(
        [converter.convert(point.rows).mean().stack([reference, *names]) for point in steady_points(run)]
    )
    sensors = dict(zip(names, means[:, 1:].T, strict=True))
    return Temperatures(sensors, means[:, 0], calibrations.certificate(reference))


def _row(fit: DeviationFit, name: str) -> Row:
    if name in fit.left_out:
        return {"channel": name, "flags": f"left out: it {fit.left_out[name]}"}
    residuals = fit.residuals[name]
    return fit.calibration.channel_row(name) | {
        "largest_residual_K": residuals[np.nanargmax(np.abs(residuals))],
        "flags": "",
    }


def _figure(fit: DeviationFit, reference: Array, sensors: dict[str, Array], title: str) -> "Figure":
    figure, (above, below) = new_panels(2, size=(6.8, 6.0), share_x=True)
    markers = []
    for index, name in enumerate(fit.calibration.channels):
        indicated = np.linspace(np.nanmin(sensors[name]), np.nanmax(sensors[name]))
        corrected = fit.calibration.correct([name], indicated[:, None]).temperature[:, 0]
        above.plot(corrected, corrected - indicated, color=colour(index), linewidth=0.7)
        markers += above.plot(reference, reference - sensors[name], **point_style(index))
        below.plot(reference, 1000 * fit.residuals[name], **point_style(index))
    below.axhline(0, color="0.3", linewidth=0.8)
    label_axes(above, y_label="Reference less standard curve (K)", title=title)
    label_axes(below, "Reference temperature (K)", "Residual (mK)")
    if len(markers) <= _MOST_IN_LEGEND:
        legend = figure.legend(markers, ["label"] * len(markers), loc="outside right center", fontsize=8.5)
        for text, name in zip(legend.get_texts(), fit.calibration.channels, strict=True):
            text.set(text=plain_text(name, 20), parse_math=False)
    return figure
