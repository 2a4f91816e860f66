"""Second copies, inside the run, of the little that a power cut could otherwise take from what was synced.

A sector that is being written may be lost whole. A new row shares its sector with older rows, and HDF5's
superblock shares one with the way to the run's records. So both are also kept where nothing is being written.
"""

from __future__ import annotations

import contextlib
import json
import struct
import zlib
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from daq.runfile.header import Header
from daq.runfile.layout import RawChannel
from daq.runfile.view import read_at, size_of

if TYPE_CHECKING:
    import h5py

GROUP = "spare"
#: The most that a disk or its cache writes as one piece.
PAGE_BYTES = 4096
_SLOTS = 16
_SETUP_MARK = b"boilbench spare setup 1\n"
#: The setup's copy comes before the tables, and so within this much of the start.
_SETUP_WITHIN_BYTES = 1 << 25
_INVERSE = bytes(range(255, -1, -1))


def inverted(content: bytes) -> bytes:
    """Spare rows are stored with every bit flipped, so that no program takes them for the table's own."""
    return content.translate(_INVERSE)


def write_spare_setup(file: h5py.File, header: Header) -> None:
    properties = {name: np.asarray(values).tolist() for name, values in header.properties.items()}
    record = asdict(header) | {"started": header.started.isoformat(), "properties": properties}
    packed = zlib.compress(json.dumps(record).encode("ascii"), 1)
    content = _SETUP_MARK + struct.pack("<I", len(packed)) + packed
    file[f"{GROUP}/setup"] = np.frombuffer(content, np.uint8)


def find_spare_setup(stream: BinaryIO) -> Header | None:
    """It needs none of HDF5's structures. zlib's own checksum vouches for it."""
    start = read_at(stream, 0, min(size_of(stream), _SETUP_WITHIN_BYTES))
    _, found, rest = start.partition(_SETUP_MARK)
    with contextlib.suppress(zlib.error, struct.error, ValueError, KeyError, TypeError):
        if found:
            (length,) = struct.unpack_from("<I", rest)
            record = json.loads(zlib.decompress(rest[4 : 4 + length]))
            record["started"] = datetime.fromisoformat(record["started"])
            record["channels"] = [RawChannel(**channel) for channel in record["channels"]]
            record["properties"] = {name: np.array(values) for name, values in record["properties"].items()}
            return Header(**record)
    return None


def rows_at_risk(row_bytes: int) -> int:
    """How many of a table's last rows can share a page with its next."""
    return PAGE_BYTES // row_bytes + 1


def lay_out_spare_rows(file: h5py.File, table: str) -> None:
    row_bytes = file[table].dtype.itemsize
    pages = -(-rows_at_risk(row_bytes) * row_bytes // PAGE_BYTES)
    file[f"{GROUP}/{table}"] = np.zeros((_SLOTS, pages * PAGE_BYTES), np.uint8)


class SpareRows:
    """Slots, used in turn, each of which gets a table's last rows when a row is added."""

    def __init__(self, file: h5py.File, table: str, stream: BinaryIO) -> None:
        slots = file[f"{GROUP}/{table}"]
        self._stream, self._offset, self._slot_bytes = stream, slots.id.get_offset(), slots.shape[1]
        self._newest = self._synced = self._syncing = _SLOTS - 1

    def keep(self, rows: bytes) -> None:
        turn = ((self._newest + step) % _SLOTS for step in range(1, _SLOTS))
        # The slot that the last sync made durable is not touched until a later one is.
        slot = next(slot for slot in turn if slot not in (self._synced, self._syncing))
        write_at(self._stream, self._offset + slot * self._slot_bytes, inverted(rows))
        self._newest = slot

    def sync_begins(self) -> None:
        self._syncing = self._newest

    def sync_ended(self) -> None:
        self._synced = self._syncing


def write_at(stream: BinaryIO, offset: int, content: bytes) -> None:
    stream.seek(offset)
    while content:
        content = content[stream.write(content) :]
