"""A made-up log of a rod, whose true heat fluxes and superheats are known."""

import numpy as np

ROD = """[plate]
conductivity_W_mK = 400.0
sensors = [{ channel = "T1", x_mm = 2.0 }, { channel = "T2", x_mm = 6.0 }, { channel = "T3", x_mm = 10.0 }]
[liquid]
channels = ["Tsat"]
"""


def write_rod_log(path, heat_flux, superheat, seconds):
    """A plateau for each heat flux in W/m2, at a row a second."""
    flux, wall = (np.repeat(values, seconds)[:, None] for values in (heat_flux, superheat))
    celsius = np.column_stack([100 + wall + flux / 400 * [0.002, 0.006, 0.010], np.full(len(flux), 100.0)])
    celsius += np.random.default_rng(0).normal(0, 0.005, celsius.shape)
    heading = "Time (s),T1 (degC),T2 (degC),T3 (degC),Tsat (degC)"
    np.savetxt(
        path, np.column_stack([np.arange(len(flux)), celsius]), "%.4f", ",", header=heading, comments=""
    )
