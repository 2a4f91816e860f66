"""The records that a run carries beside its readings, as text, so that any later release can read them."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime

import h5py
import numpy as np

from daq.runfile.layout import DESCRIPTION, FORMAT, FORMAT_VERSION, RawChannel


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
        record.attrs["crc32"] = np.uint32(_checksum(record))


def _records(group: h5py.Group) -> Iterator[h5py.Dataset]:
    for member in group.values():
        if isinstance(member, h5py.Group):
            yield from _records(member)
        elif member is not None:
            yield member


def _checksum(record: h5py.Dataset) -> int:
    return zlib.crc32(record[()])


def read_header(file: h5py.File) -> Header:
    setup = file["setup"]
    for record in _records(setup):
        if "crc32" in record.attrs and record.attrs["crc32"] != _checksum(record):
            raise ValueError(f"{record.name} has changed since it was recorded")
    return Header(
        started=datetime.fromisoformat(file.attrs["started"]),
        software=file.attrs["software"],
        bench=file.attrs["bench"],
        simulated=bool(file.attrs["simulated"]),
        channels=[RawChannel(**channel) for channel in json.loads(setup["channels"][()])],
        calibrations={name: text.asstr()[()] for name, text in setup["calibrations"].items()},
        properties={name: values[()] for name, values in setup["properties"].items()},
        **{name: setup[name].asstr()[()] for name in _TEXT_RECORDS},
        **{name: json.loads(setup[name][()]) for name in _JSON_RECORDS},
    )
