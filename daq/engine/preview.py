"""The dry run: a plan's steps and duration on a rig, with no instrument touched."""

from datetime import date
from itertools import accumulate
from typing import Any

from daq.config.calibrations import Calibrations
from daq.config.setup import Setup
from daq.engine.procedure import procedure_for, refuse_breaches
from daq.engine.sanity import doubts_about
from daq.engine.sequencer import step_seconds
from daq.engine.wiring import wire
from drivers.clock import Clock


def preview(setup: Setup, *, beyond_prediction: bool = False) -> tuple[list[dict[str, Any]], list[str]]:
    """Returns a row for each step, and the warnings. A plan that breaks a limit raises InputError."""
    wiring = wire(setup.rig_file, Clock())
    setup.rig_file.pool_properties(setup.fluid)
    procedure = procedure_for(setup, wiring)
    oddities = doubts_about(setup.rig_file, wiring, procedure.saturation_K)
    overridden = refuse_breaches(
        procedure.breaches({}), setup.plan_source, beyond_prediction=beyond_prediction
    )
    ends = accumulate(step_seconds(setup.plan, step) for step in procedure.steps)
    rows = [
        {
            "step": number,
            **step.targets,
            "points": 0 if step.ramp_s else setup.plan.steps.points,
            "ends_after_s": end,
            "operator": " ".join(
                [*(prompt.text for prompt in step.prompts), *(["Quench."] if step.quench else [])]
            ),
        }
        for number, (step, end) in enumerate(zip(procedure.steps, ends, strict=True), 1)
    ]
    calibrations = Calibrations(
        setup.rig_file.calibrations, date.today(), simulated=bool(setup.rig.simulation)
    )
    return rows, [
        *oddities,
        *overridden,
        *wiring.warnings(setup.plan),
        *procedure.warnings(),
        *calibrations.all_doubts(),
    ]
