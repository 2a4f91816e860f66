import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gui.history import RECENT_SCANS, Overview, Recent


def filled(kind, values, cuts):
    history = kind(["v"])
    for rows in np.split(np.arange(len(values)), sorted(cuts)):
        history.extend({"time_s": rows.astype(float), "v": values[rows]})
    return history


@given(st.integers(1, 20_000), st.lists(st.integers(0, 20_000), max_size=6), st.integers(0, 20_000))
def test_no_spike_is_lost_however_the_scans_arrive(count, cuts, spike):
    values = np.sin(np.arange(count) / 50)
    values[spike % count] = 9.0
    times, drawn = filled(Overview, values, cuts).trace("v")
    np.testing.assert_array_equal((times, drawn), filled(Overview, values, []).trace("v"))
    assert len(drawn) <= 1024 and (drawn.min(), drawn.max()) == (values.min(), 9.0)
    assert (times[0], times[-1]) == (0, count - 1) and (np.diff(times) >= 0).all()
    assert abs(times[drawn.argmax()] - spike % count) <= count / 256
    np.testing.assert_array_equal(filled(Recent, values, cuts).since(-1, "v")[1], values[-RECENT_SCANS:])


def test_a_dead_spell_is_a_gap():
    values = np.ones(10_000)
    values[4000:6000] = np.nan
    times, drawn = filled(Overview, values, []).trace("v")
    assert np.isnan(drawn[(times > 4100) & (times < 5900)]).all() and (drawn[times < 3900] == 1).all()
