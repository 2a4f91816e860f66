"""The tube bench's kit."""

from collections.abc import Callable
from typing import Any

from boilbench.benches.kit import Choice, calibration_plans, render
from daq.errors import InputError
from reduction.tube.geometry import TUBES
from sim.published.catalog import tube_rows
from sim.tube import history
from sim.tube.bench import TubeBench
from sim.tube.fluid import LUBRICANT, REFRIGERANT
from sim.tube.loop import SATURATION_K, WATER_FLOW
from sim.tube.sensors import GAUGE_VOLTS, GAUGES, RTDS


def starter_files() -> dict[str, str]:
    addresses = {
        "scanner": "TCPIP::YOUR-SCANNER-IP::5025::SOCKET",
        "refrigerant": "tcp://YOUR-METER-IP:502",
        "water": "YOUR-METER-PORT",
        "preheater": "TCPIP::YOUR-SUPPLY-IP::5025::SOCKET",
        "bath": "ASRL/YOUR-BATH-PORT::INSTR",
    }
    rig = _rig("smooth", 0.0, addresses=addresses, calibrations=[], simulation="")
    return {"rig.toml": rig, **_plans(None, scan_period_s=10.0, simulated=False)}


def make_bench(choice: Choice, now: Callable[[], float], *, timed: bool) -> TubeBench:
    if choice.dataset:
        raise InputError(
            "--dataset is for the pool bench. Choose a tube with --tube smooth or --tube micro-fin."
        )
    if choice.oil and not choice.oil_fraction:
        raise InputError("--oil needs its mass fraction too, such as --oil-fraction 0.02.")
    return TubeBench(
        now,
        tube=choice.tube or "smooth",
        oil=choice.oil or "169",
        oil_mass_fraction=choice.oil_fraction or 0.0,
        seed=choice.seed,
        timed=timed,
        replay=choice.replay,
    )


def simulated_files(choice: Choice, bench: TubeBench, simulation: str, *, timed: bool) -> dict[str, str]:
    calibrations = bench.calibrations()
    rig = _rig(
        bench.tube,
        bench.oil_mass_fraction,
        oil=choice.oil or "169",
        addresses={name: emulator.address for name, emulator in bench.emulators.items()},
        calibrations=list(calibrations),
        simulation=f'{simulation}\ndataset = "tube-{bench.tube}"',
    )
    plans = _plans(
        bench.tube if choice.replay else None, scan_period_s=2.0 if timed else 10.0, simulated=True
    )
    return {**calibrations, **plans, "rig.toml": rig}


def _rig(tube: str, oil_fraction: float, **values: Any) -> str:
    sensors = {"rtds": RTDS, "gauges": GAUGES, "gauge_volts": GAUGE_VOLTS}
    fluid = {"refrigerant": REFRIGERANT, "lubricant": LUBRICANT, "oil_fraction": oil_fraction}
    return render("tube-rig.toml", tube=tube, geometry=TUBES[tube], **sensors, **fluid, **values)


def _plans(replayed_tube: str | None, **timing: Any) -> dict[str, str]:
    rows = (
        {name: column.tolist() for name, column in tube_rows(replayed_tube).items()}
        if replayed_tube
        else None
    )
    values = {"rows": rows, "water_flow": WATER_FLOW, "saturation_K": SATURATION_K, **timing}
    plan = render("tube-plan.toml", kind=None, **values)
    return {"plan.toml": plan, **calibration_plans("tube", history=history, **values)}
