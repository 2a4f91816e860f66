"""A rig file drafted from a log's columns."""

import json
import re
from pathlib import Path

from daq.errors import InputError
from daq.files.sections import PLACEHOLDER
from daq.files.text import open_input
from daq.logs.cells import is_number, unit_in_cells
from daq.logs.headings import Heading, find_headings, list_headings, loose, pressures_among
from daq.logs.settings import CHANNEL_QUANTITIES, MAX_LOG_BYTES, LogSettings
from daq.logs.tabular import log_layout
from daq.logs.tdms import is_tdms, tdms_channels
from daq.logs.timing import time_candidates
from daq.logs.units import Dimension, find_unit

_LIQUID = re.compile(r"sat|liq|bulk|pool|fluid|water|bath", re.IGNORECASE)
_COUNTER = re.compile(r"|(scan|sweep|sample|index|row|record|no|nr|n)(no|number)?|alarm.*|comment|.*time")
_TUBE_READINGS = {
    "refrigerant_flow": Dimension.MASS_FLOW,
    "water_flow": Dimension.MASS_FLOW,
    "preheater_voltage": Dimension.VOLTAGE,
    "preheater_current": Dimension.CURRENT,
    "preheater_inlet_temperature": Dimension.TEMPERATURE,
    "inlet_pressure": Dimension.PRESSURE,
    "pressure_drop": Dimension.PRESSURE,
    "water_inlet_temperature": Dimension.TEMPERATURE,
    "water_outlet_temperature": Dimension.TEMPERATURE,
}
_BLANK = json.dumps(PLACEHOLDER)


def draft_rig(path: str | Path) -> str:
    """The text of a commented rig file that lists the log's temperature columns as sensors."""
    path = Path(path)
    headings, units, sheet = _columns(path)
    times = time_candidates(str(path), headings, LogSettings())
    usable = [h for h in units if h not in times and not _COUNTER.fullmatch(loose(h.names[0]))]
    groups = {
        quantity: [heading for heading in usable if find_unit(units[heading], (quantity,))]
        for quantity in CHANNEL_QUANTITIES
    }
    unitless = [heading for heading in usable if not find_unit(units[heading])]
    temperatures, volts = groups[Dimension.TEMPERATURE], groups[Dimension.VOLTAGE]
    # Beside several temperatures, a voltage is more likely the heater's than a thermocouple's.
    chosen = temperatures if len(temperatures) >= 3 else [h for h in usable if h in temperatures + volts]
    if len(chosen) < 3:
        chosen = [heading for heading in usable if heading in chosen + unitless]
    if not chosen:
        raise InputError(f"{path}: no column holds a temperature or a voltage: {list_headings(headings)}.")
    names, numbered = _channel_names(chosen, headings)
    liquid = [heading for heading in chosen if _LIQUID.search(heading.text)]
    settings = [f"sheet = {_quoted(sheet)}"] if sheet else []
    if any(heading in unitless for heading in chosen):
        settings.append(f"unit = {_BLANK}  # the log gives none: degC, degF, K or mV")
    if any(heading in volts for heading in chosen):
        settings.append(f"thermocouple_type = {_BLANK}  # the log holds voltages: T, K, J, E, ...")
        settings.append(f"junction_temperature_K = {_BLANK}  # 273.15 for an ice bath")
    if numbered:
        pairs = ", ".join(f"{_quoted(names[heading])} = {heading.index + 1}" for heading in numbered)
        settings.append(f"columns = {{ {pairs} }}  # these share a heading with another column")
    left_out = [heading for heading in usable if heading not in chosen]
    lines = [
        f"# Drafted from the columns of {_quoted(path.name)}. Replace every {_BLANK}, quotes included",
        "# where it stands for a number, and delete the sensors that are not in the plate or rod.",
        *([f"# Other columns: {_printable(list_headings(left_out))}"] if left_out else []),
        "",
        "[plate]",
        f'conductivity_W_mK = {_BLANK}  # or, in place of this line, material = "copper"',
        "# length_mm = 101.6  # along the boiling surface; not needed where all sensors are in one line",
        "sensors = [  # x: depth below the boiling surface; y: along it, from its centre (0 in a rod)",
        *(
            f"  {{ channel = {_quoted(names[heading])}, x_mm = {_BLANK}, y_mm = 0.0 }},{_label(heading)}"
            for heading in chosen
            if heading not in liquid
        ),
        "]",
        "",
        "[liquid]",
        f"channels = [{', '.join(_quoted(names[heading]) for heading in liquid) or _BLANK}]  # "
        + ("guessed from their names: check them" if liquid else "move the liquid's sensors here from above"),
        *(
            f"# pressure_channel = {_quoted(heading.text)}  # needed if the pool is subcooled, with a [fluid]"
            for heading in pressures_among(left_out)[:1]
        ),
        "",
        "[log]",
        *settings,
        "# plateau_duration_s = 180  # how long the channels must be steady to make a point",
        "# plateau_drift_K_min = 0.05  # the largest drift on a plateau; by default it follows the heat flux",
    ]
    return "\n".join(lines) + "\n"


def draft_tube_rig(path: Path) -> str:
    """The same for a tube bench. Beside each reading that it needs stand the columns that could hold it."""
    headings, units, sheet = _columns(path)
    lines = [
        f"# Drafted from the columns of {_quoted(path.name)}. Replace every {_BLANK}, quotes included",
        "# where it stands for a number.",
        "",
        "[fluid]",
        f'refrigerant = {_BLANK}  # such as "R134a"',
        "",
        "[tube]",
        *(
            f"{name}_mm = {_BLANK}"
            for name in ("outer_diameter", "inner_diameter", "length", "shell_diameter")
        ),
        "",
        "[tube.channels]  # each is a column's heading; pressures are absolute",
    ]
    for role, quantity in _TUBE_READINGS.items():
        fitting = [h for h in units if find_unit(h.unit_for((quantity,)) or units[h], (quantity,))]
        lines.append(f"{role} = {_BLANK}  # {_printable(list_headings(fitting or headings, 12))}")
    return "\n".join([*lines, "", "[log]", *([f"sheet = {_quoted(sheet)}"] if sheet else [])]) + "\n"


def _columns(path: Path) -> tuple[list[Heading], dict[Heading, str], str]:
    """All headings, the units of those above numbers, and the sheet if there is a choice."""
    with open_input(path, max_bytes=MAX_LOG_BYTES) as file:
        if is_tdms(file):
            with tdms_channels(file, path, None) as (stored, _):
                numeric = [heading for heading, channel in stored.items() if channel.dtype.kind in "fiu"]
                return (
                    list(stored),
                    {heading: heading.unit_for(CHANNEL_QUANTITIES) for heading in numeric},
                    "",
                )
        layout, _ = log_layout(file, path, [], LogSettings())
    units = {}
    for heading in layout.headings:
        cells = [row[heading.index] for row in layout.sample() if heading.index < len(row)]
        if any(map(is_number, cells)):
            units[heading] = heading.unit_for(CHANNEL_QUANTITIES) or unit_in_cells(cells)
    return list(layout.headings), units, layout.sheet.name if layout.sheet.place != str(path) else ""


def _channel_names(
    chosen: list[Heading], headings: list[Heading]
) -> tuple[dict[Heading, str], list[Heading]]:
    """The shortest name that finds each column alone, and the columns that only a number can find."""
    names, numbered = {}, []
    for heading in chosen:
        for name in (heading.name_for(CHANNEL_QUANTITIES), heading.text):
            if find_headings(headings, name, CHANNEL_QUANTITIES) == [heading]:
                names[heading] = name
                break
        else:
            names[heading] = f"{heading.names[0]} #{heading.index + 1}"
            numbered.append(heading)
    return names, numbered


def _label(heading: Heading) -> str:
    """Keysight's name for a numbered channel."""
    return f"  # {_printable(heading.names[1])}" if len(heading.names) > 3 else ""


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _quoted(text: str) -> str:
    return json.dumps(_printable(text), ensure_ascii=False)
