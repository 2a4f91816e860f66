"""The published datasets as points."""

from pathlib import Path

import numpy as np

from boilbench.analysis.points import Points
from daq.config.fluid import Fluid
from daq.errors import InputError
from daq.files.sections import suggestion
from reduction.table import length_of
from sim.published.catalog import DATASETS, dataset, tube_rows

#: The published in-tube rows, by the name that commands take.
TUBE_DATASETS = {"tube-smooth": "smooth", "tube-micro-fin": "micro-fin"}


def dataset_descriptions(bench: str) -> dict[str, str]:
    """By name. Empty for a bench that has no published data."""
    return {
        "pool": {name: found.description for name, found in DATASETS.items()},
        "tube": {name: f"R134a evaporating in a {tube} tube" for name, tube in TUBE_DATASETS.items()},
    }.get(bench, {})


def is_dataset(name: str) -> bool:
    return name.lower() in (*DATASETS, *TUBE_DATASETS)


def published_points(name: str) -> Points:
    key = name.lower()
    if not is_dataset(name):
        looks_like_a_file = Path(name).suffix[1:2].isalpha() or len(Path(name).parts) > 1
        hint = "" if looks_like_a_file else f" or dataset. {suggestion(name, [*DATASETS, *TUBE_DATASETS])}"
        raise InputError(f"{name}: no such file{hint or '.'}")
    if key in TUBE_DATASETS:
        rows = dict(tube_rows(TUBE_DATASETS[key]))
        rows["tube"] = np.full(length_of(rows), TUBE_DATASETS[key], dtype=object)
        return Points(key, "tube", rows, fluid=Fluid(refrigerant="R134a"), dataset_name=key)
    found = dataset(key)
    columns = {"heat_flux_W_m2": found.heat_flux, "superheat_K": found.superheat, "sweep": found.sweep}
    fluid = Fluid(
        refrigerant=found.refrigerant,
        lubricant=found.lubricant,
        lubricant_mass_fraction=found.lubricant_mass_fraction,
        name=found.description,
    )
    return Points(
        key, "pool", columns, found, [found.limits] if found.limits else [], fluid=fluid, dataset_name=key
    )
