"""Rigs that are valid, but cannot be meant. The models accept them, since an old run must still open."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.config.rig import Rig
from daq.files.sections import Place


class Oddity(NamedTuple):
    place: Place
    text: str
    #: Whether a test would be unsafe or worthless with it. If not, it earns a warning.
    forbids: bool


def oddities_in_results(rig: Rig) -> Iterator[Oddity]:
    """Those that make the numbers wrong, so that reprocessing must flag them too."""
    if not (plate := rig.plate):
        return
    deepest = max(sensor.x_mm for sensor in plate.sensors)
    if deepest < 0.15 and len({sensor.x_mm for sensor in plate.sensors}) > 1:
        text = f"the deepest sensor is {deepest:g} mm under the surface: are the depths in metres?"
        yield Oddity(["plate", "sensors"], text, forbids=True)
    if plate.length_mm and plate.length_mm < 0.5:
        text = f"the plate is {plate.length_mm:g} mm long: is that in metres?"
        yield Oddity(["plate", "length_mm"], text, forbids=False)
    # Glass and the like lie near 1, and metals from 6 up. Copper in W/(cm K) falls between them.
    conductivity = plate.conductivity_W_mK
    if conductivity and not (0.5 <= conductivity <= 1.8 or 5 <= conductivity <= 600):
        text = f"a conductivity of {conductivity:g} W/(m K) is that of no usual block: is its unit right?"
        yield Oddity(["plate", "conductivity_W_mK"], text, forbids=conductivity > 2500)
