import csv
import json

import numpy as np
import pytest

from reduction.errors import ReductionError
from sim.published.catalog import DATASETS, dataset, tube_rows


def test_every_row_and_fit_is_there():
    counts = [213, 203, 552, 231, 360, 327, 339, 143, 114, 102, 80]
    assert [len(data.superheat) for data in DATASETS.values()] == counts
    assert sum(len(data.fits) for data in DATASETS.values()) == 19
    assert (dataset("R134a").split, dataset("r123-yorkc-2").split) == (7.0, None)


@pytest.mark.parametrize("data", DATASETS.values(), ids=DATASETS)
def test_rows_scatter_about_their_published_cubics(data):
    for fit in data.fits:
        inside = (data.superheat >= fit.superheat_min) & (data.superheat < fit.superheat_max)
        assert np.median(abs(data.superheat - fit.superheat(data.heat_flux))[inside]) < 1.5 * fit.residual_sd


def test_shared_arrays_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        dataset("r134a").superheat[0] = 0


def test_tube_rows():
    assert tube_rows("smooth")["h_W_m2K"].tolist() == [1694, 2353, 3459, 4485, 5238]
    with pytest.raises(ReductionError, match="smooth or micro-fin"):
        tube_rows("rough")


def test_command_lists_names_sources_and_limits(cli):
    listing = cli("datasets").out
    assert all(text in listing for text in (*DATASETS, "NISTIR 7132", "printed twice"))
    rows = json.loads(cli("datasets", "--format", "json").out)
    assert sum(row["rows"] for row in rows) == 2664
    assert all("Kedzierski" in row["source"] for row in rows)


def test_command_prints_one_dataset_with_its_credit(cli):
    outcome = cli("datasets", "r134a", "--format", "csv")
    first = next(csv.DictReader(outcome.out.splitlines()))
    assert [float(cell) for cell in first.values()] == [1, 8.24, 126286]
    assert "Kedzierski" in outcome.err


def test_command_suggests_a_name(cli):
    outcome = cli("datasets", "r134a-de589")
    assert outcome.status == 2
    assert "Did you mean r134a-de589-2?" in outcome.err
