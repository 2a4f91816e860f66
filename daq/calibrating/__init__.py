"""Calibration runs: their plan tables and procedures."""
