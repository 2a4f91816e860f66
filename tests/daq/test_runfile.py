import json
import os
import shutil
import subprocess
import sys
import threading
import warnings
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.runfile import building
from daq.runfile.analyses import Analysis, read_analyses, save_analysis
from daq.runfile.building import StorageError
from daq.runfile.header import Header
from daq.runfile.layout import Event, RawChannel, event_rows, events_from
from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter

HEADER = Header(
    started=datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC),
    software="test",
    bench="pool",
    simulated=True,
    channels=[RawChannel("T1", "V", "scanner", "101"), RawChannel("Ts", "ohm", "sprt", "resistance")],
    rig="name = 'Prüfstand'",
    plan="",
    calibrations={"sprt.toml": "kind = 'sprt'"},
    notes="=1+1 <b>",
)

WRITE_FOREVER = """
import contextlib, sys
from pathlib import Path
from tests.daq.test_runfile import HEADER, Event, RunWriter, StorageError
writer = RunWriter.create(Path(sys.argv[1]), HEADER)
writer.append_event(Event(0.0, 0, "start", ""))
if len(sys.argv) > 2:
    import resource, daq.runfile.writer
    daq.runfile.writer.PATIENCE_S = 0
    resource.setrlimit(resource.RLIMIT_FSIZE, (writer.path.stat().st_size + int(sys.argv[2]),) * 2)
try:
    for scan in range(200_000):
        writer.append_scan(scan, [scan + 0.5, 25.0], [0, 0])
        if writer.stored_scans > scan:
            print(scan + 1, flush=True)
except StorageError as error:
    print(error, file=sys.stderr, flush=True)
    with contextlib.suppress(StorageError):
        writer.close()
"""


def recover(path):
    return building.recover(path)[0]


def write_forever(path, *arguments):
    command = [sys.executable, "-c", WRITE_FOREVER, str(path), *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def kill_after(process, scans):
    for _ in range(scans):
        process.stdout.readline()
    process.kill()
    rest = process.stdout.read().split("\n")[:-1]
    process.communicate()
    return scans + len(rest)


@pytest.fixture(scope="module")
def killed_original(tmp_path_factory):
    path = tmp_path_factory.mktemp("killed") / "run.h5"
    return path, kill_after(write_forever(path), 300)


@pytest.fixture
def killed(killed_original, tmp_path):
    return shutil.copy(killed_original[0], tmp_path / "run.h5"), killed_original[1]


@pytest.fixture
def finished(tmp_path):
    writer = RunWriter.create(tmp_path / "run.h5", HEADER)
    for scan in range(200):
        writer.append_scan(scan, [scan + 0.5, np.nan], [0, 4])
    writer.append_event(Event(3.0, 200, "end", "Done.", {"status": "finished"}))
    writer.close()
    return writer.path


def test_plain_h5py_reads_a_finished_run_with_units(finished):
    with h5py.File(finished, "r") as file:
        scans = file["scans"]
        assert dict(zip(scans.dtype.names, scans.attrs["units"], strict=True))["Ts_ohm"] == "ohm"
        assert scans["T1_V"][:3].tolist() == [0.5, 1.5, 2.5]
        assert "4 = overload" in scans.attrs["fault_codes"]
        assert file["setup/rig"].asstr()[()] == HEADER.rig
    assert [path.name for path in finished.parent.iterdir()] == ["run.h5"]


def test_the_header_comes_back(finished):
    with RunFile(finished) as run:
        assert (run.header, run.status, run.scan_count) == (HEADER, "finished", 200)


def test_an_existing_file_is_never_overwritten(finished):
    before = finished.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        RunWriter.create(finished, HEADER)
    assert finished.read_bytes() == before


@given(st.text(max_size=700).filter(lambda text: "\0" not in text), st.text(max_size=300))
def test_events_of_any_length_come_back(text, datum):
    event = Event(1.5, 2, "note", text, {"datum": datum})
    assert list(events_from(event_rows(event, 0))) == [event]


def test_the_tail_of_an_event_whose_start_is_gone_is_no_event():
    rows = event_rows(Event(1.0, 0, "end", "x" * 300, {"status": "failed"}), 0)
    rows[0] = np.zeros((), rows.dtype)
    assert list(events_from(rows)) == [None, None]


def test_a_kill_loses_no_acknowledged_scan(killed):
    path, acknowledged = killed
    with RunFile(path) as run:
        assert run.status == "interrupted"
        assert run.scan_count >= acknowledged
        assert run.scans()["T1_V"].tolist() == [scan + 0.5 for scan in range(run.scan_count)]


def test_recover_lets_plain_h5py_in_and_the_run_stays_interrupted(killed):
    path, acknowledged = killed
    with pytest.raises(OSError, match="already open"):
        h5py.File(path, "r")
    assert recover(path)
    with h5py.File(path, "r") as file:
        assert len(file["scans"]) >= acknowledged
        assert file["scans"]["valid"].all()
    with RunFile(path) as run:
        assert run.status == "interrupted"
    assert not recover(path)


@pytest.mark.parametrize("victim", ["building.copy_the_rest", "os.fsync", "Path.replace"])
def test_a_killed_recovery_leaves_the_run_as_it_was(killed, victim):
    path, acknowledged = killed
    before = path.read_bytes()
    script = (
        "import os, sys; from pathlib import Path; from daq.runfile import building\n"
        f"{victim} = lambda *_, **__: os._exit(9)\n"
        "building.recover(Path(sys.argv[1]))"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert path.read_bytes() == before
    assert recover(path)
    with h5py.File(path, "r") as file:
        assert len(file["scans"]) >= acknowledged


def test_another_process_can_read_but_not_write(tmp_path):
    path = tmp_path / "run.h5"
    process = write_forever(path)
    try:
        process.stdout.readline()
        for _ in range(20):
            with RunFile(path) as run:
                assert run.status == "recording"
                assert run.scans(run.scan_count - 1)["T1_V"].tolist() == [run.scan_count - 0.5]
        for second_writer in (RunWriter.reopen, recover):
            with pytest.raises(InputError, match="another program is writing"):
                second_writer(path)
    finally:
        kill_after(process, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's file size")
@pytest.mark.parametrize("limit", [40_000, 51_111])
def test_a_failed_write_keeps_the_earlier_rows_and_adds_no_false_one(tmp_path, limit):
    path = tmp_path / "run.h5"
    process = write_forever(path, limit)
    out, err = process.communicate()
    assert "writing failed" in err
    assert process.returncode == 0, err
    acknowledged = len(out.split())
    with RunFile(path) as run:
        assert run.scan_count >= acknowledged > 0
        assert run.scans()["T1_V"].tolist() == [scan + 0.5 for scan in range(run.scan_count)]


def test_a_nearly_full_disk_stops_the_scans_while_the_log_can_still_be_closed(tmp_path, monkeypatch):
    writer = RunWriter.create(tmp_path / "run.h5", HEADER)
    writer.append_scan(0, [1, 2], [0, 0])
    monkeypatch.setattr(building, "RESERVE_BYTES", 1 << 62)
    writer.tend()
    with pytest.raises(StorageError, match="disk is full"):
        writer.append_scan(1, [1, 2], [0, 0])
    writer.append_event(Event(1.0, 1, "end", "", {"status": "failed"}))
    writer.close()
    with RunFile(writer.path) as run:
        assert (run.scan_count, run.status) == (1, "failed")


def test_a_scan_reaches_the_disk_without_waiting_for_the_next(tmp_path, monkeypatch):
    writer = RunWriter.create(tmp_path / "run.h5", HEADER)
    synced = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: writer.scan_count and synced.set())
    writer.append_scan(0, [1, 2], [0, 0])
    assert synced.wait(30)
    writer.close()


def test_unwritten_rows_are_never_read_as_scans(finished):
    with h5py.File(finished, "r+") as file:
        file["scans"].resize((300,))
        file["scans"][7] = np.zeros(1, file["scans"].dtype)
    for _ in ("before recovery", "after"):
        with pytest.warns(UserWarning, match="left out"), RunFile(finished) as run:
            assert run.scan_count == 200
            assert run.scans()["scan"].tolist() == [scan for scan in range(200) if scan != 7]
            assert run.scans(8).size == 192
        with warnings.catch_warnings(action="ignore"):
            recover(finished)


def flip(path, content):
    data = bytearray(path.read_bytes())
    assert data.count(content) == 1
    data[data.index(content)] ^= 1
    path.write_bytes(data)


def test_a_flipped_bit_in_a_reading_is_told_even_after_a_rewrite(finished):
    flip(finished, np.float64(57.5).tobytes())
    for _ in ("before", "after"):
        with RunFile(finished) as run, warnings.catch_warnings(action="error"):
            assert run.scans(58).size == 142
            with pytest.raises(UserWarning, match=r"run\.h5 is damaged: scan 57 has changed"):
                run.scans()
        building.rewrite(finished)


def test_a_flipped_bit_in_the_log_costs_that_entry_only(finished):
    writer = RunWriter.reopen(finished)
    for text in ("a" * 250 + "marked" + "b" * 250, "kept"):
        writer.append_event(Event(4.0, 200, "note", text))
    writer.close()
    flip(finished, b"marked")
    with RunFile(finished) as run, pytest.warns(UserWarning, match="1 of its log's entries"):
        assert [event.text for event in run.events] == ["Done.", "kept"]


def test_a_flipped_bit_in_the_stored_rig_is_refused(finished):
    flip(finished, b"fstand")
    with pytest.raises(InputError, match="/setup/rig has changed since it was recorded"):
        RunFile(finished)


@pytest.mark.parametrize("record", ["calibrations/sprt.toml", "properties/temperature_K"])
def test_a_record_that_cannot_be_opened_is_not_taken_for_absent(tmp_path, record):
    header = replace(HEADER, calibrations={"sprt.toml": "a = 1"}, properties={"temperature_K": np.ones(2)})
    RunWriter.create(path := tmp_path / "run.h5", header).close()
    with h5py.File(path) as file:
        address = h5py.h5o.get_info(file["setup"][record].id).addr
    with path.open("r+b") as stream:
        stream.seek(address)
        stream.write(bytes(8))
    with pytest.raises(InputError, match="damaged"):
        RunFile(path)
    assert recover(path)
    with RunFile(path) as run:
        assert (run.header.calibrations, list(run.header.properties)) == (
            header.calibrations,
            ["temperature_K"],
        )


@pytest.mark.parametrize("content", [np.float64(1.234).tobytes(), b"T17", b"noisy"])
def test_a_flipped_bit_in_a_saved_analysis_costs_that_one_only(finished, content):
    points = {"superheat_K": np.array([1.234]), "flags": np.array(["noisy"], dtype=object)}
    save_analysis(finished, Analysis("kept", HEADER.started, "test", {}, {"superheat_K": np.ones(1)}))
    save_analysis(finished, Analysis("hit", HEADER.started, "test", {"exclude": ["T17"]}, points))
    flip(finished, content)
    with RunFile(finished) as run, pytest.raises(InputError, match="/analyses/hit has changed"):
        read_analyses(run)
    assert building.recover(finished) == (True, finished.with_name("run-damaged.h5"))
    with RunFile(finished) as run:
        assert list(read_analyses(run)) == ["kept"]


def test_a_run_whose_first_sector_holds_junk_is_recovered_whole(finished):
    with finished.open("r+b") as stream:
        stream.write(b"old disk" * 64)
    assert recover(finished)
    with RunFile(finished, quiet=True) as run:
        assert run.scans()["T1_V"].tolist() == [scan + 0.5 for scan in range(200)]


def test_half_an_event_left_by_a_kill_does_not_spoil_the_next(killed):
    writer = RunWriter.reopen(killed[0])
    writer._append("events", event_rows(Event(1.0, 0, "note", "x" * 300), 1)[:1])
    again = shutil.copy(writer.path, writer.path.with_name("again.h5"))
    writer.close()
    writer = RunWriter.reopen(again)
    writer.append_event(Event(2.0, 0, "restart", "Resumed."))
    writer.close()
    with RunFile(again) as run:
        assert [event.text for event in run.events] == ["", "Resumed."]


def test_a_read_only_run_is_read_but_never_replaced(killed):
    path, _ = killed
    before = path.read_bytes()
    path.chmod(0o444)
    for change in (recover, RunWriter.reopen):
        with pytest.raises(InputError, match="it is read-only"):
            change(path)
    assert path.read_bytes() == before


def test_recovery_outwaits_a_reader_that_blocks_the_swap_as_on_windows(killed, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "in use")] * 2

    def blocked(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", blocked)
    assert (recover(killed[0]), recover(killed[0])) == (True, False)


def test_foreign_damaged_and_newer_files_get_a_clear_message(finished, tmp_path):
    (tmp_path / "text.h5").write_text("time,T1", encoding="utf-8")
    h5py.File(tmp_path / "other.h5", "w").close()
    (tmp_path / "cut.h5").write_bytes(finished.read_bytes()[:-3000])
    with h5py.File(finished, "r+") as file:
        file.attrs["format_version"] = 99
    expected = {
        "text.h5": "not an HDF5 file",
        "other.h5": "not a boilbench run",
        "cut.h5": "damaged or incomplete",
        "run.h5": "format 99 is newer",
        "absent.h5": "No such file",
    }
    for name, message in expected.items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            RunFile(tmp_path / name)


def test_analyses_add_up_and_leave_everything_else_alone(finished):
    with h5py.File(finished, "r+") as file:
        file["mine"] = [1, 2]
        raw = file["scans"][()].tobytes()
    points = {"superheat_K": np.array([1.5]), "flags": np.array(["größer"], dtype=object)}
    for name in ("second try", "a"):
        save_analysis(finished, Analysis(name, HEADER.started, "test", {"exclude": [name]}, points))
    with pytest.raises(InputError, match="already has an analysis"):
        save_analysis(finished, Analysis("a", HEADER.started, "test", {}, points))
    with RunFile(finished) as run:
        analyses = read_analyses(run)
        assert list(analyses) == ["second try", "a"]
        assert analyses["a"].points["flags"].tolist() == ["größer"]
        assert json.loads(run.file["analyses/a/recipe"][()]) == {"exclude": ["a"]}
        assert run.file["scans"][()].tobytes() == raw
        assert run.file["mine"][()].tolist() == [1, 2]
