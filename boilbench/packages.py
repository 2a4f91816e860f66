"""Keeps a lab's own daq.py or sim.py from being run in place of our packages of those names.

Python looks in the working folder first, and such a script may open instruments.
"""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

_HOME = Path(__file__).resolve().parent.parent
#: All that the Python interface needs. A program that opens no window may keep a `gui` of its own.
CORE = ("calibration", "daq", "drivers", "reduction", "sim")
WINDOW = "gui"


def warn_of_namesakes() -> None:
    """One warning, for the first process: those that it starts would only repeat it."""
    others = [other for name in (*CORE, WINDOW) if (other := _namesake(name))]
    if others and "--multiprocessing-fork" not in sys.orig_argv:
        warnings.warn(
            f"boilbench has a package of the same name as {' and '.join(others)}. It uses its own, and never "
            "runs yours. To import yours in the same program, rename it.",
            stacklevel=3,
        )


def claim(*names: str) -> None:
    """Imports our packages from their own folders, whatever else is on the path."""
    for name in names:
        if name not in sys.modules:
            spec = PathFinder.find_spec(name, [str(_HOME)])
            assert spec and spec.loader
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        elif other := _namesake(name):
            raise ImportError(
                f"boilbench cannot work in this program, because {other} is already imported as {name!r}, "
                "and boilbench has a package of that name. Rename that file, then start Python again."
            )


def _namesake(name: str) -> str | None:
    """What `import NAME` gives, unless that is our package. Nothing is run to find out."""
    if module := sys.modules.get(name):
        origin = getattr(module, "__file__", None) or repr(module)
    elif (spec := find_spec(name)) and spec.origin:
        origin = spec.origin
    else:
        return None
    return None if Path(origin).resolve().parent == _HOME / name else origin
