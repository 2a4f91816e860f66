"""The superheat of a table that does not list it."""

from dataclasses import replace

import numpy as np

from daq.config.rig import Rig
from daq.errors import MissingColumns
from daq.logs.points import PointTable
from daq.pool.saturation import fixed_saturation
from reduction.quantities import BOILING_COEFFICIENT, BULK, HEAT_FLUX, LIQUID, SUPERHEAT, WALL


def completed(table: PointTable, rig: Rig | None) -> tuple[PointTable, list[str]]:
    """The table with a superheat, and what had to be assumed for it."""
    values = dict(table.values)
    wall, h, bulk = (values.get(quantity.column) for quantity in (WALL, BOILING_COEFFICIENT, BULK))
    if SUPERHEAT.column in values:
        return table, []
    if wall is not None and rig and (saturation := fixed_saturation(rig)):
        kelvin, U = saturation
        values[LIQUID.column], values[SUPERHEAT.column] = np.full(len(wall), kelvin), wall - kelvin
        if WALL.U_column in values:
            values[SUPERHEAT.U_column] = np.hypot(values[WALL.U_column], U)
        assumed = (
            f"its superheat is the wall's temperature over the rig's saturation temperature, {kelvin:.2f} K"
        )
    elif h is not None:
        values[SUPERHEAT.column] = values[HEAT_FLUX.column] / np.where(h > 0, h, np.nan)
        assumed = "its superheat is its heat flux over its h, which holds if h is referred to saturation"
    elif wall is not None and bulk is not None:
        values[LIQUID.column], values[SUPERHEAT.column] = bulk, wall - bulk
        assumed = (
            "its liquid temperature is taken for the saturation temperature. If the pool was subcooled, "
            "give --rig a file with saturation_K or pressure_kPa under [liquid]"
        )
    else:
        by_rig = ", or give --rig a file with saturation_K or pressure_kPa under [liquid]"
        raise MissingColumns(
            f'{table.path}: there is no column for the superheat. Head one "superheat (K)", or give both '
            f'"wall temperature" and "saturation temperature", or "h"{"" if wall is None else by_rig}.'
        )
    return replace(table, values=values), [assumed]
