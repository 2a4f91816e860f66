"""Scanning multimeters for thermocouples, RTDs and transducers."""
