"""Fits and comparisons of reduced points, for the commands, the figures and the report."""
