"""Disk images of a live run on the simulated pool bench, each as a power cut could leave it.

The run is synced after 1 to 30 of its scans and log entries, at random, and every state of its file is kept.
An image is cut at a random moment. Each 512-byte sector (4,096 in a third of the images) of every page
changed since the last sync is then, at random, new, stale (any state since that sync), or zero, and the file
ends anywhere between its synced and its new length. The image is read as it lies, recovered, and read with
plain h5py; another copy is resumed with scans of a cold bench. One image in 50 is resumed by the engine
itself, and all its points are made again; in the others, the scans of every point are compared, and the last
two are made again.
"""

import contextlib
import random
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import h5py
import numpy as np

from benchmarks.running import Rows, rows
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import SimulatedBench, simulate
from daq.engine.messages import Message, Request, Scan
from daq.processing.runs import LOST_SCANS, PointBook, Processing
from daq.run import Run
from daq.runfile.building import recover
from daq.runfile.layout import Event
from daq.runfile.reader import RunFile
from daq.runfile.spare import PAGE_BYTES
from daq.runfile.writer import RunWriter

PLAN = """scan_period_s = 10
[pool]
heat_fluxes_kW_m2 = [60, 50, 40, 30]
saturation_K = 277.6
[steady]
window_s = 60
[steps]
points = 20
scans_per_point = 6
"""


@dataclass(frozen=True)
class Moment:
    """The file just after a scan or a log entry was stored."""

    pages: tuple[bytes, ...]
    scans: int
    events: int
    #: The index of the moment of the last sync.
    synced: int


@dataclass
class History:
    bench: SimulatedBench
    moments: list[Moment] = field(default_factory=list)
    scans: np.ndarray = field(default_factory=lambda: np.zeros(0))
    events: list[Event] = field(default_factory=list)
    #: Each point's heat flux and superheat, by the time of its log entry.
    points: dict[float, tuple[float, float]] = field(default_factory=dict)


@contextlib.contextmanager
def recorded(folder: Path, scans: int) -> Iterator[History]:
    """Within the block the simulated bench still listens, and no writer syncs by itself."""
    with simulate(Choice("pool")) as bench, mock.patch("daq.runfile.writer.SYNC_INTERVAL_S", 3600):
        history, engine = History(bench), bench.engine(folder / "live.h5", bench.setup(plan=PLAN))
        chance, known, counts = random.Random(0), {}, Counter()

        def keep(message: Message) -> None:
            if not isinstance(message, Scan | Event):
                return
            counts[type(message)] += 1
            moments = history.moments
            if len(moments) >= counts["next sync"]:
                engine._writer.tend()
                counts["synced"], counts["next sync"] = len(moments), len(moments) + chance.randint(1, 30)
            content = engine.path.read_bytes()
            pages = (content[start : start + PAGE_BYTES] for start in range(0, len(content), PAGE_BYTES))
            shared = tuple(known.setdefault(page, page) for page in pages)
            moments.append(Moment(shared, counts[Scan], counts[Event], counts["synced"]))
            if counts[Scan] == scans:
                engine.submit(Request("stop"))

        engine.listen(keep)
        if error := engine.run().error:
            raise error
        with RunFile(engine.path) as run:
            history.scans, history.events = run.scans(), run.events
            history.points = {time_s: values for time_s, values, _ in _points(Processing(run.header), run, 0)}
        yield history


def _points(processing: Processing, run: RunFile, last: int) -> Iterator[tuple[float, tuple, bool]]:
    """Of the last so many points, or of all: its time, its results, and whether it is flagged as short."""
    for event in [event for event in run.events if event.kind == "point"][-last:]:
        (point,) = PointBook(processing).take(event, run.scans)
        yield event.time_s, (point["heat_flux_W_m2"], point["superheat_K"]), point["flags"].has(LOST_SCANS)


def image_of(history: History, chance: random.Random) -> tuple[bytes, Moment]:
    """A disk image, and the moment of the last sync before it."""
    cuts = [index for index, moment in enumerate(history.moments) if index > moment.synced]
    cut = chance.choice(cuts)
    states = [moment.pages for moment in history.moments[history.moments[cut].synced : cut + 1]]
    sector, weights = chance.choice((512, 512, PAGE_BYTES)), [chance.random() ** 2 for _ in range(3)]
    image = bytearray()
    for number, newest in enumerate(states[-1]):
        versions = [b"".join(pages[number : number + 1]).ljust(len(newest), b"\0") for pages in states]
        if len(set(versions)) == 1:
            image += newest
            continue
        for start in range(0, len(newest), sector):
            (page,) = chance.choices((newest, chance.choice(versions[:-1]), bytes(len(newest))), weights)
            image += page[start : start + sector]
    if chance.random() < 0.5:
        del image[chance.randint(sum(map(len, states[0])), len(image)) :]
    return bytes(image), history.moments[history.moments[cut].synced]


def _judge_scans(found: np.ndarray, history: History, synced: Moment, faults: Counter) -> None:
    faults["synced scans lost"] += len(set(range(synced.scans)) - set(found["scan"].tolist()))
    true = history.scans[np.minimum(found["scan"], len(history.scans) - 1)]
    same = [
        (found[name] == true[name]) | (np.isnan(found[name]) & np.isnan(true[name]))
        for name in true.dtype.names
    ]
    faults["false rows"] += int((~np.all(same, axis=0)).sum())


def _judge_file(path: Path, history: History, synced: Moment, faults: Counter) -> None:
    with RunFile(path) as run:
        scans, events = run.scans(), [event for event in run.events if event.kind != "lost"]
        _judge_scans(scans, history, synced, faults)
        faults["synced entries lost"] += events[: synced.events] != history.events[: synced.events]
        faults["false entries"] += sum(event not in history.events for event in events)
        known_made = max([run.scan_count, *(event.scan for event in events)])
        faults["untold losses"] += len(scans) < known_made and not run.damage


def _resume(path: Path, history: History, *, by_engine: bool) -> None:
    if by_engine and Run(path).status != "finished":
        engine = history.bench.engine(path, history.bench.setup(plan=PLAN), resume=True)
        engine.listen(lambda message: isinstance(message, Scan) and engine.submit(Request("stop")))
        if error := engine.run().error:
            raise error
        return
    with contextlib.closing(RunWriter.reopen(path)) as writer:
        _, _, *cells, _ = history.scans[0].tolist()
        writer.append_event(Event(1e6, writer.scan_count, "restart", "Resumed."))
        for _ in range(3):
            writer.append_scan(1e6, cells[: len(cells) // 2], cells[len(cells) // 2 :])


def _judge_points(path: Path, history: History, processing: Processing, last: int, faults: Counter) -> None:
    with RunFile(path) as run:
        scans = run.scans()
        for event in (event for event in run.events if event.kind == "point"):
            own = scans[(scans["scan"] >= event.data["first"]) & (scans["scan"] < event.scan)]
            faults["points changed"] += (own["time_s"] != history.scans["time_s"][own["scan"]]).any()
        for time_s, values, flagged in _points(processing, run, last):
            faults["points changed"] += values != history.points[time_s] and not flagged
            faults["points flagged"] += flagged


def trial(images: range, scans: int) -> tuple[Counter, float]:
    """What was found, and the seconds that the slowest recovery took."""
    found, slowest = Counter(), 0.0
    with (
        tempfile.TemporaryDirectory() as name,
        recorded(Path(name), scans) as history,
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        with RunFile(Path(name) / "live.h5") as run:
            processing = Processing(run.header)
        for seed in images:
            image, synced = image_of(history, random.Random(seed))
            with tempfile.TemporaryDirectory(dir=name) as folder:
                for path in (paths := (Path(folder) / "recovered.h5", Path(folder) / "resumed.h5")):
                    path.write_bytes(image)
                _judge_file(paths[0], history, synced, found)
                began = time.perf_counter()
                found["broken"] += recover(paths[0])[1] is not None
                slowest = max(slowest, time.perf_counter() - began)
                _judge_file(paths[0], history, synced, found)
                with h5py.File(paths[0], "r") as file:
                    stored = file["scans"][()]
                _judge_scans(stored[stored["valid"] == 1], history, synced, found)
                _resume(paths[1], history, by_engine=seed % 50 == 0)
                _judge_points(paths[1], history, processing, 2 if seed % 50 else 0, found)
            found["images"] += 1
    return found, slowest


def measure(images: int = 1000, scans: int = 600) -> Rows:
    found, slowest = trial(range(images), scans)
    return rows(
        ("Images recovered and resumed", found["images"], "", str(images)),
        ("Of which HDF5's own structures were broken", found["broken"], "", ""),
        ("Slowest recovery", slowest, "s", "under 5"),
        ("Scans lost from before the last sync", found["synced scans lost"], "", "0"),
        ("Logs that lost an entry from before the last sync", found["synced entries lost"], "", "0"),
        ("False rows", found["false rows"] + found["false entries"], "", "0"),
        ("Files that lost a scan and did not say so", found["untold losses"], "", "0"),
        ("Earlier points changed by resuming, unflagged", found["points changed"], "", "0"),
        ("Points flagged for having lost a scan", found["points flagged"], "", ""),
    )
