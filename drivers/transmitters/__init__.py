"""Pressure transmitters, temperature controllers and other instruments that a register map describes."""
