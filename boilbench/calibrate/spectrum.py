"""The fluorometer's emission scan, for choosing the wavelength to measure at."""

import contextlib
import math
from typing import TYPE_CHECKING

import numpy as np

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.output.plotting import new_figure, point_style
from calibration.fluorescence import fluorescence
from daq.config.setup import RigFile
from daq.engine.wiring import require_addresses, wire
from daq.errors import InputError
from drivers.base import InstrumentError
from drivers.clock import Clock
from reduction.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_WAVELENGTHS = 2000
_KEYS = ("signal", "dark_signal", "reference", "dark_reference")


def wavelengths(first: float, last: float, step: float) -> list[float]:
    if not (0 < first <= last < math.inf and 0 < step < math.inf):
        raise InputError("--from-nm, --to-nm and --step-nm must be above zero, and --from-nm the shorter.")
    if (steps := (last - first) / step + 1e-9) >= MAX_WAVELENGTHS:
        raise InputError(f"--step-nm {step:g} makes more than {MAX_WAVELENGTHS} wavelengths.")
    return [round(first + index * step, 6) for index in range(int(steps) + 1)]


def emission_spectrum(file: RigFile, emission_nm: list[float], clock: Clock | None = None) -> Table:
    """Only the fluorometer is touched."""
    rig = file.rig
    wiring = wire(file, clock or Clock(rig.simulation.speed if rig.simulation else 1.0))
    name = rig.fluorescence.instrument if rig.fluorescence else next(iter(wiring.names("fluorometer")), "")
    driver = wiring.drivers.get(name)
    if not (driver and (scan := getattr(driver, "emission_scan", None))):
        raise InputError(f"{file.source}: it has no fluorometer that can scan its emission wavelength.")
    require_addresses(file)
    try:
        with contextlib.closing(driver):
            driver.connect()
            spectrum = scan(emission_nm)
    except InstrumentError as error:
        raise InputError(f"{file.source}: {name}: {error} {error.hint}".strip()) from None
    currents = {f"{key}_A": np.array([readings[key].value for readings in spectrum]) for key in _KEYS}
    faults = [[f"{key}: {r.fault.reason}" for key, r in readings.items() if r.fault] for readings in spectrum]
    light = fluorescence(*currents.values())
    flags = [
        "; ".join(found) or ("the lamp is out" if math.isnan(F) else "")
        for found, F in zip(faults, light, strict=True)
    ]
    return {
        "emission_nm": np.array(emission_nm),
        "fluorescence": light,
        **currents,
        "flags": np.array(flags, object),
    }


def simulated_spectrum(emission_nm: list[float], seed: int) -> Table:
    """Of the bench's charge, at rest."""
    with simulate(Choice(seed=seed)) as simulation:
        setup = simulation.setup()
        assert setup.fluid
        simulation.bench.act("mixture", setup.fluid.lubricant_mass_fraction)
        return emission_spectrum(setup.rig_file, emission_nm, simulation.clock)


def spectrum_figure(spectrum: Table, title: str) -> "Figure":
    figure, axes = new_figure("Emission wavelength (nm)", "Signal over lamp reference, F", title=title)
    (line,) = axes.plot(spectrum["emission_nm"], spectrum["fluorescence"], **point_style(0))
    line.set_linestyle("-")
    return figure
