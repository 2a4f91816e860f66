"""Everything that a test starts from: the rig, the plan, the calibrations and the operator's details."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from daq.config.calibrations import read_calibrations
from daq.config.fluid import Fluid, pool_properties
from daq.config.plan import Plan, parse_plan, read_plan_text
from daq.config.rig import Rig, parse_rig, read_rig_text
from daq.config.sizes import check_sizes
from daq.files.sections import mistake
from daq.runfile.header import Header
from daq.runfile.layout import RawChannel
from reduction.errors import ReductionError
from reduction.table import Table


def software() -> str:
    return f"boilbench {version('boilbench')}"


@dataclass(frozen=True)
class RigFile:
    rig: Rig
    text: str
    #: What messages call it.
    source: str
    folder: Path = Path()
    #: File name to text.
    calibrations: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str, source: str, calibrations: Mapping[str, str] | None = None) -> "RigFile":
        return cls(parse_rig(text, source), text, source, calibrations=calibrations or {})

    def pool_properties(self, fluid: Fluid | None) -> Table:
        try:
            return pool_properties(fluid.substance) if fluid else {}
        except ReductionError as error:
            raise mistake(self.text, self.source, ["fluid", "refrigerant"], str(error)) from None


def load_rig(path: Path) -> RigFile:
    return rig_file_of(read_rig_text(path), path)


def rig_file_of(text: str, path: Path) -> RigFile:
    """As if the file held this text."""
    check_sizes(text, str(path))
    rig = parse_rig(text, str(path))
    # A rig file written on Windows may be used elsewhere.
    files = [path.parent / name.replace("\\", "/") for name in rig.calibrations]
    for file in files:
        if not file.exists():
            raise mistake(text, str(path), ["calibrations"], f"there is no file {file}.")
    return RigFile(rig, text, str(path), path.parent, read_calibrations(files))


@dataclass(frozen=True)
class Setup:
    rig_file: RigFile
    plan: Plan
    plan_text: str
    plan_source: str
    operator: str = ""
    notes: str = ""
    #: Chosen by the operator in place of the rig file's.
    chosen_fluid: Fluid | None = None

    @property
    def rig(self) -> Rig:
        return self.rig_file.rig

    @property
    def fluid(self) -> Fluid | None:
        return self.chosen_fluid or self.rig.charged_fluid

    def fluid_record(self) -> dict[str, object]:
        return self.fluid.model_dump(mode="json", exclude_none=True) if self.fluid else {}

    def header(self, channels: list[RawChannel], connect: Callable[[], dict[str, str]]) -> Header:
        """`connect` returns the instruments' identities. It is called last, once all else has worked."""
        properties = self.rig_file.pool_properties(self.fluid)
        weighed = self.rig.charge.record() if self.rig.charge and self.fluid == self.rig.charged_fluid else {}
        return Header(
            instruments=connect(),
            started=datetime.now().astimezone(),
            software=software(),
            bench=self.rig.bench,
            simulated=self.rig.simulation is not None,
            channels=channels,
            rig=self.rig_file.text,
            plan=self.plan_text,
            calibrations=dict(self.rig_file.calibrations),
            operator=self.operator,
            notes=self.notes,
            fluid=self.fluid_record(),
            charge=weighed,
            properties=properties,
        )


def load_setup(
    rig: Path, plan: Path, *, operator: str = "", notes: str = "", fluid: Fluid | None = None
) -> Setup:
    rig_file, text = load_rig(rig), read_plan_text(plan)
    return Setup(rig_file, parse_plan(text, str(plan)), text, str(plan), operator, notes, fluid)
