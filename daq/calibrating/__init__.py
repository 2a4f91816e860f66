"""The procedures of calibration runs."""
