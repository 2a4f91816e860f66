"""What all the views share: the recording, what is laid over it, and the way to ask for things."""

from collections.abc import Callable
from dataclasses import dataclass, field

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QWidget

from gui.background import Background
from gui.recording import Recording
from gui.services import Points, Services
from gui.theme import Theme


@dataclass(frozen=True)
class Commands:
    seek: Callable[[int], None]
    #: A sensor's name, and whether to leave it out.
    exclude: Callable[[str, bool], None]
    #: Point numbers, and whether to reject or restore them.
    reject: Callable[[list[int], bool], None]
    overlay: Callable[[str], None]
    choose_overlays: Callable[[], None]


@dataclass(eq=False)
class Workspace:
    recording: Recording
    services: Services
    settings: QSettings
    background: Background
    commands: Commands
    theme: Theme
    #: By the file or dataset that each came from.
    overlays: dict[str, Points] = field(default_factory=dict)
    #: Which of them the comparison divides by.
    baseline: str = ""
    models: set[str] = field(default_factory=set)
    split: str = "auto"
    #: Whether there are rejections or corrections that no saved analysis holds.
    unsaved: bool = False
    #: Rises whenever the points, or what is drawn with them, have changed.
    revision: int = 0
    #: Whether anything at all has changed since the last drawing.
    stale: bool = True

    @property
    def chosen_baseline(self) -> Points | None:
        return self.overlays.get(self.baseline) or next(iter(self.overlays.values()), None)

    def revise(self) -> None:
        self.revision += 1
        self.stale = True

    def explained(self, show: Callable[[str], object]) -> Callable[[Exception], None]:
        """A handler that shows a job's refusal in place. A fault of the program gets its dialog."""

        def handle(error: Exception) -> None:
            if (message := self.services.describe(error)) is None:
                self.background.failed.emit(error)
            else:
                show(message)

        return handle


class View(QWidget):
    """One tab. It is drawn only while it shows."""

    def __init__(self, study: Workspace) -> None:
        super().__init__()
        self.study, self.recording, self.theme = study, study.recording, study.theme
        self._revision = -1

    def refresh(self) -> None:
        if self._revision != self.study.revision:
            self._revision = self.study.revision
            self.show_points()
        self.show_moment()

    def show_points(self) -> None:
        """Draw what changes only with the points."""

    def show_moment(self) -> None:
        """Draw what changes with each scan. The cost must not grow with the run."""
