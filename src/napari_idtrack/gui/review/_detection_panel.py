"""Mending what detection got wrong: two animals in one blob, and finding all of them again."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QScrollArea, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...editing._open_result import OpenResult
from ...editing._splitting import STAGE, split_steps
from ...result._corrections import Split
from ..layers._video import Video
from ..widgets._job import Job, Turns
from ..widgets._parts import button, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch
from . import _keys as keys
from ._reviewer import Reviewer

ShowResult = Callable[[Video, OpenResult], Turns]

_STARTING = "Starting"
_AGAIN = (
    "<p>Learn from the animals that you added and the things that you marked as no animal. The "
    "result is a new folder, with your corrections. This one is kept.</p>"
)


class DetectionPanel(QWidget):
    started = Signal()

    def __init__(self, reviewer: Reviewer, show_result: ShowResult) -> None:
        super().__init__()
        self._reviewer, self._show_result = reviewer, show_result
        self.running = False
        self.job = Job(self)
        self.job.failed.connect(reviewer.message.tell)
        self.job.ended.connect(self._ended)
        self.progress = ProgressBar(self.job)
        self.split = keys.SPLIT.button("Two animals", reviewer.ask_for_two)
        self.split.setCheckable(True)
        self.again = button("Find animals again", self._find_again, _AGAIN)
        self.kept = paragraph()
        self.kept.hide()
        self._idle = row(self.split, self.again)
        stack(self, self._idle, self.progress, self.kept)
        self._reveal = QTimer(self)  # once the layout has made room
        self._reveal.setSingleShot(True)
        self._reveal.timeout.connect(self._scroll_into_view)
        reviewer.opened.connect(self._open)
        reviewer.moved.connect(self._follow)
        reviewer.shown_two.connect(self._split)

    def _split(self, places: list[tuple[float, float]], identity: int | None) -> None:
        reviewer = self._reviewer
        work = split_steps(reviewer.result, reviewer.frame, places, [identity] if identity else [])
        self.job.start(work, self._enter)
        self._begin(STAGE)

    def _enter(self, decide: Callable[[], Split]) -> None:
        self._reviewer.lock(False)
        self._reviewer.correct(decide)

    def _find_again(self) -> None:
        overlay = self._reviewer.overlay
        assert overlay is not None
        if overlay.video is None:
            self._reviewer.message.tell(IdtrackError("This needs the video. Find it first."))
            return
        self.job.start(_redetect(overlay.result, overlay.video), partial(self._show, overlay.video))
        self._begin(_STARTING)
        folder = str(overlay.result.folder).replace("/", "/\u200b").replace("\\", "\\\u200b")
        self.kept.setText(f"This result is kept as it is, in {folder}")
        self.kept.show()

    def _show(self, video: Video, result: OpenResult) -> Turns:
        self.running = False
        if area := self._area():  # the new verdict is at the top
            area.ensureVisible(0, 0)
        video.folder = result.folder
        self.progress.conclude("Showing the result")
        return self._show_result(video, result)

    def _begin(self, stage: str) -> None:
        self._reviewer.message.clear()
        self.running = True
        self.progress.begin(stage)
        self._idle.hide()
        self._reveal.start(0)
        self.started.emit()

    def _ended(self) -> None:
        self.running = False
        self._idle.show()

    def _open(self) -> None:
        self.kept.hide()
        if self.running:
            self.job.abandon()
            self._reviewer.message.tell(IdtrackError("The work was stopped: its result was left."))

    def _follow(self) -> None:
        self._idle.setEnabled(not self._reviewer.locked)
        self.split.setChecked(self._reviewer.two is not None)
        if self.split.isChecked():
            self._reveal.start(0)

    def _scroll_into_view(self) -> None:
        """With it comes the text above, which says what to click."""
        if area := self._area():
            area.ensureWidgetVisible(self, 0, 0)

    def _area(self) -> QScrollArea | None:
        area = self.parentWidget()
        while area is not None and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        return area


def _redetect(result: OpenResult, video: Video) -> Work[OpenResult]:
    with short_pauses():
        yield from run_in_thread(Progress(_STARTING), prepare_torch)
        # The engine takes a moment to load, which opening the dock should not wait for.
        pipeline = yield from run_in_thread(
            Progress(_STARTING), partial(import_module, "...pipeline._redetect", __package__)
        )
        new: OpenResult = yield from pipeline.redetect_steps(result, video.recording.source)
        return new
