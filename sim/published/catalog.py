"""The published pool-boiling datasets and in-tube rows. The files in `data/` are read on first use."""

import csv
import difflib
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from reduction.errors import ReductionError

Array = NDArray[np.float64]

ADDITIVE_REPORT = (
    "M. A. Kedzierski, Effect of Refrigerant Oil Additive on R134a and R123 Boiling Heat Transfer "
    "Performance and Related Issues for GSA, NISTIR 7132, NIST, June 2004, table 2"
)
NANOLUBRICANT_REPORT = (
    "M. A. Kedzierski, NIST report on the pool boiling of R134a/polyolester mixtures with Al2O3 "
    "nanoparticles on a roughened, horizontal, flat surface, table 2"
)
TUBE_PAPER = (
    "S. J. Eckels, T. M. Doerr and M. B. Pate, In-tube heat transfer and pressure drop of R-134a and ester "
    "lubricant mixtures in a smooth tube and a micro-fin tube: Part I, Evaporation, "
    "ASHRAE Transactions 100(2), 265-282, 1994, tables 1 and 2"
)


@dataclass(frozen=True)
class PublishedFit:
    """One printed cubic: superheat in K = A0 + A1 q + A2 q^2 + A3 q^3, with q in W/m2."""

    superheat_min: float
    superheat_max: float
    coefficients: tuple[float, ...]
    residual_sd: float
    mean_band: float

    def superheat(self, heat_flux: Array | float) -> Array:
        return np.asarray(np.polynomial.polynomial.polyval(heat_flux, self.coefficients))


@dataclass(frozen=True)
class Dataset:
    """Boiling on a roughened flat copper plate, in printed order. The arrays are read-only."""

    name: str
    description: str
    source: str
    refrigerant: str
    #: For the nanolubricant and the additive, the base oil.
    lubricant: str | None
    #: Of all that is not refrigerant.
    lubricant_mass_fraction: float
    limits: str = ""
    #: The published mean and its U, kg/m2.
    excess_density: float | None = None
    excess_density_U: float | None = None
    saturation_temperature: float = 277.6

    @cached_property
    def superheat(self) -> Array:
        """K."""
        return _column(self._rows, "superheat_K")

    @cached_property
    def heat_flux(self) -> Array:
        """W/m2."""
        return _column(self._rows, "heat_flux_W_m2")

    @cached_property
    def sweep(self) -> NDArray[np.int64]:
        """Not printed: counts from 1, and steps up wherever the heat flux jumps back up."""
        return _column(self._rows, "sweep", int)

    @cached_property
    def fits(self) -> tuple[PublishedFit, ...]:
        """Low segment first."""
        return tuple(
            PublishedFit(
                float(row["superheat_min_K"]),
                float(row["superheat_max_K"]),
                tuple(float(row[f"A{power}"]) for power in range(4)),
                float(row["residual_sd_K"]),
                float(row["mean_band_K"]),
            )
            for row in _read("pool-fits.csv")
            if row["dataset"] == self.name
        )

    @property
    def split(self) -> float | None:
        """The superheat in K at which the published fit changes segment."""
        return self.fits[1].superheat_min if len(self.fits) > 1 else None

    @cached_property
    def _rows(self) -> list[dict[str, str]]:
        return _read(f"pool/{self.name}.csv")


def _read(name: str) -> list[dict[str, str]]:
    text = files("sim.published").joinpath(f"data/{name}").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _column(rows: list[dict[str, str]], name: str, kind: type = float) -> np.ndarray:
    values = np.array([kind(row[name]) for row in rows])
    values.flags.writeable = False
    return values


def _rl68h(label: str, percent: float, limits: str = "") -> Dataset:
    description = f"R134a with {percent:.2f} % RL68H polyolester"
    name = f"r134a-rl68h-{label}"
    return Dataset(name, description, NANOLUBRICANT_REPORT, "R134a", "RL68H", percent / 100, limits)


def _al2o3(label: str, percent: float) -> Dataset:
    description = f"R134a with {percent:.2f} % nanolubricant (RL68H, 1.56 % by volume of 10 nm Al2O3)"
    return Dataset(f"r134a-al2o3-{label}", description, NANOLUBRICANT_REPORT, "R134a", "RL68H", percent / 100)


def _scanned(printed_count: int) -> str:
    return (
        "Machine-read from a scan, without its unreadable rows. "
        f"The report counts {printed_count} rows, perhaps after removing outliers."
    )


DATASETS: dict[str, Dataset] = {
    entry.name: entry
    for entry in (
        Dataset("r134a", "Pure R134a", NANOLUBRICANT_REPORT, "R134a", None, 0.0),
        _rl68h("0.5", 0.49),
        _rl68h(
            "1",
            1.00,
            "Each of seven days is printed twice (278 distinct rows). The published fit used all 552.",
        ),
        _rl68h("2", 2.01),
        _al2o3("0.5", 0.50),
        _al2o3("1", 0.99),
        _al2o3("2", 1.99),
        Dataset(
            "r134a-de589-2",
            "R134a/DE589 polyolester (98/2)",
            ADDITIVE_REPORT,
            "R134a",
            "DE589",
            0.02,
            _scanned(144),
            excess_density=0.53,
            excess_density_U=0.06,
        ),
        Dataset(
            "r134a-de589-additive",
            "R134a/DE589/PROATEQ additive (97.8/2/0.2)",
            ADDITIVE_REPORT,
            "R134a",
            "DE589",
            0.022,
            _scanned(109),
            excess_density=0.96,
            excess_density_U=0.23,
        ),
        Dataset(
            "r123-yorkc-2",
            "R123/York-C mineral oil (98/2)",
            ADDITIVE_REPORT,
            "R123",
            "York-C",
            0.02,
            _scanned(98),
        ),
        Dataset(
            "r123-yorkc-additive",
            "R123/York-C/PROATEQ additive (97.8/2/0.2)",
            ADDITIVE_REPORT,
            "R123",
            "York-C",
            0.022,
            _scanned(139) + " The last part of the table lost its superheat column.",
        ),
    )
}


def dataset(name: str) -> Dataset:
    """Find a dataset by its name, in any letter case."""
    key = name.strip().lower()
    if key in DATASETS:
        return DATASETS[key]
    near = difflib.get_close_matches(key, DATASETS, n=1)
    hint = f"Did you mean {near[0]}? " if near else ""
    raise ReductionError(f"There is no published dataset {name!r}. {hint}`boilbench datasets` lists them.")


def tube_rows(tube: str) -> dict[str, Array]:
    """Pure R134a evaporating at about 1 degC in the "smooth" or the "micro-fin" tube, by column name."""
    rows = [row for row in _read("tube.csv") if row["tube"] == tube]
    if not rows:
        raise ReductionError(f"There are no published rows for the tube {tube!r}: use smooth or micro-fin.")
    return {name: _column(rows, name) for name in rows[0] if name != "tube"}
