"""Raw readings to physical values, and the fitting and storing of calibrations."""
