"""The pool bench's kit."""

from collections.abc import Callable

from boilbench.benches.kit import Choice, calibration_plans, render
from daq.errors import InputError
from sim.pool.bench import DEFAULT_DATASET, PoolBench
from sim.pool.layout import PoolLayout
from sim.published.catalog import dataset

_SERIAL_PARTS = ("sprt", "excitation", "emission", "signal", "reference", "bath")
_HIGHEST_KW_M2 = 100


def starter_files() -> dict[str, str]:
    layout = PoolLayout.of(dataset(DEFAULT_DATASET))
    addresses = {name: f"ASRL/YOUR-{name.upper()}-PORT::INSTR" for name in _SERIAL_PARTS}
    addresses["scanner"] = "TCPIP::YOUR-SCANNER-IP::5025::SOCKET"
    rig = render(
        "pool-rig.toml", layout=layout, addresses=addresses, calibrations=[], simulation="", fluid_name=""
    )
    plan = _plan(layout, _HIGHEST_KW_M2, scan_period_s=10.0, simulated=False)
    return {"rig.toml": rig, "plan.toml": plan, **_calibration_plans(layout, 10.0, simulated=False)}


def make_bench(choice: Choice, now: Callable[[], float], *, timed: bool) -> PoolBench:
    if choice.tube or choice.oil or choice.oil_fraction is not None:
        raise InputError("--tube, --oil and --oil-fraction go with --bench tube.")
    name = choice.dataset or DEFAULT_DATASET
    return PoolBench(now, dataset=name, seed=choice.seed, timed=timed, replay=choice.replay)


def simulated_files(choice: Choice, bench: PoolBench, simulation: str, *, timed: bool) -> dict[str, str]:
    calibrations, published = bench.calibrations(), bench.dataset
    rig = render(
        "pool-rig.toml",
        layout=bench.layout,
        addresses={name: emulator.address for name, emulator in bench.emulators.items()},
        calibrations=list(calibrations),
        simulation=f'{simulation}\ndataset = "{published.name}"',
        fluid_name=published.description,
    )
    # The simulator knows a fluid only as far as it was measured.
    highest = min(_HIGHEST_KW_M2, 4 * int(published.heat_flux.max() / 4000))
    rows = len(published.heat_flux) if choice.replay else 0
    period = 2.0 if timed else 10.0
    plan = _plan(bench.layout, highest, scan_period_s=period, simulated=True, replay_rows=rows)
    plans = _calibration_plans(bench.layout, period, simulated=True)
    return {**calibrations, **plans, "plan.toml": plan, "rig.toml": rig}


def _calibration_plans(layout: PoolLayout, scan_period_s: float, *, simulated: bool) -> dict[str, str]:
    return calibration_plans(
        "pool",
        has_probe=bool(layout.probe),
        saturation_K=layout.saturation_temperature_K,
        scan_period_s=scan_period_s,
        simulated=simulated,
    )


def _plan(
    layout: PoolLayout, start: float, *, scan_period_s: float, simulated: bool, replay_rows: int = 0
) -> str:
    return render(
        "pool-plan.toml",
        start_kW_m2=float(start),
        saturation_K=layout.saturation_temperature_K,
        scan_period_s=scan_period_s,
        simulated=simulated,
        replay_rows=replay_rows,
    )
