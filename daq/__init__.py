"""Rig and plan files, the acquisition engine, interlocks, run files and log import."""
