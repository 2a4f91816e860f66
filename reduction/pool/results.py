"""Pool-boiling results with their uncertainty budgets, for scans or for points."""

import numpy as np

from reduction.pool.harmonics import Array
from reduction.pool.plate import with_heat_flux_notes
from reduction.pool.plate_result import Note, PlateResult, flag_texts
from reduction.pool.surface import Surface
from reduction.table import Table


def coefficient_of(heat_flux: Array, superheat: Array) -> Array:
    """h = q / dT in W/(m2 K), from W/m2 and K. It is NaN unless the superheat is positive."""
    return heat_flux / np.where(superheat > 0, superheat, np.nan)


def pool_results(plate: PlateResult, surface: Surface, saturation: Array, saturation_U: Array) -> Table:
    """The main columns, the chosen model's textbook intervals, and the budgets.

    A budget's columns, such as `heat_flux_U_fit_W_m2`, add in squares to its U. The wall temperature's are
    the superheat's without the saturation temperature. Position errors repeat in every scan and do not
    average out, so a point is the fit to the mean of its scans.
    """
    heat_flux_U, wall_U = surface.heat_flux_U, surface.wall_U
    superheat = surface.wall - saturation
    notes = with_heat_flux_notes(plate.notes, surface.heat_flux, heat_flux_U)
    notes[np.isfinite(surface.wall)] &= ~np.uint8(Note.TOO_FEW_SENSORS)
    notes[superheat <= 0] |= Note.NEGATIVE_SUPERHEAT.value
    notes[np.isnan(saturation)] |= Note.NO_LIQUID_TEMPERATURE.value
    return {
        "heat_flux_W_m2": surface.heat_flux,
        "heat_flux_U_W_m2": heat_flux_U,
        "wall_temperature_K": surface.wall,
        "wall_temperature_U_K": wall_U,
        "saturation_temperature_K": saturation,
        "superheat_K": superheat,
        "superheat_U_K": np.hypot(wall_U, saturation_U),
        "h_W_m2K": coefficient_of(surface.heat_flux, superheat),
        "model": plate.model,
        "flags": flag_texts(plate.sensor_states, notes, plate.names),
        "heat_flux_classical_U_W_m2": plate.heat_flux_classical_U,
        "wall_temperature_classical_U_K": plate.wall_temperature_classical_U,
        **{f"heat_flux_U_{source}_W_m2": share for source, share in surface.flux_budget.items()},
        **{f"superheat_U_{source}_K": share for source, share in surface.wall_budget.items()},
        "superheat_U_saturation_K": saturation_U,
    }
