"""Holds back a closing console, a log-off or a restart of Windows until the bench is safe.

Other systems send a signal and wait. Windows sends none: it calls a console's handler, or messages a window,
and ends the process as soon as that returns. A process that has loaded user32.dll, as Python has, hears of a
log-off or a restart only through a window, so this keeps a hidden one.
"""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from ctypes import wintypes
from typing import Any, NamedTuple

REASON = "A boiling test is running. The bench is made safe first."
CONSOLE_EVENTS = {2: "the console was closed", 5: "the user logged off", 6: "the computer shut down"}
WM_DESTROY, WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x02, 0x10, 0x11, 0x16
_WM_RELEASE = 0x8000
_ENDSESSION_LOGOFF = 0x80000000
#: Windows ends processes from the highest level down. These are the limits of what a program may ask for.
_FIRST, _LAST = 0x3FF, 0x100

_callback = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_ConsoleHandler = _callback(wintypes.BOOL, wintypes.DWORD)
_WindowProcedure = _callback(wintypes.LPARAM, *_MESSAGE)


class _WindowClass(ctypes.Structure):
    _fields_ = (
        ("style", wintypes.UINT),
        ("procedure", _WindowProcedure),
        ("extra_bytes", ctypes.c_int * 2),
        ("handles", wintypes.HANDLE * 4),
        ("menu", wintypes.LPCWSTR),
        ("name", wintypes.LPCWSTR),
    )


class WindowsCalls(NamedTuple):
    kernel32: Any
    user32: Any


def windows_calls() -> WindowsCalls | None:
    if sys.platform != "win32":
        return None
    user32 = ctypes.WinDLL("user32")
    user32.DefWindowProcW.argtypes = user32.PostMessageW.argtypes = _MESSAGE
    user32.DefWindowProcW.restype, user32.CreateWindowExW.restype = wintypes.LPARAM, wintypes.HWND
    return WindowsCalls(ctypes.WinDLL("kernel32"), user32)


@contextlib.contextmanager
def holding_shutdown(stop: Callable[[str], None], *, last: bool = False) -> Iterator[None]:
    """Before Windows ends this process, calls `stop` with the cause, and holds on until the block ends.

    `last` asks to be ended after other programs, and not before them.
    """
    if not (calls := windows_calls()):
        yield
        return
    finished = threading.Event()

    def hold(cause: str) -> None:
        stop(cause)
        finished.wait()

    @_ConsoleHandler
    def on_console_event(event: int) -> bool:
        if event in CONSOLE_EVENTS:
            hold(CONSOLE_EVENTS[event])
        return event in CONSOLE_EVENTS

    calls.kernel32.SetProcessShutdownParameters(_LAST if last else _FIRST, 0)
    calls.kernel32.SetConsoleCtrlHandler(on_console_event, True)
    window = _HiddenWindow(calls.user32, hold)
    try:
        yield
    finally:
        finished.set()
        window.close()
        calls.kernel32.SetConsoleCtrlHandler(on_console_event, False)


class _HiddenWindow:
    """It has a thread of its own, since a window's messages go to the thread that made it."""

    def __init__(self, user32: Any, hold: Callable[[str], None]) -> None:
        self._user32, self._hold = user32, hold
        self._handle = wintypes.HWND()
        self._made = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="shutdown", daemon=True)
        self._thread.start()
        self._made.wait()

    def _serve(self) -> None:
        user32, name = self._user32, f"boilbench {id(self)}"
        title = f"boilbench {os.getpid()}"
        kind = _WindowClass(procedure=_WindowProcedure(self._on_message), name=name)
        try:
            user32.RegisterClassW(ctypes.byref(kind))
            self._handle.value = user32.CreateWindowExW(0, name, title, *[0] * 5, *[None] * 4)
            user32.ShutdownBlockReasonCreate(self._handle, REASON)
        finally:
            self._made.set()
        message = wintypes.MSG()
        while self._handle and user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user32.DispatchMessageW(ctypes.byref(message))
        user32.UnregisterClassW(name, None)

    def _on_message(self, window: int, message: int, wparam: int, lparam: int) -> int:
        if message == WM_QUERYENDSESSION:
            return 1  # Another program may yet call it off, so the test goes on for now.
        if message == WM_ENDSESSION:
            if wparam:
                self._hold(CONSOLE_EVENTS[5 if lparam & _ENDSESSION_LOGOFF else 6])
        elif message == WM_CLOSE:
            self._hold("another program asked it to close")
        elif message == _WM_RELEASE:
            self._user32.ShutdownBlockReasonDestroy(self._handle)
            self._user32.DestroyWindow(self._handle)
        elif message == WM_DESTROY:
            self._user32.PostQuitMessage(0)
        else:
            return self._user32.DefWindowProcW(window, message, wparam, lparam)
        return 0

    def close(self) -> None:
        if self._handle:
            self._user32.PostMessageW(self._handle, _WM_RELEASE, 0, 0)
        self._thread.join(5)
