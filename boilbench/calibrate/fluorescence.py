"""The bulk fluorescence, the extinction coefficient and the temperature coefficient, from known mixtures."""

import warnings
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from boilbench.calibrate.job import NOT_RECORDED, Calibrated, Details, Source
from boilbench.calibrate.readings import steady_points
from boilbench.output.plotting import add_legend, label_axes, line_style, new_panels, point_style
from calibration.arrays import Array
from calibration.fluorescence import FluorescenceFit, fit_fluorescence, fluorescence
from daq.calibrating.mixtures import FRACTION
from daq.config.fluid import pool_properties
from daq.errors import InputError
from daq.logs.tables import Column, read_table
from daq.logs.units import Dimension
from daq.processing.measured import Measured
from daq.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIGHT = (Dimension.CURRENT, Dimension.VOLTAGE)
_DETECTORS = ("signal", "dark_signal", "reference", "dark_reference")
_COLUMNS = (
    Column("mass_fraction", Dimension.FRACTION, (FRACTION, "oil mass fraction", "lubricant", "oil", "x_b")),
    Column("temperature", Dimension.TEMPERATURE, ("T", "temp", "mixture temperature")),
    Column("fluorescence", Dimension.NUMBER, ("F", "F_c"), required=False),
    Column("signal", _LIGHT, required=False),
    Column("dark_signal", _LIGHT, ("signal dark", "dark"), required=False, unit_like="signal"),
    Column("reference", _LIGHT, ("lamp", "lamp reference"), required=False),
    Column("dark_reference", _LIGHT, ("reference dark", "dark lamp"), required=False, unit_like="reference"),
)
#: Five times what the fit leaves of good readings.
_POOR_RESIDUAL = 0.02


class _Samples(NamedTuple):
    mass_fraction: Array
    temperature: Array
    fluorescence: Array


def calibrate_fluorescence(source: Source, details: Details) -> Calibrated:
    run = source.runs[0] if source.runs else None
    rig = run.processing.rig if run else source.table_rig
    fluid = run.processing.fluid if run else rig.fluid
    if not (fluid and (oil := fluid.oil) and rig.fluorescence):
        raise source.lacks(
            "the refrigerant and lubricant in [fluid], and probe_distance_mm in [fluorescence]"
        )
    fraction, kelvin, light = _from_run(run) if run else _from_table(source)
    properties = run.processing.reducer.context.properties if run else pool_properties(fluid.substance)
    liquid = np.interp(
        kelvin, properties["temperature_K"], properties["liquid_density_kg_m3"], np.nan, np.nan
    )
    if np.isnan(liquid).all():
        raise InputError(
            f"{source}: {fluid.refrigerant} is no liquid at these temperatures. Check their unit."
        )
    # Mixing ideally by volume, as the excess density's reduction assumes.
    concentration = fraction / ((1 - fraction) / liquid + fraction / oil.density(kelvin))
    fit = fit_fluorescence(
        concentration,
        kelvin,
        light,
        path_length=rig.fluorescence.probe_distance_mm / 1000,
        provenance=details.provenance(source, NOT_RECORDED),
        lubricant=oil.name,
    )
    residuals = fit.relative_residuals
    rms = float(np.sqrt(np.nanmean(residuals**2)))
    if unused := int((np.isnan(residuals) & (fraction != 0)).sum()):
        warnings.warn(f"{source}: {unused} points lack a usable reading, and are left out.", stacklevel=2)
    if rms > _POOR_RESIDUAL:
        warnings.warn(f"The residuals exceed {_POOR_RESIDUAL:.0%}. Is a mixture mislabelled?", stacklevel=2)
    summary = [f"{np.isfinite(residuals).sum()} points. Residuals: {rms:.2%} rms."]
    if fit.calibration.beta_assumed:
        summary.append("All were at about one temperature, so beta is the published one for DE589.")
    figure = partial(_figure, fit, concentration, kelvin, light, source.title)
    left = {"mass_fraction": fraction, "temperature_K": kelvin, "residual_percent": 100 * residuals}
    return Calibrated(source, fit.calibration.rows(), summary, left, figure, fit.calibration)


def _from_run(run: Run) -> _Samples:
    rig = run.processing.rig
    assert rig.fluorescence and rig.liquid
    samples = []
    for point in steady_points(run):
        measured = run.processing.measure(point.rows)
        # The ratio is taken scan by scan, so that the lamp's drift cancels.
        light = fluorescence(*measured.stack(rig.fluorescence.channels).T)
        kelvin = measured.mean().stack(rig.liquid.channels)
        working = kelvin[np.isfinite(kelvin)]
        mean_light = Measured(len(light), {"F": light}).mean().values["F"][0]
        samples.append((point.targets[FRACTION], working.mean() if len(working) else np.nan, mean_light))
    return _Samples(*np.transpose(samples))


def _from_table(source: Source) -> _Samples:
    table = read_table(source.paths[0], _COLUMNS)
    values, fraction = table.values, table.values["mass_fraction"]
    if (wrong := (fraction < 0) | (fraction > 1)).any():
        raise InputError(
            f"{source}, line {table.lines[wrong][0]}: {fraction[wrong][0]:g} is no mass fraction. "
            'For percent, write "mass_fraction (%)" in the heading.'
        )
    missing = [name for name in _DETECTORS if name not in values]
    if missing and "fluorescence" not in values:
        raise InputError(
            f'{source}: it has no column "{missing[0]}". Give {", ".join(_DETECTORS)}; '
            'or their dark-corrected ratio as "fluorescence".'
        )
    light = values["fluorescence"] if missing else fluorescence(*(values[name] for name in _DETECTORS))
    return _Samples(fraction, values["temperature"], light)


def _figure(fit: FluorescenceFit, concentration: Array, kelvin: Array, light: Array, title: str) -> "Figure":
    found, used = fit.calibration, np.isfinite(fit.relative_residuals)
    concentration, kelvin, light = concentration[used], kelvin[used], light[used]
    centre, percent = found.reference_temperature_K, 100 * fit.relative_residuals[used]
    figure, (curve, warming, by_content, by_temperature) = new_panels(2, 2, size=(8.0, 6.0))

    contents = np.geomspace(concentration.min(), concentration.max())
    curve.plot(contents, found.bulk(contents, centre).value, label="fit", **line_style(1))
    at_centre = light * np.exp(-found.beta_per_K * (kelvin - centre))
    curve.plot(concentration, at_centre, label="measured", **point_style(0))
    curve.set(xscale="log", yscale="log")
    label_axes(curve, y_label=f"F at {centre:.1f} K", title=title)
    add_legend(curve)

    span = np.linspace(kelvin.min(), kelvin.max())
    warming.plot(span, np.exp(found.beta_per_K * (span - centre)), **line_style(1))
    warming.plot(kelvin, light / found.bulk(concentration, centre).value, **point_style(0))
    label_axes(warming, y_label=f"F over the fit at {centre:.1f} K")

    by_content.set_xscale("log")
    for axes, x, label in (
        (by_content, concentration, "Lubricant in the mixture (kg/m³)"),
        (by_temperature, kelvin, "Temperature (K)"),
    ):
        axes.axhline(0, color="0.3", linewidth=0.8)
        axes.plot(x, percent, **point_style(0))
        label_axes(axes, label, "Residual (%)")
    return figure
