"""What is on record about a source, in words, for reports and workbooks."""

from datetime import datetime
from pathlib import Path

from boilbench.analysis.points import Points, counted
from daq.config.calibrations import Calibrations
from daq.config.rig import Rig
from daq.engine.wording import duration
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run
from sim.published.catalog import TUBE_PAPER, Dataset

Facts = dict[str, str]


def conditions(points: Points) -> Facts:
    """What was tested, when, and on what. Nothing is listed that is not known."""
    origin, fluid, rig = points.origin, points.fluid, points.rig
    facts = {"Source": _source(points), "Fluid": fluid.label if fluid else ""}
    if fluid and fluid.lubricant_mass_fraction:
        U = fluid.lubricant_mass_fraction_U
        facts["Lubricant by mass"] = (
            f"{100 * fluid.lubricant_mass_fraction:.4g}{f' ± {100 * U:.2g}' * (U > 0)} %"
        )
    if isinstance(origin, Run):
        endings = [event.text for event in origin.events if event.kind == "end"]
        ending = "" if origin.status in ("finished", "interrupted", "recording") else f": {endings[-1]}"
        facts |= {
            "Status": origin.status + ending,
            "Started": _moment(origin.header.started),
            "Length": f"{duration(origin.duration_s)} (h:min:s), {counted(origin.scan_count, 'scan')}",
            "Operator": origin.header.operator,
            "Notes": origin.header.notes,
        }
    elif isinstance(origin, LogReduction):
        log = origin.log
        span = "" if log.time is None else f"{duration(log.time[-1] - log.time[0])} (h:min:s), "
        facts |= {
            "Started": _moment(log.start) if log.start else "",
            "Length": span + counted(len(log), "row"),
        }
    if rig:
        facts |= _bench(rig)
    return {name: text for name, text in facts.items() if text}


def provenance(points: Points) -> Facts:
    """What made the numbers."""
    origin, facts = points.origin, {}
    if isinstance(origin, Run):
        facts["Recorded with"] = origin.header.software
        if saved := origin.analyses.get(points.analysis):
            facts["Saved analysis"] = f"{saved.name}, made {_moment(saved.created)} with {saved.software}"
        facts["Reprocessing"] = _recipe(origin.recipe, "corrected rig") or "none: as recorded"
        facts |= {f"Instrument {name}": identity for name, identity in origin.header.instruments.items()}
    elif isinstance(origin, LogReduction):
        facts["Reduced with"] = _recipe(origin.recipe, "rig")
        facts["Reading the log"] = "\n".join(origin.log.warnings).replace(
            str(origin.log.path), origin.log.path.name
        )
    return {name: text for name, text in facts.items() if text}


def calibration_rows(calibrations: Calibrations | None) -> list[Facts]:
    return (
        [
            {
                "File": name,
                "Kind": each.kind,
                "Made": str(each.date),
                "Due": str(each.due),
                "Reference": each.reference_serial,
                "Remarks": "; ".join(filter(None, (*calibrations.doubts(each), each.notes))),
            }
            for name, each in calibrations.by_name.items()
        ]
        if calibrations
        else []
    )


def _moment(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M:%S %z}".rstrip()


def _source(points: Points) -> str:
    if points.path is None:
        published = TUBE_PAPER if "tube" in points.columns else points.label
        return points.origin.source if isinstance(points.origin, Dataset) else published
    if isinstance(points.origin, Run):
        return f"{points.path.name}, a run on the {'simulated ' * points.simulated}{points.bench} bench"
    return f"{points.path.name}, {'a point table' if points.origin is None else 'a logger’s file'}"


def _recipe(recipe: Recipe, rig: str) -> str:
    parts = [f"{rig} {Path(file.source).name}" for file in recipe.rigs]
    parts += [f"calibration {name}" for name in recipe.calibrations]
    if recipe.exclude:
        parts.append(f"without {', '.join(recipe.exclude)}")
    parts += [f"point {number} rejected ({why})" for number, why in recipe.rejected.items()]
    parts += [f"rows {first + 1} to {stop} rejected ({why})" for first, stop, why in recipe.rejected_scans]
    return "; ".join(parts)


def _bench(rig: Rig) -> Facts:
    facts = {"Rig": rig.name}
    if plate := rig.plate:
        depths = ", ".join(f"{x:g}" for x in sorted({sensor.x_mm for sensor in plate.sensors}))
        lines = len({sensor.y_mm for sensor in plate.sensors})
        layout = "in one line" if lines == 1 else f"at {lines} places along {plate.length_mm:g} mm"
        k = f"{plate.material}, by temperature" if plate.material else f"{plate.conductivity_W_mK:g} W/(m K)"
        facts["Sensors"] = f"{len(plate.sensors)}, {layout}, at depths of {depths} mm"
        facts["Always excluded"] = ", ".join(plate.exclude)
        facts["Conductivity"] = f"{k}, ± {plate.conductivity_U_percent:g} %"
    if liquid := rig.liquid:
        facts["Liquid sensors"] = (
            f"{', '.join(liquid.channels)}, ± {liquid.temperature_U_K:g} K beyond calibration"
        )
    if tube := rig.tube:
        facts["Tube"] = (
            f"{tube.name + ': ' if tube.name else ''}{tube.outer_diameter_mm:g} mm outside, "
            f"{tube.inner_diameter_mm:g} mm bore, {1e6 * tube.geometry.flow_area:.4g} mm² open, "
            f"{tube.length_mm:g} mm long, in a {tube.shell_diameter_mm:g} mm shell"
        )
    return facts
