"""Readouts for standard platinum resistance thermometers."""
