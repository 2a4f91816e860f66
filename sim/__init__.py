"""Simulated benches: physics, wire-level instrument emulators and the published data."""
