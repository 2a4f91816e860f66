"""The manual's screenshots, taken from the demos. The report's needs Chromium or Chrome."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from PySide6.QtCore import QCoreApplication
from PySide6.QtWidgets import QWidget

import boilbench
from authoring import DOCS
from boilbench.benches.kit import Choice, kit
from boilbench.benches.simulation import demo_engine
from daq.files.home import HOME_VARIABLE
from gui.application import is_settled, opened_window, run_until
from gui.editors.rig import RigEditor
from gui.live import make_ready
from gui.window import MainWindow

_SIZE = (1366, 768)
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


def _save(window: MainWindow, name: str, *tabs: str, widget: QWidget | None = None) -> None:
    for tab in tabs:
        assert window.page
        window.page.select(tab)
    run_until(lambda: is_settled(window))
    shown = widget or window
    # Charts find their ranges at their first painting.
    shown.grab()
    QCoreApplication.processEvents()
    shown.grab().save(str(DOCS / "images" / f"{name}.png"))


@contextmanager
def _demo_under_way(bench: str, step: int) -> Iterator[MainWindow]:
    """The demo's window once it has reached that step. The test then runs on to its end."""
    with demo_engine(Choice(bench), Path(f"{bench}.h5"), speed=400) as engine, opened_window() as window:
        window.resize(*_SIZE)
        window.begin(make_ready(engine))
        run_until(lambda: window.live.state and window.live.state.progress.step >= step)
        yield window
        run_until(lambda: not window.live.test)


def _report() -> None:
    browser = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if browser is None:
        print("No browser was found, so report.png stays as it is.")
        return
    boilbench.write_report(boilbench.load_study("pool.h5", baseline="r134a"), page := Path("pool.html"))
    options = ["--headless", "--hide-scrollbars", "--window-size=900,1000", "--disable-background-networking"]
    options.append(f"--user-data-dir={Path.cwd() / 'browser'}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # As root, Chromium does not start with its sandbox.
        options.append("--no-sandbox")
    options.append(f"--screenshot={DOCS / 'images' / 'report.png'}")
    subprocess.run([browser, *options, page.resolve().as_uri()], check=True, capture_output=True)


def write() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ[HOME_VARIABLE] = folder
        with _demo_under_way("pool", 18) as window:
            _save(window, "dashboard", "Boiling curve", "Plate")
            _save(window, "points", "Points", "Interlocks")
        with _demo_under_way("tube", 5) as window:
            window.set_theme("dark")
            _save(window, "tube", "Coefficient", "Loop")
        for name, text in kit("pool").starter_files().items():
            Path(name).write_text(text, encoding="utf-8")
        with opened_window() as window:
            editor = RigEditor(window.desk, Path("rig.toml"), window.theme)
            editor.select("Plate")
            _save(window, "rig-editor", widget=editor)
            editor.close()
        _report()
