"""Checks a rig's channel names and units against what its instruments read."""

from collections.abc import Sequence

from daq.config.rig import Rig
from daq.files.sections import mistake, suggestion
from daq.processing.conversion import RAW_UNITS, physical_unit
from daq.processing.junctions import is_internal
from daq.processing.reducer import reducer_type
from daq.runfile.layout import RawChannel


def check_channels(
    rig: Rig, channels: Sequence[RawChannel], text: str, source: str, *, whole: bool = True
) -> None:
    """Every channel that the rig names must be among those read, in the right unit."""
    units = {channel.name: physical_unit(channel, rig) for channel in channels}
    for raw in channels:
        sensor = rig.channels[raw.name].sensor if raw.name in rig.channels else "raw"
        converted = raw.name in rig.channels and is_internal(rig.channels[raw.name], rig)
        if (given := "K" if converted else RAW_UNITS.get(sensor, raw.unit)) != raw.unit:
            cause = f"wrong unit: this sensor gives {given}, and the input reads {raw.unit}."
            raise mistake(text, source, ["channels", raw.name, "sensor"], cause)
    needs = list(reducer_type(rig.bench).channels_needed(rig, source)) if whole else []
    for index, interlock in enumerate(rig.interlocks):
        unit = next(iter(interlock.limits().values()), None)
        needs += [(["interlocks", index, "channels"], name, unit) for name in interlock.channels]
    for name, channel in rig.channels.items():
        needs.append((["channels", name], name, None))
        if channel.junction != "ice" and not is_internal(channel, rig):
            needs.append((["channels", name, "junction"], channel.junction, "K"))
    for place, name, unit in needs:
        if name not in units:
            raise mistake(text, source, place, f"there is no channel {name}. {suggestion(name, units)}")
        if unit and units[name] != unit:
            raise mistake(
                text, source, place, f"wrong unit: this needs {unit}, and {name} is in {units[name]}."
            )
