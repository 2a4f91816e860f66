"""Runs boilbench from a clone, setting up an environment of its own in .venv the first time.

python start.py demo     any boilbench command, with its options
python start.py test     the tests, with any pytest options
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """Installs again only if pyproject.toml has changed or the folder has moved."""
    stamp = ENVIRONMENT / ("installed" + extras.strip("[]"))
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Setting up " + str(ENVIRONMENT) + ". This takes a few minutes, once.", file=sys.stderr, flush=True)
    if subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)], stdout=sys.stderr):
        sys.exit("Python could not make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", "." + extras], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The packages could not be installed; pip's message is above. Is the network up?")
    stamp.write_text(wanted, encoding="ascii")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file must run on an older Python to say so.
        sys.exit("boilbench needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    arguments = sys.argv[1:]
    if arguments[:1] == ["test"]:
        set_up("[test]")
        os.chdir(ROOT)
        # One more than the cores, since many tests wait on other processes.
        workers = [f"--numprocesses={min((os.cpu_count() or 1) + 1, 4)}", "--dist=worksteal"]
        command = [str(PYTHON), "-m", "pytest", *workers, *arguments[1:]]
    else:
        set_up("")
        command = [str(PYTHON), "-m", "boilbench", *arguments]
    # Signals must reach boilbench itself, which needs a moment to make the bench safe.
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
