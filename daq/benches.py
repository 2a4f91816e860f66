"""Where a bench plugs in: its reducer, and the procedures that plans can ask for."""

from __future__ import annotations

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from daq.config import mistake, suggestion
from daq.conversion import RAW_UNITS, physical_unit

if TYPE_CHECKING:
    from daq.engine.procedure import Procedure
    from daq.reducer import Context, Reducer
    from daq.rig import Rig
    from daq.runfile.layout import RawChannel
    from daq.setup import Setup
    from daq.wiring import Wiring

# Named, not imported, so that each bench loads only its own libraries.
#: By `Rig.bench`.
_REDUCERS = {"pool": "daq.pool.reducer:PoolReducer", "tube": "daq.tube.reducer:TubeReducer"}
#: By the plan's table of steps.
_PROCEDURES = {
    "pool": "daq.pool.procedure:PoolProcedure",
    "replay": "daq.pool.procedure:ReplayProcedure",
    "tube": "daq.tube.procedure:TubeProcedure",
    "single_phase": "daq.tube.procedure:SinglePhaseProcedure",
    "thermocouples": "daq.calibrating.procedures:ThermocouplesProcedure",
    "isothermal": "daq.calibrating.procedures:IsothermalProcedure",
    "mixtures": "daq.calibrating.procedures:MixturesProcedure",
}


def reducer_type(bench: str) -> type[Reducer]:
    return resolve_name(_REDUCERS[bench])


def reducer_for(context: Context) -> Reducer:
    return reducer_type(context.rig.bench)(context)


def procedure_for(setup: Setup, wiring: Wiring) -> Procedure:
    return resolve_name(_PROCEDURES[setup.plan.procedure])(setup, wiring)


def check_channels(rig: Rig, channels: Sequence[RawChannel], text: str, source: str) -> None:
    """Every channel that the rig names must be among those read, in the right unit."""
    units = {channel.name: physical_unit(channel, rig) for channel in channels}
    for raw in channels:
        sensor = rig.channels[raw.name].sensor if raw.name in rig.channels else "raw"
        if RAW_UNITS.get(sensor, raw.unit) != raw.unit:
            cause = f"wrong unit: this sensor gives {RAW_UNITS[sensor]}, and the input reads {raw.unit}."
            raise mistake(text, source, ["channels", raw.name, "sensor"], cause)
    needs = list(reducer_type(rig.bench).channels_needed(rig, source))
    for index, interlock in enumerate(rig.interlocks):
        unit = next(iter(interlock.limits().values()), None)
        needs += [(["interlocks", index, "channels"], name, unit) for name in interlock.channels]
    for name, channel in rig.channels.items():
        needs.append((["channels", name], name, None))
        if channel.junction != "ice":
            needs.append((["channels", name, "junction"], channel.junction, "K"))
    for place, name, unit in needs:
        if name not in units:
            raise mistake(text, source, place, f"there is no channel {name}. {suggestion(name, units)}")
        if unit and units[name] != unit:
            raise mistake(
                text, source, place, f"wrong unit: this needs {unit}, and {name} is in {units[name]}."
            )
