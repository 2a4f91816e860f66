"""The emulator of each instrument model."""

from typing import Any

from sim.emulators.baths import JulaboEmulator, LaudaEmulator
from sim.emulators.coriolis import MicroMotionEmulator, PromassEmulator
from sim.emulators.fluorometer import CornerstoneEmulator, Keithley6485Emulator
from sim.emulators.genesys import TdkGenesysEmulator
from sim.emulators.keithley_2700 import Keithley2700Emulator
from sim.emulators.keysight_scanners import (
    Keysight34970AEmulator,
    Keysight34972AEmulator,
    KeysightDaq970AEmulator,
)
from sim.emulators.supplies import KeysightN5700Emulator, KeysightN8700Emulator
from sim.emulators.thermometers import Fluke1502AEmulator, IsotechMilliKEmulator

EMULATORS: dict[str, type[Any]] = {
    "keysight-34970a": Keysight34970AEmulator,
    "keysight-34972a": Keysight34972AEmulator,
    "keysight-daq970a": KeysightDaq970AEmulator,
    "keithley-2700": Keithley2700Emulator,
    "fluke-1502a": Fluke1502AEmulator,
    "isotech-millik": IsotechMilliKEmulator,
    "cornerstone": CornerstoneEmulator,
    "keithley-6485": Keithley6485Emulator,
    "micro-motion": MicroMotionEmulator,
    "promass": PromassEmulator,
    "keysight-n5700": KeysightN5700Emulator,
    "keysight-n8700": KeysightN8700Emulator,
    "tdk-genesys": TdkGenesysEmulator,
    "julabo": JulaboEmulator,
    "lauda": LaudaEmulator,
}
