"""[channels], and the list of calibrations."""

from tests.daq.numbers.examples import ICE, PT100_AT_25_C, ROD, ROD_READINGS, channel, offsets, volts
from tests.daq.numbers.keys.case import Case, Recorded, Trial
from tests.daq.numbers.support import changed, first, record, write_toml


def sensor(kind, readings, **keys):
    return Recorded(ROD | {"channels": {"A": channel(1, kind, **keys)}}, ROD_READINGS | readings)


def rtd(celsius, *, r0=100.0, a=3.9083e-3, b=-5.775e-7, c=-4.183e-12):
    """Callendar and Van Dusen's equation below 0 degC."""
    return sensor(
        "rtd", {"A_ohm": r0 * (1 + a * celsius + b * celsius**2 + c * (celsius - 100) * celsius**3)}
    )


class BesideTwoCalibrations(Trial):
    def outcome(self, folder, changes):
        for name, offset in (("old", 0.1), ("new", 0.3)):
            write_toml(folder.with_name(f"{name}.toml"), offsets({"A": (offset, 0.01)}))
        return first(
            record(folder, changed(self.rig, changes), ROD_READINGS | {"A_V": volts(60)}).reduce_scans()
        )


ON_A_BLOCK = sensor("thermocouple", {"A_V": volts(60, junction_C=25), "B_ohm": PT100_AT_25_C})
ON_THE_CARD = ROD | {"channels": {"L1": channel(1, "thermocouple", junction="internal")}}
TRANSDUCER = sensor("linear", {"A_V": 2.0}, volts=[0.0, 5.0], span=[0.0, 10.0], unit="kPa")
CALIBRATED = BesideTwoCalibrations(ROD | {"channels": {"A": channel(1, "thermocouple")}})

CASES = [
    Case(sensor("raw", {"A_V": volts(60)}), {"channels.A.sensor": "thermocouple"}, A_K=ICE + 60),
    Case(sensor("thermocouple", {"A_V": 0.002}), {"channels.A.sensor": "raw"}, A_V=0.002),
    *(
        Case(sensor("thermocouple", {"A_V": volts(60, kind=kind)}), {"channels.A.type": kind}, A_K=ICE + 60)
        for kind in "KJE"
    ),
    Case(ON_A_BLOCK.but({"channels.B": channel(2, "rtd")}), {"channels.A.junction": "B"}, A_K=ICE + 60),
    Case(
        Recorded(ON_THE_CARD, ROD_READINGS),
        {"channels.L1.junction_U_K": 0.6},
        superheat_U_saturation_K=(0.6**2 + 0.2**2 + 0.04**2) ** 0.5,
    ),
    Case(rtd(-80, r0=1000.0), {"channels.A.r0_ohm": 1000.0}, A_K=ICE - 80),
    Case(rtd(-80, a=3.98e-3), {"channels.A.a": 3.98e-3}, A_K=ICE - 80),
    Case(rtd(-80, b=-5.9e-7), {"channels.A.b": -5.9e-7}, A_K=ICE - 80),
    Case(rtd(-80, c=-3e-12), {"channels.A.c": -3e-12}, A_K=ICE - 80),
    Case(TRANSDUCER, {"channels.A.volts": [1.0, 5.0]}, A_Pa=2500),
    Case(TRANSDUCER, {"channels.A.span": [5.0, 10.0]}, A_Pa=7000),
    Case(TRANSDUCER, {"channels.A.unit": "bar"}, A_Pa=400_000),
    Case(CALIBRATED, {"calibrations": ["../old.toml", "../new.toml"]}, A_K=ICE + 60.3),
    Case(CALIBRATED, {"calibrations": ["../new.toml", "..\\old.toml"]}, A_K=ICE + 60.1),
]
