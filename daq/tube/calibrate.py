"""Annulus and preheater calibrations from the points of single-phase runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from calibration.record import Provenance
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from daq.errors import InputError
from daq.processing.runs import Processing, flags_at
from daq.recipe import Recipe
from daq.runfile.reader import RunFile
from daq.tube.reducer import TubeReducer
from reduction.errors import ReductionError
from reduction.flags import UNSTEADY
from reduction.tube.inputs import Readings, TubeSetup
from reduction.tube.single_phase import HeatLossFit, WilsonPlot, fit_heat_loss, fit_wilson_plot


@dataclass(frozen=True)
class _Points:
    readings: Readings
    uncertainties: Readings
    setup: TubeSetup
    provenance: dict[str, Any]


def calibrate_annulus(
    runs: Sequence[Path],
    *,
    reynolds_exponent: float | None = None,
    recipe: Recipe | None = None,
    reference_serial: str = "",
    valid_days: int = 365,
) -> tuple[AnnulusCalibration, WilsonPlot]:
    """The Wilson plot of these runs' steady points. The Reynolds exponent is fitted unless given."""
    points = _read(runs, recipe, reference_serial, valid_days)
    try:
        fit = fit_wilson_plot(
            points.readings, points.setup, points.uncertainties, reynolds_exponent=reynolds_exponent
        )
    except ReductionError as error:
        raise InputError(f"{', '.join(map(str, runs))}: {error}.") from None
    return AnnulusCalibration(**points.provenance, **fit.constants()), fit


def calibrate_preheater(
    runs: Sequence[Path], *, recipe: Recipe | None = None, reference_serial: str = "", valid_days: int = 365
) -> tuple[PreheaterCalibration, HeatLossFit]:
    """HL1 and HL2 from these runs' steady points."""
    points = _read(runs, recipe, reference_serial, valid_days)
    try:
        fit = fit_heat_loss(points.readings, points.setup, points.uncertainties)
    except ReductionError as error:
        raise InputError(f"{', '.join(map(str, runs))}: {error}.") from None
    return PreheaterCalibration(**points.provenance, **fit.constants()), fit


def _read(paths: Sequence[Path], recipe: Recipe | None, reference_serial: str, valid_days: int) -> _Points:
    tables, setups, headers = [], [], []
    for path in paths:
        with RunFile(path) as run:
            processing = Processing(run.header, recipe, str(path))
            if not isinstance(reducer := processing.reducer, TubeReducer):
                raise InputError(f"{path}: this is not a run of the tube bench.")
            setups.append(reducer.setup)
            headers.append(run.header)
            first = setups[0]
            if (reducer.setup.geometry, reducer.setup.refrigerant, reducer.setup.oil_mass_fraction) != (
                first.geometry,
                first.refrigerant,
                first.oil_mass_fraction,
            ):
                raise InputError(f"{path}: its tube or fluid is not that of {paths[0]}.")
            for event in run.events:
                if event.kind == "point" and not flags_at(event).has(UNSTEADY):
                    mean = processing.measure(run.scans(event.data["first"], event.scan)).mean()
                    tables.append([part.table() for part in reducer.inputs(mean)])
    if not tables:
        raise InputError(f"{', '.join(map(str, paths))}: there are no steady points.")
    readings, uncertainties = np.concatenate(tables, axis=-1)
    date = max(header.started for header in headers).date()
    provenance = Provenance(
        date=date,
        due=date + timedelta(days=valid_days),
        reference_serial=reference_serial or "the bench's own flow meters and thermometers",
        source_run=", ".join(path.name for path in paths),
        simulated=any(header.simulated for header in headers),
    )
    return _Points(Readings(*readings), Readings(*uncertainties), setups[0], provenance.model_dump())
