"""The public Python interface. Use these as `boilbench.NAME`; every other module is internal."""

from calibration.errors import CalibrationError
from calibration.its90 import sprt_temperature
from calibration.thermocouples import thermocouple_temperature
from daq.errors import InputError
from daq.run import Run, open_run
from reduction.errors import RangeWarning, ReductionError
from reduction.pool.plate import reduce_plate

__all__ = [
    "CalibrationError",
    "InputError",
    "RangeWarning",
    "ReductionError",
    "Run",
    "open_run",
    "reduce_plate",
    "sprt_temperature",
    "thermocouple_temperature",
]
