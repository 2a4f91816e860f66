"""One of a run's two tables, as far as the file can still give it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from daq.runfile.layout import sound, whole
from daq.runfile.salvage import FoundRows
from daq.runfile.view import BEST_COMPRESSION, DAMAGE, size_of

if TYPE_CHECKING:
    import h5py

_READ_AHEAD = 256


class StoredTable:
    """Read through HDF5.

    Args:
        may_salvage: What HDF5 cannot give is searched for by its checksum.
        may_be_torn: A row with a wrong checksum was never wholly written, and is no reading at all.
    """

    def __init__(
        self,
        file: h5py.File | None,
        name: str,
        row: np.dtype,
        stream: BinaryIO,
        *,
        may_salvage: bool,
        may_be_torn: bool,
    ) -> None:
        self._row, self._stream = row, stream
        self._may_salvage, self._may_be_torn = may_salvage, may_be_torn
        self._dataset: h5py.Dataset | None = None
        self._read_ahead = 0, np.zeros(0, row)
        #: The length that HDF5 has on record, if that can be read.
        self.declared: int | None = None
        try:
            if file is not None:
                self._dataset, self.declared = self._checked(file[name])
        except DAMAGE:
            if not may_salvage:
                raise
        #: Whether any of HDF5's own structures has been found broken.
        self.broken = self._dataset is None
        self.length = self.declared or 0

    def _checked(self, dataset: h5py.Dataset) -> tuple[h5py.Dataset, int]:
        if dataset.dtype != self._row or dataset.ndim != 1 or dataset.is_virtual or dataset.external:
            raise ValueError(f"{dataset.name} is not laid out as the run's records say")
        room = size_of(self._stream) * (BEST_COMPRESSION if dataset.compression else 16)
        if len(dataset) * self._row.itemsize > room:
            raise ValueError(f"{dataset.name} claims more rows than the file could hold")
        return dataset, len(dataset)

    @cached_property
    def _found(self) -> FoundRows:
        return FoundRows(self._stream, self._row)

    def search(self) -> None:
        """Takes in the rows beyond the length on record."""
        self.length = max(self.length, self._found.length)

    def _on_record(self, start: int, stop: int) -> np.ndarray:
        """Reads ahead, since HDF5 takes as long over a few rows as over some hundreds."""
        if self._dataset is None:
            return np.zeros(0, self._row)
        if self._may_salvage or stop - start >= _READ_AHEAD:
            return self._dataset[start:stop]
        first, rows = self._read_ahead
        if not first <= start <= stop <= first + len(rows):
            try:
                first, rows = self._read_ahead = start, self._dataset[start : start + _READ_AHEAD]
            except DAMAGE:  # It may lie beyond the rows that are wanted.
                return self._dataset[start:stop]
        return rows[start - first : stop - first].copy()

    def read(self, start: int, stop: int) -> np.ndarray:
        """A row for each number, as stored. One that is nowhere to be found is all zeros."""
        on_record = max(start, min(stop, self.declared or 0))
        try:
            rows = self._on_record(start, on_record)
        except DAMAGE:
            if not self._may_salvage:
                raise
            rows, self.broken = np.zeros(0, self._row), True
        if len(rows) < stop - start:
            rows = np.concatenate([rows, np.zeros(stop - start - len(rows), self._row)])
        if self._may_salvage and (unsound := ~sound(rows, start)).any():
            missing = self._found.fill(rows, start, unsound)
            if self._may_be_torn:
                rows[missing] = np.zeros((), self._row)
        return rows

    def whole_length(self) -> int:
        """Without the unwritten rows that a full disk or a power cut can leave at the end."""
        stop, step = self.length, 16
        while stop:
            start = max(0, stop - step)
            good = np.flatnonzero(whole(self.read(start, stop), start))
            if good.size:
                return start + int(good[-1]) + 1
            stop, step = start, min(4 * step, 16_384)
        return 0
