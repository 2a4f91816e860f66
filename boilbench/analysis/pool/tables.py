"""The superheat of a table that does not list it, and what casts doubt on that of any table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.config.rig import Rig
from daq.errors import MissingColumns
from daq.logs.labels import curve_columns, find_column
from daq.logs.points import PointTable
from daq.pool.course import with_course
from daq.pool.saturation import fixed_saturation
from reduction.flags import AFTER_CRISIS
from reduction.quantities import BOILING_COEFFICIENT, BULK, HEAT_FLUX, LIQUID, SUPERHEAT, WALL
from reduction.table import flagged

#: K. Nucleate boiling has ended long before.
_GREATEST_SUPERHEAT = 150.0
#: Shares of the superheat: how far h may miss it, and how far a point of one curve lies from its neighbours.
_AGREEMENT, _ROUGHNESS = 0.1, 0.05
_FEWEST_POINTS = 8


def completed(table: PointTable, rig: Rig | None) -> tuple[PointTable, list[str]]:
    """The table with a superheat, what had to be assumed for it, and what speaks against it."""
    table, assumptions = _with_superheat(table, rig)
    return table, [*assumptions, *_doubts(table)]


def _doubts(table: PointTable) -> Iterator[str]:
    flux, superheat = table.values[HEAT_FLUX.column], table.values[SUPERHEAT.column]
    if not (known := (flux > 0) & (superheat > 0)).any():
        return
    if (usual := np.median(superheat[known])) > _GREATEST_SUPERHEAT:
        yield f"its superheats are about {usual:.0f} K: check that no temperature in degC is headed as K"
    h = table.values.get(BOILING_COEFFICIENT.column, np.zeros(len(flux)))
    if (with_h := known & (h > 0)).any():
        ratio = np.median(h[with_h] * superheat[with_h] / flux[with_h])
        if abs(ratio - 1) > _AGREEMENT:
            yield f"its h is {ratio:.3g} times its heat flux over its superheat: check their units"
    # Where a column tells curves or days apart, more is said by that.
    is_labelled = any(find_column(table.cells, name) for name in ("sweep", "date", "day", "source"))
    nucleate = known & ~flagged(with_course(table.values), AFTER_CRISIS)
    if nucleate.sum() >= _FEWEST_POINTS and not is_labelled:
        miss = _usual_miss(flux[nucleate], superheat[nucleate])
        if miss > _ROUGHNESS and not curve_columns(table.cells, flux):
            yield (
                f"its superheats lie about {100 * miss:.0f} % from their neighbours'. If it holds several "
                "curves, they are pooled: add a column that names them, and give --by"
            )


def _usual_miss(flux: np.ndarray, superheat: np.ndarray) -> float:
    """By what share a point misses the power law through the two that are next to it in heat flux."""
    order = np.argsort(flux, kind="stable")
    x, y = np.log(flux[order]), np.log(superheat[order])
    span = x[2:] - x[:-2]
    along = np.divide(x[1:-1] - x[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    return float(np.expm1(np.median(np.abs(y[1:-1] - y[:-2] - along * (y[2:] - y[:-2])))))


def _with_superheat(table: PointTable, rig: Rig | None) -> tuple[PointTable, list[str]]:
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
