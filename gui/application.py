"""Opens the window, with the guards that it needs in a process where a test may be running."""

import contextlib
import gc
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from types import TracebackType
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QSettings, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from daq.errors import InputError
from gui.background import hold_warning
from gui.widgets import timer
from gui.window import MainWindow

_COLLECT_MS = 500
_CHECK_MS = 50
_ROOMY_SHARE = 0.8


def application() -> QApplication:
    if not isinstance(app := QApplication.instance(), QApplication):
        lend_fonts()
        qInstallMessageHandler(_print_qt_message)
        app = QApplication(["boilbench"])
    return app


def lend_fonts() -> None:
    """Offscreen on Windows, Qt finds no fonts, and would draw a screenshot's text as boxes."""
    if sys.platform == "win32" and (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(matplotlib.origin).parent / "mpl-data/fonts/ttf"))


def _print_qt_message(_kind: object, _context: object, text: str) -> None:
    # The offscreen platform says this of every window.
    if "propagateSizeHints" not in text:
        print(text, file=sys.stderr)


def is_unseen() -> bool:
    """Whether nobody can see the window, or close it."""
    return application().platformName() in ("offscreen", "minimal")


@contextlib.contextmanager
def opened_window(*, settings_file: Path | None = None, remember: bool = True) -> Iterator[MainWindow]:
    """However the block ends, any test is stopped and the bench made safe.

    An unseen window, or one that does not `remember`, leaves the user's settings alone.
    """
    with contextlib.ExitStack() as stack:
        personal = remember and not is_unseen() and settings_file is None
        if personal:
            settings = QSettings(
                QSettings.Format.IniFormat, QSettings.Scope.UserScope, "boilbench", "dashboard"
            )
        else:
            file = settings_file or Path(stack.enter_context(tempfile.TemporaryDirectory())) / "dashboard.ini"
            settings = QSettings(str(file), QSettings.Format.IniFormat)
        application().setStyle("Fusion")
        application().setQuitOnLastWindowClosed(False)
        window = MainWindow(settings)
        stack.enter_context(_collecting_here(window))
        stack.callback(_dispose, window)
        stack.enter_context(_trouble_shown(window))
        stack.callback(window.live.stop_and_wait)
        if personal and not settings.contains("window/geometry"):
            _fit_screen(window)
        window.show()
        yield window


def _fit_screen(window: MainWindow) -> None:
    room = window.screen().availableSize()
    if room.width() * _ROOMY_SHARE > window.width() and room.height() * _ROOMY_SHARE > window.height():
        window.resize(room * _ROOMY_SHARE)
    else:
        window.resize(room)
        window.showMaximized()


def _dispose(window: MainWindow) -> None:
    window.desk.free_instruments()
    window.background.close()
    window.settings.sync()
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@contextlib.contextmanager
def _collecting_here(window: MainWindow) -> Iterator[None]:
    """Python collects garbage in whichever thread is running, and Qt's objects crash if freed in another."""

    def collect() -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else 1 if due[1] else 0)

    timer(window, _COLLECT_MS, collect).start()
    gc.disable()
    # Going through the libraries' objects again and again would stall every thread for 0.1 s each time.
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.collect()
        gc.enable()


@contextlib.contextmanager
def _trouble_shown(window: MainWindow) -> Iterator[None]:
    """An exception makes the bench safe. The warnings of what the user asked for appear in the window."""
    print_exception, print_warning = sys.excepthook, warnings.showwarning
    printed: set[str] = set()

    def on_exception(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.fail_safe(error)
        print_exception(kind, error, trace)

    def on_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        held = issubclass(category, UserWarning) and hold_warning(str(message))
        if not held and str(message) not in printed:
            printed.add(str(message))
            print_warning(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        # Some libraries' deprecations are UserWarnings too, and mean nothing to an operator.
        warnings.simplefilter("ignore", DeprecationWarning)
        sys.excepthook, warnings.showwarning = on_exception, on_warning
        try:
            yield
        finally:
            sys.excepthook = print_exception


def run_until(done: Callable[[], object]) -> None:
    """Python handles signals only while it runs, which the regular check sees to."""
    loop = QEventLoop()
    checks = timer(loop, _CHECK_MS, lambda: loop.quit() if done() else None)
    checks.start()
    loop.exec()
    checks.stop()


def is_settled(window: MainWindow) -> bool:
    """Whether everything asked for has been worked out and drawn."""
    return window.background.idle and not (window.workspace and window.workspace.stale)


def save_screenshot(window: MainWindow, path: Path) -> None:
    run_until(lambda: is_settled(window))
    # Charts find their ranges at their first painting.
    window.grab()
    QCoreApplication.processEvents()
    if path.exists() or not window.grab().save(str(path), "PNG"):
        raise InputError(f"{path}: the screenshot could not be written.")
