"""The simulated pool-boiling bench."""
