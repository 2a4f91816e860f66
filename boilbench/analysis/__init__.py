"""The only place that opens a source, applies corrections, chooses points, fits and compares."""
