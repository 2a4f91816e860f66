"""The records that a run carries beside its readings, as text, so that any later release can read them."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from daq.runfile.layout import DESCRIPTION, FORMAT, FORMAT_VERSION, RawChannel
from daq.runfile.view import read_dataset

if TYPE_CHECKING:
    import h5py


@dataclass(frozen=True)
class Header:
    started: datetime
    software: str
    bench: str
    simulated: bool
    channels: list[RawChannel]
    rig: str
    plan: str
    #: File name to text.
    calibrations: dict[str, str] = field(default_factory=dict)
    #: Instrument name to the identity that it gave.
    instruments: dict[str, str] = field(default_factory=dict)
    operator: str = ""
    notes: str = ""
    #: The [fluid] table in force, which the operator may have chosen over the rig file's.
    fluid: dict[str, object] = field(default_factory=dict)
    #: Mass fractions and their uncertainties, from the weighed charges.
    charge: dict[str, float] = field(default_factory=dict)
    #: Saturation properties by column name, so that results do not shift with the property library.
    properties: dict[str, np.ndarray] = field(default_factory=dict)

    def __repr__(self) -> str:
        bench = f"simulated {self.bench}" if self.simulated else self.bench
        started = f"{self.started:%Y-%m-%d %H:%M}"
        return f"<Header: {bench} bench, {len(self.channels)} channels, {started}, {self.software}>"


_JSON_RECORDS = ("instruments", "fluid", "charge")
_TEXT_RECORDS = ("rig", "plan", "operator", "notes")


def write_header(file: h5py.File, header: Header) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        description=DESCRIPTION,
        started=header.started.isoformat(),
        software=header.software,
        bench=header.bench,
        simulated=int(header.simulated),
    )
    setup = file.create_group("setup")
    for name in _TEXT_RECORDS:
        setup[name] = getattr(header, name).replace("\0", " ").encode("utf-8", "replace").decode("utf-8")
    for name in _JSON_RECORDS:
        setup[name] = json.dumps(getattr(header, name), indent=1)
    setup["channels"] = json.dumps([asdict(channel) for channel in header.channels], indent=1)
    calibrations = setup.create_group("calibrations", track_order=True)
    for name, text in header.calibrations.items():
        calibrations[name] = text
    properties = setup.create_group("properties", track_order=True)
    for name, values in header.properties.items():
        properties[name] = values
    for record in _records(setup):
        record.attrs["crc32"] = np.uint32(zlib.crc32(record[()]))


def _records(group: h5py.Group) -> Iterator[h5py.Dataset]:
    import h5py

    for member in group.values():
        if isinstance(member, h5py.Group):
            yield from _records(member)
        else:
            yield member


def _checked(group: h5py.Group, stream: BinaryIO) -> dict[str, Any]:
    """Each record's content by name. Every command opens a run several times, so each is read just once."""
    import h5py

    contents: dict[str, Any] = {}
    for name in group:
        # Unlike this, `items` passes over a member that is damaged, and a calibration would be lost unseen.
        member = group[name]
        if isinstance(member, h5py.Group):
            contents[name] = _checked(member, stream)
        else:
            contents[name] = read_dataset(member, stream)
            if (checksum := member.attrs.get("crc32")) is not None and checksum != zlib.crc32(contents[name]):
                raise ValueError(f"{member.name} has changed since it was recorded")
    return contents


def read_header(file: h5py.File, stream: BinaryIO) -> Header:
    setup = _checked(file["setup"], stream)
    return Header(
        started=datetime.fromisoformat(file.attrs["started"]),
        software=file.attrs["software"],
        bench=file.attrs["bench"],
        simulated=bool(file.attrs["simulated"]),
        channels=[RawChannel(**channel) for channel in json.loads(setup["channels"])],
        calibrations={name: text.decode("utf-8") for name, text in setup["calibrations"].items()},
        properties=setup["properties"],
        **{name: setup[name].decode("utf-8") for name in _TEXT_RECORDS},
        **{name: json.loads(setup[name]) for name in _JSON_RECORDS},
    )
