"""What is on record about a source, in words, for reports and workbooks."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from boilbench.analysis.points import Points, counted
from boilbench.output.records import records_of
from daq.config.calibrations import Calibrations
from daq.engine.wording import duration
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run

Facts = dict[str, str]
#: The one fact that names its own source.
SOURCE = "Source"


def conditions(points: Points) -> Facts:
    """What was tested, when, and on what. Nothing is listed that is not known."""
    origin, fluid, rig = points.origin, points.fluid, points.rig
    facts = {SOURCE: source_in_words(points), "Fluid": fluid.label if fluid else ""}
    if fluid and fluid.lubricant_mass_fraction:
        percent = f"{100 * fluid.lubricant_mass_fraction:.4g}"
        if U := fluid.lubricant_mass_fraction_U:
            percent += f" ± {100 * U:.2g}"
        facts["Lubricant by mass"] = f"{percent} %"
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
        facts |= {"Rig": rig.name} | records_of(points.bench).rig_facts(rig)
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


class CalibrationRow(NamedTuple):
    file: str
    kind: str
    made: str
    due: str
    reference: str
    remarks: str


def calibration_rows(calibrations: Calibrations | None) -> list[CalibrationRow]:
    if not calibrations:
        return []
    return [
        CalibrationRow(
            name,
            each.kind,
            str(each.date),
            str(each.due),
            each.reference_serial,
            "; ".join(filter(None, (*calibrations.doubts(each), each.notes))),
        )
        for name, each in calibrations.by_name.items()
    ]


def _moment(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M:%S %z}".rstrip()


def source_in_words(points: Points) -> str:
    if points.path is None:
        return records_of(points.bench).citation(points) or points.label
    if isinstance(points.origin, Run):
        bench = f"simulated {points.bench}" if points.simulated else points.bench
        return f"{points.path.name}, a run on the {bench} bench"
    return f"{points.path.name}, {'a point table' if points.origin is None else 'a logger’s file'}"


def _recipe(recipe: Recipe, rig: str) -> str:
    parts = [f"{rig} {Path(file.source).name}" for file in recipe.rigs]
    parts += [f"calibration {name}" for name in recipe.calibrations]
    if recipe.method:
        parts.append(f"{recipe.method} method")
    if recipe.exclude:
        parts.append(f"without {', '.join(recipe.exclude)}")
    parts += [f"point {number} rejected ({why})" for number, why in recipe.rejected.items()]
    parts += [f"rows {first + 1} to {stop} rejected ({why})" for first, stop, why in recipe.rejected_scans]
    return "; ".join(parts)
