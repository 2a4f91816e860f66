"""What all the views share: the recording, what is laid over it, and the one study of them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from typing import Any, TypeVar

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QWidget

from boilbench.analysis.gathering import Gathering, Member
from boilbench.analysis.points import Points
from boilbench.analysis.study import Choices, Study
from daq.errors import USER_ERRORS, describe
from gui.advice import for_the_window
from gui.background import Background
from gui.display import Display
from gui.recording import Recording
from gui.requests import Requests
from gui.theme import Theme

Result = TypeVar("Result")


class _SharedStudy:
    """Made by the first job that needs it. Jobs take turns, since a study keeps what it has worked out."""

    def __init__(self, make: Callable[[], Study]) -> None:
        self._study, self._turn = cache(make), threading.Lock()

    def read(self, work: Callable[[Study], Result]) -> Result:
        with self._turn:
            return work(self._study())


@dataclass(eq=False)
class Workspace:
    """Call `revise` after any change to the points, the gathering or the choices."""

    recording: Recording
    settings: QSettings
    background: Background
    requests: Requests
    theme: Theme
    display: Display
    #: Everything that is open, and the recording's place in it.
    gathering: Gathering
    shown: Member
    revision: int = 0
    #: Whether anything at all has changed since the last drawing.
    stale: bool = True

    def __post_init__(self) -> None:
        self.revise()

    @property
    def overlays(self) -> dict[str, Points]:
        """The others, by the file or dataset that each came from."""
        return {member.source: member.points for member in self.gathering.members if member is not self.shown}

    @property
    def choices(self) -> Choices:
        """Those of the group on show."""
        return self.gathering.fellows(self.shown)[0].choices

    @choices.setter
    def choices(self, choices: Choices) -> None:
        for member in self.gathering.fellows(self.shown):
            member.choices = choices
        self.gathering.unsaved |= self.gathering.path is not None

    @property
    def unsaved(self) -> bool:
        """Whether there are rejections, corrections or groups that no file holds."""
        return self.gathering.unsaved or any(member.unsaved for member in self.gathering.members)

    @property
    def clock_start(self) -> datetime | None:
        """When the scans began, if that is known and times of day are asked for."""
        return self.recording.started if self.display.clock_time else None

    def revise(self) -> None:
        self.shown.points = self.recording.points
        study = partial(self.gathering.snapshot().study, self.gathering.label_of(self.shown))
        self._study = _SharedStudy(study)
        self.revision += 1
        self.stale = True

    def study_job(self, work: Callable[[Any], Result]) -> Callable[[], Result]:
        """A job for `background` that gives `work` the study of what is on show at this moment."""
        return partial(self._study.read, work)

    def explained(self, show: Callable[[str], object]) -> Callable[[Exception], None]:
        """A handler that shows a job's refusal in place. A fault of the program gets its dialog."""

        def handle(error: Exception) -> None:
            if isinstance(error, USER_ERRORS):
                show(for_the_window(describe(error)))
            else:
                self.background.failed.emit(error)

        return handle


class View(QWidget):
    """One tab. It is drawn only while it shows."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.recording, self.theme = workspace, workspace.recording, workspace.theme
        self.requests, self.display = workspace.requests, workspace.display
        self._revision = -1

    def refresh(self) -> None:
        if self._revision != self.workspace.revision:
            self._revision = self.workspace.revision
            self.show_points()
        self.show_moment()

    def show_points(self) -> None:
        """Draw what changes only with the points."""

    def show_moment(self) -> None:
        """Draw what changes with each scan. The cost must not grow with the run."""

    def consult_study(
        self, work: Callable[[Any], Result], show: Callable[[Result], object], refuse: Callable[[str], object]
    ) -> None:
        """`work` reads the bench's study off the window's thread. `refuse` is told why it has no answer."""
        workspace = self.workspace
        job, failed = workspace.study_job(work), workspace.explained(refuse)
        workspace.background.run(self, "study", job, show, failed=failed)
