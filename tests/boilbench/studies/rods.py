"""Made-up logs of a copper rod on the line superheat = 4 + 2e-5 q, and the commands' results as data."""

import json
from pathlib import Path

import numpy as np

DEPTHS_MM = (4, 8, 12, 16)
RIG = """
[plate]
conductivity_W_mK = 400
sensors = [{sensors}]
[liquid]
channels = ["Pool"]
""".format(sensors=", ".join(f'{{ channel = "T{x}", x_mm = {x} }}' for x in DEPTHS_MM))
HEADINGS = "Time (s),T4 (C),T8 (C),T12 (C),T16 (C),Pool (C)\n"
STEPS = np.repeat([2e5, 4e5, 6e5, 8e5, 1e6, 1.2e6], 30)


def rows(flux, pool=100.0, seed=0, noise=0.01):
    """Each row's readings, ten seconds apart."""
    flux = np.asarray(flux, float)
    rod = (104 + 2e-5 * flux)[:, None] + np.outer(flux, DEPTHS_MM) / 400e3
    readings = np.column_stack([rod, np.broadcast_to(pool, flux.shape)])
    return readings + np.random.default_rng(seed).normal(0, noise, readings.shape)


def lines(readings, start_s=0):
    return [
        f"{start_s + 10 * n},{','.join(f'{value:.2f}' for value in row)}\n" for n, row in enumerate(readings)
    ]


def write_log(name, readings, start_s=0):
    Path(name).write_text(HEADINGS + "".join(lines(readings, start_s)), encoding="utf-8")
    return name


def write_curves(name="points.csv"):
    """The line for a plain surface, and half its superheat for a coated one."""
    text = "surface,fluid,heat flux (kW/m2),superheat (K)\n"
    for surface, share in (("plain", 1), ("coated", 0.5)):
        for n in range(1, 13):
            text += f"{surface},water,{100 * n},{share * (4 + 2 * n) + 0.002 * (-1) ** n:.3f}\n"
    Path(name).write_text(text, encoding="utf-8")
    return name


def printed(cli, *arguments):
    """A command's JSON, and its messages."""
    outcome = cli(*arguments, "--format", "json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out), outcome.err


def reduced(cli, *arguments):
    return printed(cli, "reduce", *arguments, "--rig", "rig.toml")


def kilowatts(points):
    return [round(point["heat_flux_W_m2"], -4) / 1e3 for point in points]


def refused(cli, *arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.err.count("Error:")) == (2, 1), outcome
    return outcome.err
