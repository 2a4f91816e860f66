"""boilbench paper"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.printing import printable, say
from boilbench.cli.study_options import say_notes


def register(app: typer.Typer) -> None:
    app.command()(paper)


def paper(
    study: Annotated[
        str,
        typer.Argument(metavar="STUDY", help="A study file, or an example: nistir-7132, nist-nanolubricant."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default STUDY-results, beside the study file.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Remake the results that this command left in that folder.")
    ] = False,
) -> None:
    """Make every table and figure of a study file, and its report, with the sources' checksums."""
    from boilbench.analysis.study_file import example_studies, study_path
    from boilbench.analysis.study_set import load_study_file
    from boilbench.output.paper import check_paper_folder, make_paper

    path = study_path(study) or Path(study)
    beside = Path() if path in example_studies().values() else path.parent
    folder = out or beside / f"{path.stem}-results"
    check_paper_folder(folder, replace=replace)
    groups = load_study_file(path)
    made = make_paper(groups, folder, replace=replace)
    say_notes([*groups.notes(), *made.notes])
    say(printable(f"Wrote {', '.join(file.name for file in made.files)} to {folder}."))
