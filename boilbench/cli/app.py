"""Joins the commands, and turns bad input into one message and exit status 2."""

import gc
import importlib
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

import boilbench
from boilbench import packages
from boilbench.cli.baselines import warn_of_spilt_files, with_patterns_kept
from boilbench.cli.help_pages import PlainlyHelped
from boilbench.cli.last_resort import install_last_resort
from boilbench.cli.printing import say, warn
from boilbench.cli.streams import abandon
from boilbench.cli.terminal import prepared_streams
from daq.errors import USER_ERRORS, describe

#: In the order of the help page.
_COMMAND_MODULES = (
    *("demo", "gui", "init", "discover", "check", "run", "left_on", "calibrate", "info"),
    *("reduce", "plateaus", "follow", "fit", "compare", "report", "export", "paper"),
    *("datasets", "predict", "predict_tube", "fluids", "sim", "validate", "notify"),
)
#: These are run again and again, so they start without the others.
_STANDING_ALONE = ("reduce", "fit", "compare", "report", "export")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"boilbench {boilbench.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run boiling heat-transfer tests and reduce their data. New here? Try: boilbench demo"""


def build_app(command: str | None = None) -> typer.Typer:
    """`command` is the one that is about to be run, if that is known."""
    app = typer.Typer(
        cls=PlainlyHelped,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_overview)
    for name in [command] if command in _STANDING_ALONE else _COMMAND_MODULES:
        importlib.import_module(f"boilbench.cli.commands.{name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    packages.claim(packages.WINDOW)
    install_last_resort()
    # Loading the libraries makes many objects and little garbage, which Python would search in vain.
    gc.set_threshold(100_000)
    with prepared_streams(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            if arguments is None:
                sys.argv[1:] = with_patterns_kept(sys.argv[1:])
            warn_of_spilt_files(given := sys.argv[1:] if arguments is None else arguments)
            build_app(next(iter(given), None))(arguments, prog_name="boilbench")
        except BrokenPipeError:
            # The reader (`head`, say) has all it wants; stop Python's last flush from complaining.
            abandon(sys.stdout)
        except USER_ERRORS as error:
            say(f"Error: {describe(error)}")
            _is_flushed()
            sys.exit(2)
        except SystemExit as ending:
            if not _is_flushed() and not ending.code:
                sys.exit(2)
            raise


def _is_flushed() -> bool:
    """Left to Python's exit, a full disk would give a traceback in place of a message."""
    try:
        print(end="", flush=True)
    except BrokenPipeError:
        abandon(sys.stdout)
    except OSError as error:
        abandon(sys.stdout)
        say(f"Error: the output is not complete: {error.strerror or error}.")
        return False
    return True
