"""Wires and framing: what keeps each reply with its request, under a deadline."""
