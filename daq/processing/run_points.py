"""A stored run's points: those that the engine took, or those of a ramp."""

from daq.processing.batched import recorded_points
from daq.processing.rejections import with_rejections
from daq.processing.runs import POINT_COLUMNS, Processing
from daq.runfile.reader import RunFile
from reduction.table import Row, Table, table_of


def points_of_run(processing: Processing, run: RunFile) -> Table:
    reducer, recipe = processing.reducer, processing.recipe
    course = reducer.course((results for _, results in processing.scans(run)), run.events)
    if not (recipe.ramp or course.is_ramp):
        return course.marked(recorded_points(processing, run))
    changes = processing.exclusions(run)
    restarts = [event.scan for event in run.events if event.kind == "restart"]
    rows: list[Row] = []
    for first, stop in course.ramp_spans({*changes, *restarts}):
        scans = run.scans(first, stop)
        point = processing.reduce_point(scans, changes[max(scan for scan in changes if scan <= first)])
        steps = [event.data["step"] for event in run.events if event.kind == "step" and event.scan <= first]
        rows.append(
            {"point": len(rows) + 1, "step": steps[-1] if steps else 0, "time_s": scans["time_s"].mean()}
            | reducer.on_a_ramp(point, processing.measure(scans).mean())
            | {"first_scan": first, "scans": len(scans)}
        )
    table = table_of(rows, (*POINT_COLUMNS, *reducer.main_columns))
    return course.marked(with_rejections(table, recipe, processing.source))
