"""A made-up log of water boiling on a copper rod. Run this file to write docs/examples/rod-log.csv again."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
CONDUCTIVITY, SATURATION_C = 390.0, 100.0
DEPTHS_MM = (3.0, 8.0, 13.0, 18.0, 23.0)
#: The last step has the heater off.
HEAT_FLUXES = [*range(600_000, 0, -50_000), 0]


def true_superheat(q):
    return 4 + 4e-5 * q - 5e-11 * q**2 + 3e-17 * q**3


def log_text(heat_fluxes=HEAT_FLUXES, superheat=true_superheat, day=14):
    """Each step lasts eight minutes, and settles with a time constant of 20 s."""
    random, start = np.random.default_rng(day), datetime(2025, 3, day, 9, 0)
    depths = (np.array(DEPTHS_MM) + random.normal(0, 0.03, len(DEPTHS_MM))) / 1000
    lines = [
        "Made-up example: no instrument measured these values",
        "Time,T1 (C),T2 (C),T3 (C),T4 (C),T5 (C),Water1 (C),Water2 (C),Heater (W)",
    ]
    now = None
    for step, q in enumerate(heat_fluxes):
        steady = SATURATION_C + (superheat(q) if q else 0) + q * depths / CONDUCTIVITY
        for row in range(48):
            now = steady if now is None else steady + (now - steady) * np.exp(-10 / 20)
            cells = np.append(now, [SATURATION_C] * 2) + random.normal(0, 0.02, len(depths) + 2)
            time = start + timedelta(seconds=10 * (48 * step + row))
            lines.append(",".join([str(time), *(f"{cell:.2f}" for cell in cells), f"{q * 1e-4:.0f}"]))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (EXAMPLES / "rod-log.csv").write_text(log_text(), encoding="utf-8", newline="\n")
