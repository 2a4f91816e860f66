"""The --trace option of the commands that talk to instruments."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.printing import warn

TraceOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Record every byte to and from the instruments, with its time."),
]


@contextmanager
def traced(path: Path | None) -> Iterator[None]:
    """Traces the drivers that are made within the block, if there is a path."""
    if path is None:
        yield
        return
    from daq.files.new import check_new_path
    from drivers.trace import recording

    check_new_path(path)
    with recording(path) as trace:
        try:
            yield
        finally:
            if trace.error:
                warn(f"{path}: the trace is incomplete: {trace.error.strerror or trace.error}.")
