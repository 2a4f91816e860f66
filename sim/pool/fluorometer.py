"""The simulated fluorometer: two monochromators and two current meters, looking at the pool or a mixture."""

from collections.abc import Callable
from typing import Any

from sim.emulators.base import Options
from sim.emulators.catalog import EMULATORS
from sim.pool.optics import Optics
from sim.sensors import generator

#: The bench's time in s, the F in front of the probe, and how strongly it bubbles there (0 to 1).
View = tuple[float, float, float]


def fluorometer_emulators(
    optics: Optics, view: Callable[[], View], seed: int, options: Options
) -> dict[str, Any]:
    """The shutter is the excitation monochromator's."""
    excitation, emission = (EMULATORS["cornerstone"](**options) for _ in range(2))
    signal_noise, reference_noise = generator(seed, "signal"), generator(seed, "reference")

    def lamp(time: float) -> float:
        return optics.lamp(time, excitation.wavelength_nm) if excitation.shutter_open else 0.0

    def signal() -> float:
        time, fluorescence, bubbling = view()
        caught = optics.response(excitation.wavelength_nm, emission.wavelength_nm)
        return optics.signal(lamp(time) * fluorescence * caught, bubbling, signal_noise)

    def reference() -> float:
        return optics.reference(lamp(view()[0]), reference_noise)

    meter = EMULATORS["keithley-6485"]
    return {
        "excitation": excitation,
        "emission": emission,
        "signal": meter(signal, **options),
        "reference": meter(reference, **options),
    }
