"""Finds and reads every instrument once. It changes no output."""

import contextlib

from daq.config.setup import RigFile
from daq.engine.claims import addresses_in, claimed
from daq.engine.rack import Rack
from daq.engine.sanity import doubts_about
from daq.engine.survey import Finding, Surveyor
from daq.engine.wiring import require_addresses, wire
from daq.processing.junctions import unstated_junctions
from drivers.clock import Clock
from reduction.flags import UNCALIBRATED


def check_rig(file: RigFile) -> tuple[list[Finding], list[str]]:
    """Returns the findings, and any doubts about the rig or its calibrations."""
    rig = file.rig
    wiring = wire(file, Clock(rig.simulation.speed if rig.simulation else 1.0))
    oddities = doubts_about(file, wiring)
    require_addresses(file)
    file.pool_properties(rig.fluid)
    surveyor = Surveyor(file, wiring)
    with (
        claimed(addresses_in(wiring.drivers), "a check"),
        contextlib.closing(Rack(wiring, lambda: None)) as rack,
    ):
        rack.start()
        survey = surveyor.survey(rack)
    doubts = [remark.flag.text for remark in survey.measured.remarks if remark.flag.kind == UNCALIBRATED]
    pairs = zip(wiring.channels, survey.readings, strict=True)
    doubts += dict.fromkeys(f"{c.instrument}: {r.warning}." for c, r in pairs if r.warning)
    return (
        survey.findings,
        oddities + doubts + surveyor.calibrations.all_doubts() + wiring.warnings() + unstated_junctions(rig),
    )
