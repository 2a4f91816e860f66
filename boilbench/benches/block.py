"""The kit of the electrically heated block, whose runs are pool runs."""

from collections.abc import Callable

from boilbench.benches.kit import Choice, render
from daq.errors import InputError
from sim.block.bench import BlockBench
from sim.block.layout import BASE_WELL, ROD_WELLS, BlockLayout


def starter_files() -> dict[str, str]:
    addresses = {
        "scanner": "TCPIP::YOUR-SCANNER-IP::5025::SOCKET",
        "sprt": "ASRL/YOUR-SPRT-PORT::INSTR",
        "heater": "TCPIP::YOUR-SUPPLY-IP::5025::SOCKET",
    }
    return _files(BlockLayout(), addresses, calibrations=[], simulation="")


def make_bench(choice: Choice, now: Callable[[], float], *, timed: bool) -> BlockBench:
    if choice.tube or choice.oil or choice.oil_fraction is not None:
        raise InputError("--tube, --oil and --oil-fraction go with --bench tube.")
    if choice.dataset or choice.replay:
        raise InputError("--dataset and --replay need published data, and the simulated block has none.")
    return BlockBench(now, seed=choice.seed, timed=timed)


def simulated_files(choice: Choice, bench: BlockBench, simulation: str, *, timed: bool) -> dict[str, str]:
    calibrations = bench.calibrations()
    addresses = {name: emulator.address for name, emulator in bench.emulators.items()}
    return calibrations | _files(bench.layout, addresses, list(calibrations), simulation)


def _files(
    layout: BlockLayout, addresses: dict[str, str], calibrations: list[str], simulation: str
) -> dict[str, str]:
    wells = {"rod_wells": ROD_WELLS, "base_well": BASE_WELL}
    values = {"layout": layout, "addresses": addresses, "calibrations": calibrations, **wells}
    # The rig comes last: other programs wait for it to appear.
    return {
        "plan.toml": render("block-plan.toml", simulated=bool(simulation)),
        "rig.toml": render("block-rig.toml", simulation=simulation, **values),
    }
