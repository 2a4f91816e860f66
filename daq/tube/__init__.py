"""The tube bench: its rig and plan sections, procedures, reducer and calibrations."""
