"""boilbench gui"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.printing import say
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(gui)


def gui(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="Runs, logs, point tables or datasets, of which the first is shown; or a study.",
        ),
    ] = None,
    screenshot: Annotated[Path | None, typer.Option(metavar="PNG", help="Save the window and exit.")] = None,
    shortcut: Annotated[
        bool, typer.Option("--shortcut", help="Make a desktop icon for the window, and exit.")
    ] = False,
) -> None:
    """Open the dashboard: start a test or a demo, review runs, or follow a running one read-only."""
    from boilbench.analysis.sources import load_points
    from boilbench.analysis.study_file import read_study_file, study_path
    from boilbench.cli.shortcut import make_shortcut
    from boilbench.cli.window import open_dashboard, what_is_missing
    from daq.files.new import check_new_path
    from daq.run import Run
    from daq.runfile.reader import is_hdf5

    if shortcut:
        if files or screenshot:
            raise InputError("--shortcut makes an icon, and takes no files or other options.")
        say(f"Wrote {make_shortcut()}. It opens the window in this folder.")
        return
    # What can be refused at once is refused here, where a script can see it.
    for name in files or []:
        if study := study_path(name):
            read_study_file(study)
        elif not Path(name).exists():
            load_points(name)
        elif is_hdf5(Path(name)) or name.lower().endswith(".h5"):
            Run(name)
    if screenshot:
        check_new_path(screenshot)
    if missing := what_is_missing(screenshot=screenshot is not None):
        raise InputError(f"The window cannot open: {missing}")
    if signals := open_dashboard(files or [], screenshot):
        raise typer.Exit(128 + signals[0])
