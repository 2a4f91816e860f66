"""One class per instrument: talks over pyvisa or pymodbus and returns raw readings."""
