"""Shows a run to the HDF5 library in such a way that reading it takes no lock and cannot hang.

Opened by name, HDF5 locks the file, which on Windows makes the writer's writes fail. Opened in its mode for
live files, it rereads a structure whose checksum is wrong a hundred times, doubling its pause each time. So
the library gets a Python file object, in which the superblock says that the file was closed. Layouts are from
the HDF Group's "HDF5 File Format Specification Version 3.0".
"""

from __future__ import annotations

import io
import os
import struct
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

if TYPE_CHECKING:
    import h5py

SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: What h5py raises on a damaged file.
DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, MemoryError, OverflowError)
#: Deflate shrinks nothing by more than this, should another program have compressed the run.
BEST_COMPRESSION = 1032
#: Signature, version, sizes of addresses and lengths, flags, base, extension, end of file, root group.
_SUPERBLOCK = struct.Struct("<8s4B4Q")
#: A live file may grow by this much while it is open.
_GROWTH_BYTES = 1 << 26
_HEAP = b"GCOL\x01"
_HEAP_ENTRY = struct.Struct("<H6xQ")
_WORD = 0xFFFFFFFF


def read_at(stream: BinaryIO, offset: int, size: int) -> bytes:
    """Whatever lies beyond the file's end reads as zeros."""
    stream.seek(offset)
    return stream.read(size).ljust(size, b"\0")


def size_of(stream: BinaryIO) -> int:
    return os.fstat(stream.fileno()).st_size


def was_closed(stream: BinaryIO) -> bool:
    """The superblock flags a file whose writer has not closed it. A power cut can blank it altogether."""
    signature, version, _, _, flags, *_ = _SUPERBLOCK.unpack(read_at(stream, 0, _SUPERBLOCK.size))
    return signature == SIGNATURE and (version < 2 or not flags)


def open_hdf5(stream: BinaryIO, *, any_length: bool) -> h5py.File:
    """`any_length` admits a file that is unclosed, growing or cut short."""
    import h5py

    return h5py.File(_View(stream, any_length), "r")


def read_dataset(dataset: h5py.Dataset, stream: BinaryIO) -> Any:
    """Its content. The length of a text has no checksum, and HDF5 would fill gigabytes for a garbled one."""
    dtype, offset = dataset.dtype, dataset.id.get_offset()
    if dataset.size * dtype.itemsize > BEST_COMPRESSION * size_of(stream):
        raise ValueError(f"{dataset.name} is larger than the file could hold")
    if dtype.hasobject and offset is not None:
        columns = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
        # On the disk a text is its length and its place in a heap.
        row = np.dtype([("", "<u4,V12" if column.hasobject else column) for column in columns])
        stored = np.frombuffer(read_at(stream, offset, dataset.size * row.itemsize), row)
        lengths = (stored[f"f{index}"]["f0"] for index, column in enumerate(columns) if column.hasobject)
        if any((each > size_of(stream)).any() for each in lengths):
            raise ValueError(f"{dataset.name} is garbled")
    return dataset[()]


class _View(io.RawIOBase):
    def __init__(self, stream: BinaryIO, any_length: bool) -> None:
        self._stream, self._position, self._size, self._superblock = stream, 0, size_of(stream), b""
        signature, version, *sizes, _, base, extension, _, root = _SUPERBLOCK.unpack(
            read_at(stream, 0, _SUPERBLOCK.size)
        )
        if any_length and version >= 2:
            self._size += _GROWTH_BYTES
            fields = _SUPERBLOCK.pack(signature, version, *sizes, 0, base, extension, self._size, root)
            self._superblock = fields + struct.pack("<I", lookup3(fields))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, target = self._position, memoryview(buffer).cast("B")
        content = read_at(self._stream, start, len(target))
        if content.startswith(_HEAP):
            self._check_heap(start)
        patch = self._superblock[start : start + len(target)]
        target[:] = patch + content[len(patch) :]
        self._position += len(target)
        return len(target)

    def _check_heap(self, start: int) -> None:
        """Text is kept in heaps that have no checksum. HDF5 loops for ever on an entry of no length."""
        (size,) = struct.unpack("<Q", read_at(self._stream, start + 8, 8))
        if start + size > size_of(self._stream):
            raise OSError("a heap of text runs past the end of the file")
        heap, place = read_at(self._stream, start, size), 16
        while place + _HEAP_ENTRY.size <= size:
            index, length = _HEAP_ENTRY.unpack_from(heap, place)
            # Entry 0 is the free space, and counts its own heading.
            step = _HEAP_ENTRY.size + -(-length // 8) * 8 if index else length
            if not _HEAP_ENTRY.size <= step <= size - place:
                raise OSError("a heap of text is garbled")
            place += step


def lookup3(content: bytes) -> int:
    """Bob Jenkins's hash, which HDF5 uses as its checksum."""

    def rotated(word: int, bits: int) -> int:
        return (word << bits | word >> (32 - bits)) & _WORD

    state = [(0xDEADBEEF + len(content)) & _WORD] * 3
    for start in range(0, len(content), 12):
        words = struct.unpack("<3I", content[start : start + 12].ljust(12, b"\0"))
        state = [(old + word) & _WORD for old, word in zip(state, words, strict=True)]
        if start + 12 < len(content):
            for turn, bits in enumerate((4, 6, 8, 16, 19, 4)):
                this, after, before = turn % 3, (turn + 1) % 3, (turn + 2) % 3
                state[this] = ((state[this] - state[before]) & _WORD) ^ rotated(state[before], bits)
                state[before] = (state[before] + state[after]) & _WORD
        else:
            for turn, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
                this, before = (turn + 2) % 3, (turn + 1) % 3
                state[this] = ((state[this] ^ state[before]) - rotated(state[before], bits)) & _WORD
    return state[2]
