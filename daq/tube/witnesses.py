"""In a boiling tube, the thermometers at the ends and the pressure gauges check each other."""

from dataclasses import replace

import numpy as np

from daq.config.tube import TubeChannels
from reduction.flags import DISAGREEMENT, Flag, Raised
from reduction.table import Table
from reduction.tube.inputs import Readings, TubeSetup

#: Witnesses must differ by this many times the U of their difference.
_MARGIN = 1.5


def cross_examine(
    readings: Readings, U: Readings, results: Table, setup: TubeSetup, channels: TubeChannels
) -> tuple[Readings, Raised]:
    """The readings' U, widened to reach the thermometers wherever those disagree, and the flags."""
    mixture, fluid = setup.mixture, setup.mixture.fluid
    inlet, drop = readings.inlet_pressure, readings.pressure_drop
    boiling = np.isfinite(results["h_W_m2K"])
    pressures = np.array([inlet, inlet - drop])
    pure = fluid.temperature(pressures)
    saturated = mixture.saturation_temperature(
        pressures, np.array([results["quality_in"], results["quality_out"]])
    )
    oil_U = (saturated - pure) * (setup.oil.rise_U if setup.oil else 0.0)
    pascals_per_kelvin = inlet * fluid.log_pressure_slope(pure[0])
    excess = (
        np.array(np.broadcast_arrays(readings.inlet_temperature, readings.outlet_temperature, inlet)[:2])
        - saturated
    )

    def off(difference: np.ndarray, *shares: np.ndarray) -> np.ndarray:
        """The difference in Pa where it is too large, and elsewhere zero."""
        allowed = _MARGIN * np.sqrt(sum(share**2 for share in shares))
        return np.where(
            boiling & (np.abs(difference) > allowed), np.abs(difference) * pascals_per_kelvin, 0.0
        )

    level = off(excess[0], U.inlet_temperature, U.inlet_pressure / pascals_per_kelvin, oil_U[0])
    # The inlet gauge's error is the same at both ends, so the fall along the tube is the finer check.
    fall = off(
        excess[0] - excess[1],
        U.inlet_temperature,
        U.outlet_temperature,
        U.pressure_drop / pascals_per_kelvin,
        oil_U[1] - oil_U[0],
    )
    first, last = channels.inlet_temperature, channels.outlet_temperature
    raised = [
        (
            level > 0,
            _flag(
                f"{first} is not the saturation temperature of {channels.inlet_pressure}",
                first,
                channels.inlet_pressure,
            ),
        ),
        (
            fall > 0,
            _flag(
                f"the fall from {first} to {last} disagrees with {channels.pressure_drop}",
                first,
                last,
                channels.pressure_drop,
            ),
        ),
        (
            boiling & (drop <= 0),
            _flag(
                f"{channels.pressure_drop} shows no pressure drop in a boiling flow", channels.pressure_drop
            ),
        ),
    ]
    return replace(U, inlet_pressure=U.inlet_pressure + level, pressure_drop=U.pressure_drop + fall), raised


def _flag(wording: str, *sensors: str | None) -> Flag:
    return Flag(DISAGREEMENT, wording, sensors=tuple(filter(None, sensors)))
