"""Spectrofluorometers and their parts."""
