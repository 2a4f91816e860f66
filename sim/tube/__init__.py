"""The simulated tube bench: a refrigerant loop heated by a preheater and a water annulus."""
