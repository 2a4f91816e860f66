"""Coriolis meters and their register maps."""
