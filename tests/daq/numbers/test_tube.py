"""The tube's inputs and their U, against calculations by hand."""

import math

import pytest

from tests.daq.numbers.support import STUDENT_T, TUBE, TUBE_READINGS, changed, first


def test_a_points_U_holds_the_scatter_of_its_scans(run_of):
    """These five have a mean of 20 kPa and a variance of 2.5 kPa2."""
    rig = changed(TUBE, {"tube.accuracy.pressure_drop_U_kPa": 0.5})
    point = first(run_of(rig, TUBE_READINGS | {"dp_Pa": [18e3, 19e3, 20e3, 21e3, 22e3]}).points)
    assert point["pressure_drop_kPa"] == pytest.approx(20)
    assert point["pressure_drop_U"] == pytest.approx(math.hypot(0.5, STUDENT_T[4] * math.sqrt(2.5 / 5)))
