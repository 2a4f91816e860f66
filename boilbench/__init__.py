"""Boiling heat-transfer benches: acquisition, reduction and reports.

The public names are those of `boilbench.api`. They load on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from boilbench import packages

__version__ = "0.1.0"

packages.warn_of_namesakes()
packages.claim(*packages.CORE)

if TYPE_CHECKING:
    from boilbench.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        from importlib.util import find_spec

        # `from boilbench import <submodule>` asks here first, and must not load the whole interface.
        if name.isidentifier() and find_spec(f"{__name__}.{name}") is None:
            api = import_module("boilbench.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'boilbench' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return ["__version__", *import_module("boilbench.api").__all__]
