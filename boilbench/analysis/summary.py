"""A run's records in brief."""

from collections import Counter
from typing import Any

from daq.run import Run

_NOTABLE = ("trip", "unsafe", "warning", "fault", "note")
_MOST_LISTED = 20


def summary_of(run: Run) -> dict[str, Any]:
    header, processing = run.header, run.processing
    kinds = Counter(event.kind for event in run.events)
    notable = [
        f"{event.kind} at {event.time_s:.0f} s: {event.text}"
        for event in run.events
        if event.kind in _NOTABLE
    ]
    if len(notable) > _MOST_LISTED:
        notable[_MOST_LISTED:] = [f"and {len(notable) - _MOST_LISTED} more; see --events"]
    endings = [event.text for event in run.events if event.kind == "end"]
    calibrations = processing.calibrations
    return {
        "file": str(run.path),
        "status": run.status,
        "ending": "" if run.status in ("interrupted", "recording") else endings[-1],
        "resumed": kinds["restart"] > 0,
        "bench": header.bench,
        "simulated": header.simulated,
        "rig": processing.rig.name,
        "fluid": processing.fluid.label if processing.fluid else "",
        "charge": header.charge,
        "started": header.started.isoformat(" ", "seconds"),
        "duration_s": round(run.duration_s, 1),
        "scans": run.scan_count,
        "damage": run.check(),
        "points": kinds["point"],
        "channels": len(header.channels),
        "operator": header.operator,
        "notes": header.notes,
        "software": header.software,
        "instruments": header.instruments,
        "calibrations": {
            name: "; ".join([f"{c.kind}, made {c.date}, due {c.due}", *calibrations.doubts(c)])
            for name, c in calibrations.by_name.items()
        },
        "analyses": {name: f"{a.created:%Y-%m-%d %H:%M}, {a.software}" for name, a in run.analyses.items()},
        "log": notable,
    }
