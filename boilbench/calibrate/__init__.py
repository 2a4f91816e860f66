"""The work behind `boilbench calibrate`: getting readings, fitting them, and wording the result."""
