"""The tube bench's annulus and preheater, from single-phase runs or a table of such points."""

import warnings
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from boilbench.calibrate.job import Calibrated, Details, Source
from boilbench.calibrate.readings import steady_points
from boilbench.output.plotting import add_legend, label_axes, line_style, new_panels, point_style
from calibration.arrays import Array
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from daq.errors import InputError
from daq.logs.tables import Column, read_table
from daq.logs.units import Dimension
from daq.tube.reducer import TubeReducer, tube_setup
from reduction.errors import ReductionError
from reduction.tube.inputs import READINGS, Readings, TubeSetup
from reduction.tube.single_phase import fit_heat_loss, fit_wilson_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REFERENCE = "the bench's own flow meters and thermometers"
#: Eckels, Doerr and Pate's limit on the two sides' disagreement in single-phase flow.
_ENERGY_BALANCE = 0.03
#: By the last word of a reading's name.
_QUANTITIES = {
    "flow": Dimension.MASS_FLOW,
    "power": Dimension.POWER,
    "temperature": Dimension.TEMPERATURE,
    "pressure": Dimension.PRESSURE,
    "drop": Dimension.PRESSURE,
}
_BOTH_NEED = ("refrigerant_flow", "inlet_pressure", "inlet_temperature")
_ANNULUS_NEEDS = (
    *_BOTH_NEED,
    "outlet_temperature",
    "pressure_drop",
    "water_flow",
    "water_inlet_temperature",
    "water_outlet_temperature",
)
_PREHEATER_NEEDS = (*_BOTH_NEED, "preheater_inlet_temperature", "preheater_power")


def calibrate_annulus(
    source: Source, details: Details, *, reynolds_exponent: float | None = None
) -> Calibrated:
    fit = fit_wilson_plot(*_points(source, _ANNULUS_NEEDS), reynolds_exponent=reynolds_exponent)
    made = AnnulusCalibration(**details.provenance(source, _REFERENCE).model_dump(), **fit.constants())
    imbalance = float(np.abs(fit.energy_balance).max())
    if imbalance > _ENERGY_BALANCE:
        warnings.warn(
            f"The water's and the refrigerant's heat differ by over {_ENERGY_BALANCE:.0%}. "
            "Check the flow meters, thermometers and insulation.",
            stacklevel=2,
        )
    summary = [
        f"{len(fit.residuals)} points. Residuals: {_rms(fit.residuals):.2%} rms. "
        f"The energy balance closes within {imbalance:.1%}.",
        f"The tube side's constant is {fit.inside_constant:.4f}; a smooth tube has about 0.023.",
    ]
    labels = ("D_h / (k Re^m Pr^n) (m² K/W)", "Water side's resistance (m² K/kW)", "Residual of 1/U_o (%)")
    series = (fit.abscissa, 1000 * fit.resistance, 1000 * fit.abscissa / made.C, 100 * fit.residuals)
    left = {"reynolds": fit.reynolds, "residual_percent": 100 * fit.residuals}
    return Calibrated(
        source, made.rows(), summary, left, partial(_figure, *series, labels, source.title), made
    )


def calibrate_preheater(source: Source, details: Details) -> Calibrated:
    fit = fit_heat_loss(*_points(source, _PREHEATER_NEEDS))
    if fit.preheater.power_factor <= 0:
        raise ReductionError("the liquid's heat falls as the power rises; are two thermometers swapped?")
    made = PreheaterCalibration(**details.provenance(source, _REFERENCE).model_dump(), **fit.constants())
    summary = [f"{len(fit.residuals)} points. Residuals: {_rms(fit.residuals):.2g} W rms."]
    labels = ("Electrical power (W)", "Heat into the liquid (W)", "Residual (W)")
    series = (fit.power, fit.heat, fit.heat - fit.residuals, fit.residuals)
    left = {"power_W": fit.power, "residual_W": fit.residuals}
    return Calibrated(
        source, made.rows(), summary, left, partial(_figure, *series, labels, source.title), made
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _points(source: Source, needed: tuple[str, ...]) -> tuple[Readings, TubeSetup, Readings]:
    """The readings, the bench, and the readings' U."""
    return _from_runs(source) if source.runs else _from_table(source, needed)


def _from_runs(source: Source) -> tuple[Readings, TubeSetup, Readings]:
    tables, setups = [], []
    for run in source.runs:
        if not isinstance(reducer := run.reducer, TubeReducer):
            raise InputError(f"{run.path}: this is not a run of the tube bench.")
        setups.append(reducer.setup)
        if _tube_and_fluid(reducer.setup) != _tube_and_fluid(setups[0]):
            raise InputError(f"{run.path}: its tube or fluid is not that of {source.paths[0]}.")
        for point in steady_points(run):
            mean = run.processing.measure(point.rows).mean()
            tables.append([part.table() for part in reducer.inputs(mean)])
    readings, uncertainties = np.concatenate(tables, axis=-1)
    return Readings(*readings), setups[0], Readings(*uncertainties)


def _tube_and_fluid(setup: TubeSetup) -> tuple[object, ...]:
    return setup.geometry, setup.refrigerant, setup.oil_mass_fraction


def _from_table(source: Source, needed: tuple[str, ...]) -> tuple[Readings, TubeSetup, Readings]:
    """A column is headed by its reading's name, or by the rig's channel for it."""
    rig = source.table_rig
    if not (rig.tube and rig.fluid):
        raise source.lacks("its [tube] and [fluid] tables")
    channels = rig.tube.channels.by_role
    columns = [
        Column(name, _QUANTITIES[name.rpartition("_")[2]], (channels[name],) if name in channels else ())
        for name in needed
    ]
    table = read_table(source.paths[0], columns)
    for name, values in table.values.items():
        if np.isnan(values).any():
            raise InputError(f"{source}, line {table.lines[np.isnan(values)][0]}: there is no {name}.")
    readings = Readings(**dict.fromkeys(READINGS, np.nan) | table.values).as_arrays()
    setup = tube_setup(rig, rig.charged_fluid, source.table_calibrations())
    return readings, setup, rig.tube.accuracy.of_instruments.of(readings)


def _figure(
    x: Array, measured: Array, fitted: Array, residuals: Array, labels: tuple[str, str, str], title: str
) -> "Figure":
    figure, (above, below) = new_panels(2, share_x=True)
    above.plot(np.sort(x), fitted[np.argsort(x)], label="fit", **line_style(1))
    above.plot(x, measured, label="measured", **point_style(0))
    add_legend(above)
    below.axhline(0, color="0.3", linewidth=0.8)
    below.plot(x, residuals, **point_style(0))
    label_axes(above, y_label=labels[1], title=title)
    label_axes(below, labels[0], labels[2])
    return figure
