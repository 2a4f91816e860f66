"""Speed, memory and endurance, each beside its baseline. Run them all with `python -m benchmarks`."""
