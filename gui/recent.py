"""What the window remembers of the files that it has opened and the tests that it has run."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings

_MOST = 10


def _listed(settings: QSettings, key: str) -> list[list[str]]:
    try:
        entries = json.loads(str(settings.value(key, "[]")))
    except ValueError:
        return []
    return (
        [entry for entry in entries if isinstance(entry, list) and entry] if isinstance(entries, list) else []
    )


def _remember(settings: QSettings, key: str, *paths: Path) -> None:
    entry = [str(path.absolute()) for path in paths]
    others = [other for other in _listed(settings, key) if other[0] != entry[0]]
    settings.setValue(key, json.dumps([entry, *others][:_MOST]))


def remember_file(settings: QSettings, path: Path) -> None:
    _remember(settings, "recent/files", path)


def recent_files(settings: QSettings) -> list[Path]:
    """Newest first. They are not looked for: a network drive that is away would stall the window."""
    return [Path(entry[0]) for entry in _listed(settings, "recent/files")]


def remember_test(settings: QSettings, run: Path, rig: Path, plan: Path) -> None:
    _remember(settings, "recent/tests", run, rig, plan)


def files_of_test(settings: QSettings, run: Path) -> tuple[Path, Path] | None:
    """The rig and plan that a run was started with: as remembered, or else those beside it."""
    for entry in _listed(settings, "recent/tests"):
        if len(entry) == 3 and Path(entry[0]) == run.absolute():
            return Path(entry[1]), Path(entry[2])
    beside = run.with_name("rig.toml"), run.with_name("plan.toml")
    return beside if all(path.is_file() for path in beside) else None
