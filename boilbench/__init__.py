"""Boiling heat-transfer benches: acquisition, reduction and reports."""

__version__ = "0.1.0"
