import csv
import io
import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from boilbench.cli.printing import write_csv


@given(st.lists(st.floats()))
@example([])
@example([math.nan, math.inf, -math.inf, 5e-324, 1e22])
def test_csv_numbers_read_back_exactly(values):
    stream = io.StringIO()
    write_csv([{"row": np.arange(len(values)), "value": np.array(values)}], stream)
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    assert [int(row["row"]) for row in rows] == list(range(len(values)))
    np.testing.assert_array_equal([float(row["value"]) for row in rows], values)
    assert all(row["value"] in ("nan", "inf", "-inf") or row["value"][-1].isdigit() for row in rows)
