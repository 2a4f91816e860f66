"""The pool bench's part of a source's records."""

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from daq.config.rig import Rig
from reduction.table import Table
from sim.published.catalog import Dataset


def rig_facts(rig: Rig) -> dict[str, str]:
    facts = {}
    if plate := rig.plate:
        depths = ", ".join(f"{x:g}" for x in sorted({sensor.x_mm for sensor in plate.sensors}))
        lines = len({sensor.y_mm for sensor in plate.sensors})
        layout = "in one line" if lines == 1 else f"at {lines} places along {plate.length_mm:g} mm"
        by_table = f"{plate.material or 'from a table'}, by temperature"
        k = f"{plate.conductivity_W_mK:g} W/(m K)" if plate.conductivity_W_mK else by_table
        facts["Sensors"] = f"{len(plate.sensors)}, {layout}, at depths of {depths} mm"
        facts["Always excluded"] = ", ".join(plate.exclude)
        facts["Conductivity"] = f"{k}, ± {plate.conductivity_U_percent:g} %"
    if liquid := rig.liquid:
        facts["Liquid sensors"] = (
            f"{', '.join(liquid.channels)}, ± {liquid.temperature_U_K:g} K beyond calibration"
        )
    return facts


def citation(points: Points) -> str:
    return points.origin.source if isinstance(points.origin, Dataset) else ""


def identifying_columns(pooled: Group) -> Table:
    return {}
