"""What the window's parts share, so that none of them needs to know the window."""

from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QWidget

from daq.engine.monitor import Monitor
from gui.background import Background
from gui.display import Display
from gui.requests import Requests
from gui.workspace import Workspace


class Desk(QObject):
    #: With a `Recording`, to be shown by itself.
    opened = Signal(object)
    #: The same, with the `Gathering` that was opened and its `Member` there.
    gathered = Signal(object, object, object)
    #: With a `Recording`, to take the place of the one on show. What is laid over that one stays.
    replaced = Signal(object)
    #: Each with a text for a notice.
    said = Signal(str)
    warned = Signal(str)
    #: With an exception, for a dialog.
    failed = Signal(object)

    def __init__(self, widget: QWidget, settings: QSettings) -> None:
        super().__init__(widget)
        #: The owner of dialogs and shortcuts.
        self.widget = widget
        self.settings, self.background, self.requests = settings, Background(self), Requests(self)
        self.workspace: Workspace | None = None
        self.display = Display.remembered(settings)
        #: Whether this program is running a test.
        self.testing = False
        #: The latest thing to read instruments outside a test.
        self.monitor: Monitor | None = None
        self.background.failed.connect(self.failed)
        self.background.warned.connect(self.warned)

    @property
    def reviewed(self) -> Workspace | None:
        """The workspace, unless it is that of a test under way."""
        return None if self.testing else self.workspace

    def free_instruments(self) -> None:
        """Ends any monitoring, so that something else can use them. It blocks for up to a scan."""
        if monitor := self.monitor:
            monitor.join()

    @property
    def folder(self) -> Path:
        return Path(str(self.settings.value("folder", Path.cwd())))

    def remember_folder(self, file: Path) -> None:
        self.settings.setValue("folder", str(file.absolute().parent))
