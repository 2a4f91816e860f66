"""The work behind `boilbench predict` and `boilbench fluids`."""
