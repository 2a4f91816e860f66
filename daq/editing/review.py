"""Everything that is wrong with a rig or a plan that is being edited, each at its place."""

import contextlib
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import tomli_w
from pydantic import BaseModel

from daq.config.plan import Plan, parse_plan
from daq.config.rig import Rig
from daq.config.setup import RigFile, Setup, load_rig, rig_file_of
from daq.editing.keys import keys_of
from daq.engine.preview import preview
from daq.engine.wiring import example_addresses, wire
from daq.errors import USER_ERRORS, InputError, describe
from daq.files.sections import Place, PlacedError, suggestion, validate
from drivers.base import Driver
from drivers.clock import Clock
from drivers.registry import driver_class, models

Result = TypeVar("Result")
#: Tables whose keys name a log's columns, and not the rig's channels.
_ABOUT_LOGS = ("log",)
_WIRING = ("instruments", "channels", "calibrations", "simulation")


@dataclass
class FileVerdict:
    path: Path = Path()
    #: By place. The file as a whole is the empty place.
    mistakes: dict[tuple[str | int, ...], str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    #: Of a plan that its rig can follow, as `preview` gives them.
    steps: list[dict[str, Any]] = field(default_factory=list)

    def attempt(self, check: Callable[[], Result]) -> Result | None:
        try:
            return check()
        except PlacedError as error:
            for place, cause in error.mistakes:
                self.mistakes.setdefault(tuple(place), cause)
        except USER_ERRORS as error:
            self.mistakes.setdefault((), describe(error).removeprefix(f"{self.path}: "))
        return None


def driver_of(instrument: Any) -> type[Driver] | None:
    """The driver that an instrument's table names, if there is one."""
    model = str(instrument.get("model", "")).lower() if isinstance(instrument, Mapping) else ""
    with contextlib.suppress(KeyError, ValueError):
        return driver_class(model)
    return None


def channel_names(rig: Mapping[str, Any]) -> list[str]:
    """Those of [channels], and the instruments' other readings. The rig need not be valid."""
    channels, instruments = (_tables(rig.get(name)) for name in ("channels", "instruments"))
    named = {(each.get("instrument"), str(each.get("input"))) for each in channels.values()}
    return [
        *channels,
        *(
            f"{name}_{reading}"
            for name, table in instruments.items()
            for reading in _readings_of(table)
            if (name, reading) not in named
        ),
    ]


def names_for(place: Place, rig: Mapping[str, Any]) -> list[str] | None:
    """The channels or instruments that a key may name. None if it names neither."""
    words = [part for part in place if isinstance(part, str)]
    instruments = _tables(rig.get("instruments"))
    if len(words) < 2 or not instruments or words[0] in (*_ABOUT_LOGS, "instruments"):
        return None
    if words[-1] in ("instrument", "supply"):
        return list(instruments)
    if words[0] != "channels" and ("channels" in words[1:] or words[-1].rpartition("_")[2] == "channel"):
        return channel_names(rig)
    return None


def review_rig(text: str, path: Path) -> FileVerdict:
    """The checks are those of `boilbench check`, which stops at the first mistake."""
    verdict, table, source = FileVerdict(path), tomllib.loads(text), str(path)
    verdict.attempt(lambda: validate(Rig, table, text, source))
    for name, instrument in _tables(table.get("instruments")).items():
        if driver := driver_of(instrument):
            settings = {key: value for key, value in instrument.items() if key != "model"}
            _check_table(verdict, driver.settings_type, settings, ["instruments", name])
        else:
            hint = suggestion(str(instrument.get("model", "")), models())
            verdict.mistakes["instruments", name, "model"] = f"is not a known model. {hint}"
    for place, name in _texts(table, ()):
        if (known := names_for(place, table)) is not None and name not in known:
            verdict.mistakes.setdefault(place, f"there is no {name}. {suggestion(name, known)}")
    if not verdict.mistakes and (file := verdict.attempt(lambda: rig_file_of(text, path))):
        verdict.attempt(lambda: file.pool_properties(file.rig.fluid))
        if file.rig.instruments:
            verdict.doubts += verdict.attempt(lambda: wire(file, Clock()).warnings()) or []
    for where, cause in example_addresses(_tables(table.get("instruments"))):
        verdict.mistakes[tuple(where)] = cause
    return verdict


def review_plan(text: str, path: Path, rig: Path | None) -> FileVerdict:
    """The checks are those of `boilbench run --dry-run`."""
    verdict = FileVerdict(path)
    if not (plan := verdict.attempt(lambda: parse_plan(text, str(path)))):
        return verdict
    try:
        rig_file = load_rig(rig) if rig else None
        if rig_file:
            wire(rig_file, Clock())
    except USER_ERRORS as error:
        verdict.doubts.append(f"The steps cannot be drawn until the rig is mended. {describe(error)}")
        return verdict
    if rig_file is None:
        verdict.doubts.append("Choose a rig file to see the steps, and to check them against its limits.")
    elif found := verdict.attempt(lambda: preview(Setup(rig_file, plan, text, str(path)))):
        verdict.steps, verdict.doubts = found
    return verdict


def wiring_only(text: str, path: Path, instrument: str | None = None) -> RigFile:
    """Just enough of a rig to read its instruments, or one of them, while the rest is unfinished."""
    table = {key.lower(): value for key, value in tomllib.loads(text).items() if key.lower() in _WIRING}
    if instrument:
        channels = _tables(table.get("channels"))
        own = {name: each for name, each in channels.items() if each.get("instrument") == instrument}
        # A junction may be measured by another instrument.
        table["channels"] = {
            n: each for n, each in own.items() if each.get("junction") not in channels.keys() - own
        }
        table["instruments"] = {instrument: table["instruments"][instrument]}
    try:
        file = rig_file_of(tomli_w.dumps(table), path)
        wire(file, Clock(), whole=False)
    except PlacedError as error:
        # Its line numbers are those of a text that the user never sees.
        place, cause = error.mistakes[0]
        raise InputError(
            f"{'.'.join(map(str, place))}: {cause}" if place else f"{path.name}: {cause}"
        ) from None
    return file


def procedure_tables() -> list[str]:
    """A plan has exactly one of these."""
    return [name for name, key in keys_of(Plan).items() if key.model and key.default is None]


def _check_table(
    verdict: FileVerdict, model: type[BaseModel], table: Mapping[str, Any], place: Place
) -> None:
    verdict.attempt(lambda: validate(model, table, "", "", place))


def _readings_of(instrument: Mapping[str, Any]) -> list[str]:
    """Some drivers know their readings only from their settings."""
    if not (driver := driver_of(instrument)):
        return []
    with contextlib.suppress(*USER_ERRORS, ValueError):
        settings = {key: value for key, value in instrument.items() if key != "model"}
        return list(driver(validate(driver.settings_type, settings, "", ""), Clock()).units())
    return list(driver.outputs)


def _tables(value: Any) -> dict[str, Mapping[str, Any]]:
    entries = value.items() if isinstance(value, Mapping) else ()
    return {name: table for name, table in entries if isinstance(table, Mapping)}


def _texts(value: Any, place: tuple[str | int, ...]) -> Iterator[tuple[tuple[str | int, ...], str]]:
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, Mapping | list):
        for part, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _texts(item, (*place, part))
