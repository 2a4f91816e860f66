"""Where this user's own settings are kept, apart from every rig, run and report."""

import os
from pathlib import Path

HOME_VARIABLE = "BOILBENCH_HOME"


def user_folder() -> Path:
    """The system's usual place, unless BOILBENCH_HOME names another. It may not exist yet."""
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen)
    from platformdirs import user_config_path

    return user_config_path("boilbench", appauthor=False)
