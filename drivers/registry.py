"""Finds the driver for a model name: the built-in ones, and those that installed packages add."""

from importlib.metadata import EntryPoint, entry_points

from drivers.base import Driver

GROUP = "boilbench.drivers"

_BUILT_IN = {
    "cornerstone-6485": "drivers.fluorometers.cornerstone_6485:Cornerstone6485",
    "fluke-1502a": "drivers.thermometers.fluke_1502a:Fluke1502A",
    "isotech-millik": "drivers.thermometers.isotech_millik:IsotechMilliK",
    "julabo": "drivers.baths.julabo:Julabo",
    "keithley-2700": "drivers.scanners.keithley_2700:Keithley2700",
    "keithley-daq6510": "drivers.scanners.keithley_daq6510:KeithleyDAQ6510",
    "keysight-34970a": "drivers.scanners.keysight:Keysight34970A",
    "keysight-34972a": "drivers.scanners.keysight:Keysight34972A",
    "keysight-daq970a": "drivers.scanners.keysight:KeysightDAQ970A",
    "keysight-e3630": "drivers.supplies.profiled:KeysightE3630",
    "keysight-e3640": "drivers.supplies.profiled:KeysightE3640",
    "keysight-e36100": "drivers.supplies.profiled:KeysightE36100",
    "keysight-e36300": "drivers.supplies.profiled:KeysightE36300",
    "keysight-n5700": "drivers.supplies.keysight:KeysightN5700",
    "keysight-n8700": "drivers.supplies.keysight:KeysightN8700",
    "lauda": "drivers.baths.lauda:Lauda",
    "magna-power": "drivers.supplies.profiled:MagnaPower",
    "micro-motion": "drivers.flowmeters.coriolis:MicroMotion",
    "modbus": "drivers.transmitters.mapped:MappedTransmitter",
    "ni-daqmx": "drivers.scanners.ni_daqmx:NiDaqmx",
    "promass": "drivers.flowmeters.coriolis:Promass",
    "scpi-supply": "drivers.supplies.profiled:OwnProfileSupply",
    "tdk-genesys": "drivers.supplies.tdk_genesys:TdkGenesys",
    "tdk-genesys-plus": "drivers.supplies.profiled:TdkGenesysPlus",
}


def models() -> list[str]:
    """Every name that a rig file may give as an instrument's model."""
    return sorted({*_BUILT_IN, *entry_points(group=GROUP).names})


def driver_class(model: str) -> type[Driver]:
    """Import a model's driver. An installed package cannot replace a built-in one.

    Raises:
        KeyError: no such model.
        ValueError: a package names this model, but its driver cannot be used.
    """
    if model in _BUILT_IN:
        entry = EntryPoint(model, _BUILT_IN[model], GROUP)
    else:
        entry = entry_points(group=GROUP)[model]
    try:
        driver = entry.load()
    except (ImportError, AttributeError, SyntaxError) as error:
        raise ValueError(f"the driver for {model} ({entry.value}) cannot be loaded: {error}") from error
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise ValueError(f"the driver for {model} ({entry.value}) is not a subclass of Driver")
    return driver
