"""Figures, reports and exported tables."""
