"""Finds a table's rows by their checksums alone, wherever they lie in a file."""

from typing import BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.runfile.layout import checksums
from daq.runfile.spare import inverted
from daq.runfile.view import read_at, size_of

_BLOCK_BYTES = 1 << 21
_CANDIDATES_AT_ONCE = 4096


class FoundRows:
    """Every sound row of this type, in the table or among the spare ones. It keeps only where they are."""

    def __init__(self, stream: BinaryIO, row: np.dtype) -> None:
        self._stream, self._row = stream, row
        size = size_of(stream)
        # The spare rows of a file that was cut short are numbered beyond what its length could hold.
        limit = 16 * (size // row.itemsize) + 100_000
        finds = [np.empty((3, 0), np.int64)]
        for start in range(0, size, _BLOCK_BYTES):
            block = read_at(stream, start, min(_BLOCK_BYTES, size - start) + row.itemsize - 1)
            for is_spare, content in enumerate((block, inverted(block))):
                numbers, places = _sound_rows_in(content, row, limit)
                finds.append(np.stack([numbers, start + places, np.full(len(places), is_spare)]))
        found = np.concatenate(finds, axis=1)
        self._numbers, self._offsets, self._spare = found[:, np.unique(found[0], return_index=True)[1]]

    @property
    def length(self) -> int:
        """One more than the highest number found."""
        return int(self._numbers[-1]) + 1 if len(self._numbers) else 0

    def fill(self, rows: np.ndarray, first: int, wanted: np.ndarray) -> np.ndarray:
        """Puts in those that were found of the rows that `wanted` marks. Returns the marks of the rest."""
        low, high = np.searchsorted(self._numbers, (first, first + len(rows)))
        finds = low + np.flatnonzero(wanted[self._numbers[low:high] - first])
        places = self._numbers[finds] - first
        contents = (
            read_at(self._stream, offset, self._row.itemsize) for offset in self._offsets[finds].tolist()
        )
        upright = (inverted(c) if spare else c for c, spare in zip(contents, self._spare[finds], strict=True))
        rows[places] = np.frombuffer(b"".join(upright), self._row)
        missing = wanted.copy()
        missing[places] = False
        return missing


def _sound_rows_in(content: bytes, row: np.dtype, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """Their numbers and places. A row begins with its number and ends with a 1, which leaves few to check."""
    windows = sliding_window_view(np.frombuffer(content, np.uint8), row.itemsize)
    places = np.flatnonzero(windows[:, -1] == 1)
    numbers = windows[places, :4].view("<u4")[:, 0].astype(np.int64)
    places, numbers = places[numbers < limit], numbers[numbers < limit]
    sound = np.zeros(len(places), bool)
    for start in range(0, len(places), _CANDIDATES_AT_ONCE):
        some = slice(start, start + _CANDIDATES_AT_ONCE)
        rows = windows[places[some]].view(row)[:, 0]
        sound[some] = rows["crc32"] == checksums(rows)
    return numbers[sound], places[sound]
