"""The emulator of each instrument model."""

from typing import Any

from sim.emulators.baths import JulaboEmulator, LaudaEmulator
from sim.emulators.coriolis import MicroMotionEmulator, PromassEmulator
from sim.emulators.fluorometer import CornerstoneEmulator, Keithley6485Emulator
from sim.emulators.genesys import TdkGenesysEmulator
from sim.emulators.keithley_2700 import Keithley2700Emulator
from sim.emulators.keithley_daq6510 import KeithleyDaq6510Emulator
from sim.emulators.keysight_scanners import (
    Keysight34970AEmulator,
    Keysight34972AEmulator,
    KeysightDaq970AEmulator,
)
from sim.emulators.ni_daqmx import NiDaqmxEmulator
from sim.emulators.other_supplies import (
    GenesysPlusEmulator,
    KeysightE3630Emulator,
    KeysightE3640Emulator,
    KeysightE36100Emulator,
    KeysightE36300Emulator,
    MagnaPowerEmulator,
)
from sim.emulators.supplies import KeysightN5700Emulator, KeysightN8700Emulator
from sim.emulators.thermometers import Fluke1502AEmulator, IsotechMilliKEmulator
from sim.emulators.transmitter import TransmitterEmulator

EMULATORS: dict[str, type[Any]] = {
    "keysight-34970a": Keysight34970AEmulator,
    "keysight-34972a": Keysight34972AEmulator,
    "keysight-daq970a": KeysightDaq970AEmulator,
    "keithley-2700": Keithley2700Emulator,
    "keithley-daq6510": KeithleyDaq6510Emulator,
    "ni-daqmx": NiDaqmxEmulator,
    "fluke-1502a": Fluke1502AEmulator,
    "isotech-millik": IsotechMilliKEmulator,
    "cornerstone": CornerstoneEmulator,
    "keithley-6485": Keithley6485Emulator,
    "micro-motion": MicroMotionEmulator,
    "promass": PromassEmulator,
    "keysight-n5700": KeysightN5700Emulator,
    "keysight-n8700": KeysightN8700Emulator,
    "tdk-genesys": TdkGenesysEmulator,
    "tdk-genesys-plus": GenesysPlusEmulator,
    "magna-power": MagnaPowerEmulator,
    "keysight-e3630": KeysightE3630Emulator,
    "keysight-e3640": KeysightE3640Emulator,
    "keysight-e36100": KeysightE36100Emulator,
    "keysight-e36300": KeysightE36300Emulator,
    "modbus": TransmitterEmulator,
    "julabo": JulaboEmulator,
    "lauda": LaudaEmulator,
}
