"""The simulated block bench: a copper block that cartridge heaters drive to the boiling crisis in water."""
