"""Puts a new calibration in force: its file goes beside the rig file, and last in the rig's list."""

from pathlib import Path

from boilbench.calibrate.outputs import dated_name, write_calibration
from calibration.record import Calibration
from daq.editing.document import Document
from daq.errors import InputError


def put_in_force(calibration: Calibration, rig: Path) -> Path:
    """Returns the new file. The rig keeps its comments, and its previous version stays beside it."""
    if not rig.is_file():
        raise InputError(f"{rig}: no such file.")
    document = Document(rig)
    if not isinstance(listed := document.get(["calibrations"]) or [], list):
        raise InputError(f"{rig}: calibrations should be a list of files.")
    if calibration.simulated and document.get(["simulation"]) is None:
        raise InputError(f"{rig} describes a real bench, and this calibration is from the simulator.")
    path = dated_name(calibration.kind, ".toml", rig.parent)
    write_calibration(calibration, path)
    document.set(["calibrations"], [*listed, path.name])
    document.save()
    return path
