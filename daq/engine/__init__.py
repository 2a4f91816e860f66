"""Acquisition: scanning, sequencing and safety. It has no Qt."""
