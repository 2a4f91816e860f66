"""What other programs, refused writes and broken disks do to a run."""

import contextlib
import errno
import os
import shutil
import struct
import sys
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

from daq.errors import InputError
from daq.runfile import live, spare
from daq.runfile import writer as writing
from daq.runfile.analyses import Analysis, read_analyses, save_analysis
from daq.runfile.building import StorageError, recover
from daq.runfile.layout import Event
from daq.runfile.lock import is_being_written
from daq.runfile.reader import RunFile
from daq.runfile.view import lookup3
from daq.runfile.writer import RunWriter
from tests.daq.test_runfile import HEADER
from tests.formats import VERSION_1

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot move or delete an open file")


def add(writer, count):
    for scan in range(writer.scan_count, writer.scan_count + count):
        writer.append_scan(scan, [scan + 0.5, 25.0], [0, 0])


def scans_in(path):
    with RunFile(path, quiet=True) as run:
        return [int(volts) for volts in run.scans()["T1_V"]]


def damage_of(path):
    with RunFile(path, quiet=True) as run:
        run.check_scans()
        assert run.events
        return " ".join(sorted(run.damage))


@pytest.fixture
def writer(tmp_path, monkeypatch):
    """It has 5 scans, and tends its file only when told to."""
    monkeypatch.setattr(writing, "SYNC_INTERVAL_S", 3600)
    (tmp_path / "today").mkdir()
    writer = RunWriter.create(tmp_path / "today" / "run.h5", HEADER)
    writer.append_event(Event(0.0, 0, "start", "Started."))
    add(writer, 5)
    writer.tend()
    yield writer
    monkeypatch.setattr(writing, "SYNC_INTERVAL_S", 0)
    monkeypatch.setattr(writing, "PATIENCE_S", 0)
    with contextlib.suppress(StorageError):
        writer.close()


def ends_whole(writer, count):
    add(writer, count - writer.scan_count)
    writer.append_event(Event(1.0, count, "end", "Done.", {"status": "finished"}))
    writer.close()
    with h5py.File(writer.path, "r") as file:
        assert file["scans"]["T1_V"].tolist() == [scan + 0.5 for scan in range(count)]
    with RunFile(writer.path) as run:
        assert (run.status, run.header, run.damage) == ("finished", HEADER, set())


def swap_a_copy_in(path):
    Path(shutil.copy(path, path.with_name("copy"))).replace(path)


@posix
@pytest.mark.parametrize("noticed_before_closing", [True, False])
def test_a_copy_swapped_in_is_moved_aside_and_the_run_keeps_every_scan(
    writer, monkeypatch, noticed_before_closing
):
    path = writer.path
    swap_a_copy_in(path)
    add(writer, 300)
    del writer._file.tables["scans"]._newest[: 200 * writer._file.tables["scans"].row.itemsize]
    if noticed_before_closing:
        writer.tend()
    ends_whole(writer, 320)
    (notice,) = writer.take_notices()
    assert "Another program replaced the run file" in notice and "run-replaced.h5" in notice
    assert (writer.path, scans_in(path.with_name("run-replaced.h5"))) == (path, list(range(5)))


@posix
def test_a_program_that_keeps_swapping_gets_the_name_and_the_run_goes_on_beside_it(writer):
    path = writer.path
    for _ in range(4):
        swap_a_copy_in(path)
        add(writer, 1)
        writer.tend()
    assert (writer.path.name, is_being_written(writer.path)) == ("run-whole.h5", True)
    assert f"{path} is not the whole run" in writer.take_notices()[-1]
    ends_whole(writer, 20)


@posix
def test_a_deleted_lock_is_taken_again_and_a_recovery_in_between_costs_nothing(writer):
    lock = writer.path.with_name("run.h5.lock")
    lock.unlink()
    writer.tend()
    with pytest.raises(InputError, match="another program is writing"):
        recover(writer.path)
    lock.unlink()
    assert recover(writer.path)[0]
    ends_whole(writer, 45)
    assert writer.path.name == "run.h5"


@pytest.mark.parametrize("kept", [None, 0])
def test_an_older_copy_written_over_the_file_loses_nothing(writer, kept):
    older = writer.path.read_bytes()[:kept]
    add(writer, 20)
    writer.tend()
    with writer.path.open("r+b") as stream:
        stream.write(older or bytes(writer.path.stat().st_size))
    ends_whole(writer, 30)
    assert "Another program overwrote the run file" in writer.take_notices()[0]


@posix
def test_a_renamed_folder_is_followed(writer, tmp_path):
    (tmp_path / "today").rename(tmp_path / "monday")
    writer.tend()
    assert writer.path == (tmp_path / "monday" / "run.h5").resolve()
    assert writer.take_notices() == [f"The run file was moved. Recording goes on in {writer.path}."]
    assert is_being_written(writer.path)
    ends_whole(writer, 10)
    assert [path.name for path in (tmp_path / "monday").iterdir()] == ["run.h5"]


@posix
def test_a_deleted_run_is_written_afresh_with_its_analyses_even_if_its_folder_is_gone(writer, tmp_path):
    writer.close()
    save_analysis(writer.path, Analysis("first", HEADER.started, "test", {}, {"point": np.array([1])}))
    again = RunWriter.reopen(writer.path)
    shutil.rmtree(tmp_path / "today")
    ends_whole(again, 10)
    assert (again.path, "deleted" in again.take_notices()[0]) == (tmp_path.resolve() / "run.h5", True)
    with RunFile(again.path) as run:
        assert list(read_analyses(run)) == ["first"]


@contextlib.contextmanager
def locked_as_on_windows(monkeypatch, stream):
    """Another program's lock makes every write to that file fail with errno 13."""
    real = spare.write_at

    def write_at(target, offset, content):
        if target is stream:
            raise PermissionError(errno.EACCES, "Permission denied")
        real(target, offset, content)

    with monkeypatch.context() as patch:
        for module in (spare, live):
            patch.setattr(module, "write_at", write_at)
        yield


def test_another_programs_lock_is_outwaited_and_nothing_held_is_acknowledged(writer, monkeypatch):
    with locked_as_on_windows(monkeypatch, writer._file.stream):
        add(writer, 200)
        writer.append_event(Event(1.0, 205, "note", "held too"))
        writer.tend()
        assert (writer.scan_count, writer.stored_scans, len(scans_in(writer.path))) == (205, 5, 5)
    writer.tend()
    assert writer.stored_scans == 205
    first, second = writer.take_notices()
    assert "tried again for 30 s" in first and "No scan was lost" in second
    ends_whole(writer, 210)


def test_a_lock_that_stays_sends_the_run_to_a_file_beside_it(writer, monkeypatch):
    path, replace = writer.path, Path.replace

    def held_open(source, target):
        if target.name == path.name:
            raise OSError(errno.EBUSY, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    monkeypatch.setattr(writing, "PATIENCE_S", -1)
    with locked_as_on_windows(monkeypatch, writer._file.stream):
        add(writer, 3)
        writer.tend()
        assert (writer.path.name, writer.stored_scans) == ("run-whole.h5", 8)
        ends_whole(writer, 10)


class RefusingOnce:
    """Stands in for HDF5's handle of a table."""

    def __init__(self, real):
        self.set_extent = real.set_extent

    def flush(self):
        raise RuntimeError("Unable to flush dataset (file write failed)")


def test_a_write_refused_inside_hdf5_or_a_failed_sync_costs_no_scan(writer, monkeypatch):
    table = writer._file.tables["scans"]
    table._id = RefusingOnce(table._id)
    add(writer, 2)
    writer.tend()
    assert writer.stored_scans == 7
    add(writer, 1)
    before = writer._file
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: os.close(-1))
        writer.tend()
    writer.tend()
    assert writer._file is not before
    ends_whole(writer, 10)


def test_readers_take_no_lock(writer):
    fcntl = pytest.importorskip("fcntl", reason="Windows's locks show in the writer's writes instead")
    writer.close()
    with RunFile(writer.path), writer.path.open("rb") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert scans_in(writer.path) == list(range(5))


@pytest.fixture
def cut_off(writer, tmp_path):
    """A copy of a live run of 300 scans, whose last log entry follows them all."""
    add(writer, 295)
    writer.append_event(Event(300.0, 300, "note", "The last entry."))
    return Path(shutil.copy(writer.path, tmp_path / "cut.h5"))


def blank(path, offset, size=512):
    with path.open("r+b") as stream:
        stream.seek(offset)
        stream.write(bytes(size))


def test_no_blank_sector_of_a_live_run_hangs_it_or_costs_more_than_the_old_rows_in_it(cut_off):
    content, worst = cut_off.read_bytes(), set()
    structures = (b"\x89HDF", b"OHDR", b"OCHK", b"GCOL", b"EAHD", b"EAIB", b"FRHP", b"BTHD")
    for offset in range(0, len(content), 512):
        if any(mark in content[max(0, offset - 512) : offset + 512] for mark in structures):
            cut_off.write_bytes(content)
            blank(cut_off, offset)
            with RunFile(cut_off, quiet=True) as run:
                assert (run.header, len(run.events)) == (HEADER, 2)
                assert run.scans()["scan"].tolist() == list(range(300))
                worst |= run.damage
    assert "found by their checksums" in worst.pop()


def test_recovery_from_a_blank_first_sector_keeps_the_damaged_file_too(cut_off, cli):
    blank(cut_off, 0)
    before = cut_off.read_bytes()
    assert "recovered. It holds 300 scans" in cli("recover", cut_off).err
    assert cut_off.with_name("cut-damaged.h5").read_bytes() == before
    with h5py.File(cut_off, "r") as file:
        assert (len(file["scans"]), file["setup/rig"].asstr()[()]) == (300, HEADER.rig)
    assert damage_of(cut_off) == ""


def test_a_released_run_with_a_torn_header_is_salvaged(tmp_path):
    path = Path(shutil.copy(VERSION_1 / "killed.h5", tmp_path))
    path.chmod(0o644)
    with h5py.File(path, "r", swmr=True) as file:
        header = h5py.h5o.get_info(file["scans"].id).addr
    blank(path, header + 16, 64)
    assert recover(path)[1].name == "killed-damaged.h5"
    with h5py.File(path, "r") as file:
        assert file["scans"]["time_s"].tolist() == [0, 10, 20, 30, 40]


@pytest.mark.parametrize("rows_since", [1, 16, 40])
def test_losing_every_page_written_since_the_last_sync_costs_no_older_row(writer, tmp_path, rows_since):
    add(writer, 50)
    writer.tend()
    synced = writer.path.read_bytes()
    add(writer, rows_since)
    image, size = bytearray(writer.path.read_bytes()), spare.PAGE_BYTES
    for page in (slice(start, start + size) for start in range(0, len(image), size)):
        if image[page] != synced[page]:
            image[page] = bytes(len(image[page]))
    (tmp_path / "image.h5").write_bytes(image)
    assert scans_in(tmp_path / "image.h5") == list(range(55))


def lose_the_last_scan(path):
    content = path.read_bytes()
    start = struct.pack("<Id", 299, 299.0)
    for copy in (start, spare.inverted(start)):
        content = content.replace(copy, bytes(len(copy)))
    path.write_bytes(content)


def test_a_lost_scan_is_told_for_good_and_its_number_is_not_used_again(cut_off):
    lose_the_last_scan(cut_off)
    for change in (lambda path: None, recover):
        change(cut_off)
        assert "1 of its scans, from scan 299 on, are lost" in damage_of(cut_off)
    with contextlib.closing(RunWriter.reopen(cut_off)) as again:
        add(again, 1)
    assert scans_in(cut_off)[-2:] == [298, 300]
    with RunFile(cut_off, quiet=True) as run:
        assert [event.kind for event in run.events] == ["start", "note", "lost"]


def test_a_row_torn_in_its_middle_is_no_reading(cut_off):
    cut_off.write_bytes(cut_off.read_bytes().replace(np.float64(57.5).tobytes(), bytes(8)))
    for change in (lambda path: None, recover):
        change(cut_off)
        assert scans_in(cut_off) == [scan for scan in range(300) if scan != 57]
        assert "scan 57 cannot be read" in damage_of(cut_off)


def test_a_closed_run_that_was_cut_short_is_refused_until_recovered_and_then_says_so(writer):
    ends_whole(writer, 1000)
    writer.path.write_bytes(writer.path.read_bytes()[:-20_000])
    with pytest.raises(InputError, match="boilbench recover saves what it can"):
        RunFile(writer.path)
    recover(writer.path)
    kept = scans_in(writer.path)
    assert 500 < len(kept) < 1000 and set(kept) < set(range(1000))
    assert "left out" in damage_of(writer.path)


@pytest.mark.timeout(60, method="thread")
def test_files_on_which_hdf5_would_never_return_are_refused(writer, tmp_path):
    ends_whole(writer, 5)
    endless = Path(shutil.copy(writer.path, tmp_path / "endless.h5"))
    with h5py.File(endless, "r+") as file:
        file["scans"].resize((10**13,))
    blank(writer.path, writer.path.read_bytes().index(b"GCOL") + 16)
    for path, cause in ((writer.path, "damaged"), (endless, "more rows than the file could hold")):
        with pytest.raises(InputError, match=cause):
            RunFile(path)
        with warnings.catch_warnings(action="error"):
            recover(path)
        assert scans_in(path) == list(range(5))


@pytest.mark.parametrize("garbled", ["setup/rig", "analyses/bad/recipe", "analyses/bad/points"])
def test_a_garbled_length_of_text_is_refused_unread_and_costs_only_that_analysis(writer, garbled):
    ends_whole(writer, 5)
    points = {"point": np.array([1]), "flags": np.array(["a flag"], dtype=object)}
    for name in ("bad", "good"):
        save_analysis(writer.path, Analysis(name, HEADER.started, "test", {}, points))
    with h5py.File(writer.path, "r") as file:
        offset = file[garbled].id.get_offset() + (8 if garbled.endswith("points") else 0)
    with writer.path.open("r+b") as stream:
        spare.write_at(stream, offset, b"\xff" * 4)
    with pytest.raises(InputError, match=f"{garbled} is garbled"), RunFile(writer.path) as run:
        read_analyses(run)
    assert recover(writer.path)[1].name == "run-damaged.h5"
    with RunFile(writer.path) as run:
        assert (run.header, "good" in read_analyses(run)) == (HEADER, True)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no named pipes among its files")
@pytest.mark.parametrize("command", ["info", "recover", "reduce", "fit", "check"])
@pytest.mark.parametrize("name", ["pipe.h5", "pipe.csv"])
@pytest.mark.timeout(30)
def test_a_named_pipe_is_refused_and_not_waited_for(cli, tmp_path, command, name):
    os.mkfifo(tmp_path / name)
    assert cli(command, tmp_path / name).status == 2


def test_lookup3_gives_its_authors_values_and_hdf5s():
    assert lookup3(b"Four score and seven years ago") == 0x17770551
    superblock = (VERSION_1 / "pool.h5").read_bytes()[:48]
    assert struct.pack("<I", lookup3(superblock[:44])) == superblock[44:]
