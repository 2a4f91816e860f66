"""Every table and figure of a study file, in one folder, with the checksums of their sources."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from boilbench.analysis.checksums import checksum_of, checksums_of
from boilbench.analysis.study_file import StudyFigure
from boilbench.analysis.study_set import StudySet
from boilbench.output.export.figures import GROUP_FIGURES, write_figure
from boilbench.output.export.tables import export_groups, export_rows
from boilbench.output.report import write_report
from boilbench.output.summaries import comparison_rows, fit_rows, of_each_group
from daq.config.setup import software
from daq.errors import InputError
from daq.files.durable import swap_in

MANIFEST = "checksums.json"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Paper:
    files: list[Path]
    #: What could not be made, and how the sources differ from the last time.
    notes: list[str]


def check_paper_folder(folder: Path, *, replace: bool) -> dict[str, dict[str, str]]:
    """Refuses a folder that holds anything, unless it holds earlier results and they are to be replaced.

    Returns the checksums, by file, of those results' "sources" and "results".
    """
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return {"sources": {}, "results": {}}
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder}: it exists, and is never overwritten. Choose another with --out.")
    if not replace:
        raise InputError(
            f"{folder}: it holds earlier results. Give --replace to remake them, or another --out."
        )
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return {
            key: {each["file"]: each["sha256"] for each in manifest[key]} for key in ("sources", "results")
        }
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{folder / MANIFEST}: it is damaged. Choose another folder with --out.") from None


def make_paper(groups: StudySet, folder: Path, *, replace: bool = False) -> Paper:
    """Nothing in the folder changes until all is made. Only unaltered earlier results are ever replaced."""
    earlier, sources = check_paper_folder(folder, replace=replace), checksums_of(groups)
    present = {path.name: path for path in folder.iterdir()} if folder.exists() else {}
    ours = {
        name
        for name, path in present.items()
        if name in earlier["results"] and earlier["results"][name] == checksum_of(path, name, "").sha256
    }
    _refuse_any((earlier["results"].keys() & present.keys()) - ours, folder)
    if not folder.parent.is_dir():
        raise InputError(f"{folder}: the folder {folder.parent} does not exist.")
    with tempfile.TemporaryDirectory(".partial", folder.name, folder.parent) as name:
        made = Path(name)
        notes = [*_write_tables(groups, made), *_write_figures(groups, made)]
        write_report(groups, made / "report.html")
        results = [checksum_of(path, path.name, "result") for path in sorted(made.iterdir())]
        _refuse_any(({each.file for each in results} & present.keys()) - ours, folder)
        manifest = {"format_version": _FORMAT_VERSION, "software": software(), "title": groups.title}
        manifest |= {
            "sources": [each._asdict() for each in sources],
            "results": [each._asdict() for each in results],
        }
        (made / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        folder.mkdir(exist_ok=True)
        names = [*(each.file for each in results), MANIFEST]
        for file in names:
            swap_in(made / file, folder / file, durable=False)
    for stale in ours.difference(names):
        (folder / stale).unlink()
    if before := earlier["sources"]:
        now = {each.file: each.sha256 for each in sources}
        changed = [file for file in before | now if before.get(file) != now.get(file)]
        notes.append(f"Sources that differ from the last time: {', '.join(changed) or 'none'}.")
    return Paper([folder / file for file in names], notes)


def _refuse_any(altered: set[str], folder: Path) -> None:
    if altered:
        raise InputError(
            f"{folder / min(altered)}: it is not as boilbench left it, and is never overwritten. "
            "Move it away, or choose another folder with --out."
        )


def _write_tables(groups: StudySet, folder: Path) -> Iterator[str]:
    """Yields what could not be made."""
    export_groups(groups, folder / "points.csv")
    export_groups(groups, folder / "results.xlsx")
    wanted = {"fits.csv": (groups, fit_rows)}
    if any(study.baseline for study in groups.studies.values()):
        wanted["comparisons.csv"] = groups.compared(), comparison_rows
    for name, (chosen, rows_of) in wanted.items():
        try:
            export_rows(of_each_group(chosen, rows_of), folder / name)
        except InputError as error:
            yield f"There is no {name}. {error}"


def _write_figures(groups: StudySet, folder: Path) -> Iterator[str]:
    """One that the study file asks for must be possible. Yields which of the usual ones are not."""
    assert groups.file
    asked = groups.file.figures
    for figure in asked or [
        StudyFigure(name=name, figure=name) for name in GROUP_FIGURES[groups.bench].FIGURES
    ]:
        try:
            for kind in dict.fromkeys(groups.file.formats):
                write_figure(
                    groups.only(figure.groups), folder / f"{figure.name}.{kind}", figure.figure, figure
                )
        except InputError as error:
            if asked:
                raise InputError(f'{groups.path}, figure "{figure.name}": {error}') from None
            yield f"There is no figure {figure.name}. {error}"
