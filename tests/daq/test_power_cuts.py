"""A few of the benchmark's disk images, and a point that lost its last scan."""

import struct

import pytest

from benchmarks.power_cuts import trial
from daq.engine.messages import Point, Request
from daq.processing.runs import LOST_SCANS
from daq.run import Run
from daq.runfile import spare
from daq.runfile.reader import RunFile
from tests.benches import at_scans, drive
from tests.daq.guards.trial import trial_on

FAULTS = ("synced scans lost", "synced entries lost", "false rows", "false entries", "untold losses")


def test_a_power_cut_loses_nothing_that_was_synced():
    found, _ = trial(range(6), scans=60)
    assert {fault: found[fault] for fault in (*FAULTS, "points changed") if found[fault]} == {}
    assert (found["images"], found["broken"] > 0) == (6, True)


@pytest.mark.filterwarnings("ignore:.*is damaged")
@pytest.mark.parametrize("number_used_again", [False, True], ids=["today", "as release 0.1 resumed"])
def test_a_point_that_lost_its_last_scan_is_flagged_and_takes_in_no_later_one(tmp_path, number_used_again):
    with trial_on("pool", tmp_path) as pool:
        engine, images = pool.engine(), []

        def cut_the_power(message):
            if isinstance(message, Point):
                images.append((engine.path.read_bytes(), message.results))
                engine.submit(Request("stop"))

        engine.listen(cut_the_power)
        at_scans(engine, {1: [Request("point")]})
        (content, point), scans = images[0], Run(engine.path).scans
        last = point["first_scan"] + point["scans"] - 1
        start = struct.pack("<Idd", *(column[last] for column in list(scans.values())[:3]))
        engine.path.write_bytes(content.replace(start, bytes(20)).replace(spare.inverted(start), bytes(20)))
        again = pool.engine(resume=True)
        again.listen(
            lambda message: getattr(message, "count", 0) > last + 2 and again.submit(Request("stop"))
        )
        with pytest.MonkeyPatch.context() as patch:
            if number_used_again:
                forgetful = property(lambda run: run.scan_count, lambda run, _: None)
                patch.setattr(RunFile, "scans_made", forgetful, raising=False)
            drive(again)
    run = Run(engine.path)
    assert (run.points["scans"][0], run.points["flags"][0].has(LOST_SCANS)) == (point["scans"] - 1, True)
    assert run.points["time_s"][0] == pytest.approx(scans["time_s"][point["first_scan"] : last].mean())
    assert "lost" in " ".join(run.caveats())
