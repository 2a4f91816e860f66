"""Circulating baths."""
