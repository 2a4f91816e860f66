import re
from datetime import datetime, timedelta

import pytest
from numpy.testing import assert_allclose

from daq.errors import InputError
from daq.logs.read import read_log
from daq.logs.settings import LogSettings

START = datetime(2024, 3, 16, 23, 59, 50)
MOMENTS = [START + timedelta(seconds=seconds) for seconds in (0, 5, 10, 15)]


@pytest.fixture
def timed(saved):
    def read(heading, stamps, **settings):
        rows = "".join(f"{stamp};{20 + row}\n" for row, stamp in enumerate(stamps))
        return read_log(saved(f"{heading};T1 (C)\n{rows}"), ["T1"], LogSettings(**settings))

    return read


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S+00:00",
        "%Y/%m/%d %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%Y %H.%M.%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%Y %H:%M:%S:000",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
        "%d. März %Y %H:%M:%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%H:%M:%S %d/%m/%Y",
        "%d/%m/%Y;%H:%M:%S",
        "%d %B %Y;%H:%M:%S",
    ],
)
def test_any_date_spelling(timed, spelling):
    # On Windows, strftime takes only the characters of the system's code page.
    stamps = [re.sub(r"%-?.", lambda code, at=moment: at.strftime(code[0]), spelling) for moment in MOMENTS]
    log = timed("Date;Time" if ";" in spelling else "When", stamps)
    assert_allclose(log.time, [0, 5, 10, 15])
    assert (log.start, log.time_doubt) == (START, None)


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("Time", ["23:59:55", "00:00:01", "00:00:07"]),
        ("Time", ["59:55.0", "00:01.0", "00:07.0"]),
        ("Elapsed", ["000:23:59:55.100", "001:00:00:01.100", "001:00:00:07.100"]),
        ("Time (min)", ["0,1", "0,2", "0,3"]),
        ("Timestamp", [1710633590, 1710633596, 1710633602]),
        ("Time", [45367.5 + seconds / 86400 for seconds in (0, 6, 12)]),
        ("Time", ["2024-10-27T02:59:55+02:00", "2024-10-27T02:00:01+01:00", "2024-10-27T02:00:07+01:00"]),
        ("Time", ["06/03/2024 10:00:00", "", "06/03/2024 10:00:12"]),
    ],
)
def test_other_kinds_of_time(timed, heading, stamps):
    assert_allclose(timed(heading, stamps).require_time(), [0, 6, 12], atol=1e-5)


def test_day_or_month_matters_only_when_the_times_depend_on_it(timed):
    assert timed("Time", ["06/03/2024 10:00:00", "06/03/2024 10:00:05"]).start is None
    stamps = ["06/03/2024 10:00:00", "07/03/2024 10:00:00"]
    log = timed("Time", stamps)
    assert len(log) == 2
    with pytest.raises(InputError, match='date_order = "day-first" or "month-first" under'):
        log.require_time()
    assert timed("Time", stamps, date_order="day-first").time[-1] == 86400
    assert timed("Time", stamps, date_order="month-first").time[-1] == 30 * 86400


def test_running_through_midnight_shows_the_day(timed):
    log = timed("Time", ["06/03/2024 23:59:59", "07/03/2024 00:00:01"])
    with pytest.warns(UserWarning, match="read day-first"):
        assert_allclose(log.require_time(), [0, 2])


def test_numbers_without_a_unit(timed):
    with pytest.warns(UserWarning, match="taken as seconds"):
        timed("Time", [0, 2, 4]).require_time()
    with pytest.raises(InputError, match="time_unit"):
        timed("Time", [0, 500, 1000]).require_time()
    assert_allclose(timed("Time", [0, 500, 1000], time_unit="ms").time, [0, 0.5, 1])


def test_a_log_without_times(timed):
    with pytest.raises(InputError, match=r"scan_interval_s.*--last"):
        timed("Scan", [1, 2, 3]).require_time()
    assert_allclose(timed("Scan", [1, 2, 3], scan_interval_s=3).time, [0, 3, 6])
    assert_allclose(timed("Clock", [1, 2, 3], time_column="clock", time_unit="h").time, [0, 3600, 7200])


def test_time_runs_on_where_it_was_restarted(timed):
    log = timed("Time (s)", [0, 2, 4, 0, 2, 4])
    assert_allclose(log.time, [0, 2, 4, 6, 8, 10])
    assert log.joins == (3,)


def test_a_log_sorted_newest_first_is_turned_round(timed):
    log = timed("Time", MOMENTS[::-1])
    assert_allclose(log.temperatures["T1"] - 273.15, [23, 22, 21, 20])
    assert log.start == START
