"""Figures of reduced points, fit for a journal."""
