"""The emulator of each instrument model."""

from typing import Any

from sim.emulators.baths import Julabo, Lauda
from sim.emulators.coriolis import MicroMotion, Promass
from sim.emulators.fluorometer import Cornerstone, Keithley6485
from sim.emulators.keithley_2700 import Keithley2700
from sim.emulators.keysight_scanners import Keysight34970A, Keysight34972A, KeysightDaq970A
from sim.emulators.supplies import KeysightN5700, KeysightN8700, TdkGenesys
from sim.emulators.thermometers import Fluke1502A, IsotechMilliK

EMULATORS: dict[str, type[Any]] = {
    "keysight-34970a": Keysight34970A,
    "keysight-34972a": Keysight34972A,
    "keysight-daq970a": KeysightDaq970A,
    "keithley-2700": Keithley2700,
    "fluke-1502a": Fluke1502A,
    "isotech-millik": IsotechMilliK,
    "cornerstone": Cornerstone,
    "keithley-6485": Keithley6485,
    "micro-motion": MicroMotion,
    "promass": Promass,
    "keysight-n5700": KeysightN5700,
    "keysight-n8700": KeysightN8700,
    "tdk-genesys": TdkGenesys,
    "julabo": Julabo,
    "lauda": Lauda,
}
