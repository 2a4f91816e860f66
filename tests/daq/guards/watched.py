"""Runs a trial with the simulator's truth beside every scan."""

from daq.engine.messages import Scan
from tests.daq.guards.trial import changed

ONE_LINE = ("T9", "T10", "T11", "T12")


def quick_pool(trial, *fluxes, only=None, guards=None):
    """Short steps, and no fluorometer to wait for. `only` leaves the plate these sensors."""
    trial.rig["instruments"].pop("fluorometer", None)
    trial.rig.pop("fluorescence", None)
    if only:
        trial.rig["plate"]["sensors"] = [s for s in trial.rig["plate"]["sensors"] if s["channel"] in only]
    trial.rig["interlocks"] = [{"name": "hot", "channels": guards or ["Tsat1"], "max_K": 340, "stale_s": 40}]
    trial.plan = {"scan_period_s": 20, "pool": {"heat_fluxes_kW_m2": list(fluxes)}}
    changed(trial.plan, {"steady.window_s": 60, "steps.points": 1, "steps.scans_per_point": 2})


def mishap(trial, kind, instrument="scanner", **details):
    return lambda: trial.bench.inject(instrument, kind, **details)


def run_watched(trial, scans, script=None, **options):
    """Gives the record, with `truth`: the simulator's at each scan, by its number."""
    truth, script = {}, script or {}

    def look(count):
        return lambda: truth.update({count: trial.bench.truth()})

    record = trial.run(scans, {n: [look(n), *script.get(n, [])] for n in range(scans + 1)}, **options)
    record.truth = truth
    record.kW_m2 = {count: each.get("heat_flux_W_m2", 0) / 1000 for count, each in truth.items()}
    record.scans = [message for message in record.messages if isinstance(message, Scan)]
    return record
