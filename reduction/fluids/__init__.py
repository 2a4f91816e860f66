"""Fluid properties, models and working-fluid selection."""
