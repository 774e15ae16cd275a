"""Track: where the result goes, the button, and the progress of the run."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QMessageBox, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...editing._open_result import OpenResult
from ...engine.detectors._estimate import Estimate
from ...result._folder import SUFFIX, has_corrections, result_folder
from ...settings._settings import Settings
from ...video._part import ArraySource
from ..layers._video import Video
from ..widgets._dialogs import ask_name, unused
from ..widgets._job import Job, Turns
from ..widgets._message import Message
from ..widgets._parts import button, heading, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch
from ._setup_panel import SetupPanel

_STARTING = "Starting"


class TrackPanel(QWidget):
    started = Signal()
    reopen = Signal(object)  # the Video, whose folder holds a result

    def __init__(
        self,
        setup: SetupPanel,
        show_result: Callable[[Video, OpenResult], Turns],
        message: Message,
    ) -> None:
        super().__init__()
        self._setup, self._show_result, self._message = setup, show_result, message
        self._video: Video | None = None
        self._has_result = False
        self.writing: Path | None = None  # the folder of the run that is going on
        self.job = Job(self)
        self.job.failed.connect(message.tell)
        self.job.ended.connect(self._ended)
        self.progress = ProgressBar(self.job)
        self._folder = paragraph()
        self.change = button("Change\u2026", self._choose, "Choose where the result goes")
        self.earlier = button("Open the earlier result", lambda: self.reopen.emit(self._video))
        self.track = button("Track", self._ask)
        self.track.setStyleSheet("font-weight: bold; padding: 7px")
        where = row(self._folder, self.change, wide=self._folder)
        stack(self, heading("Track"), where, self.earlier, self.track, self.progress)
        self._show()

    def show_video(self, video: Video | None, has_result: bool) -> None:
        """`has_result` says whether one is in the viewer already."""
        self._video, self._has_result = video, has_result
        self._show()

    def _show(self) -> None:
        video, idle = self._video, self.writing is None
        folder = self.writing or (video.folder if video else None)
        # With no file for it to lie beside, its name does not say where it is.
        name = folder.name if folder and (video is None or video.has_file) else str(folder)
        wrappable = name.replace(os.sep, f"{os.sep}\u200b")
        self._folder.setText(f"Result: {wrappable}" if folder else "")
        self._folder.setToolTip(str(folder or ""))
        self.change.setEnabled(idle and video is not None)
        self.track.setEnabled(video is not None)
        self.track.setVisible(idle)
        self.earlier.setVisible(idle and not self._has_result and _holds_result(folder))

    def _choose(self) -> None:
        assert self._video is not None
        offer, kinds = self._video.folder, f"Results (*{SUFFIX})"
        ask_name(self, "Name the result", unused(offer), kinds, partial(self._use, self._video))

    def _use(self, video: Video, folder: Path) -> None:
        video.folder = folder
        self._message.clear()
        self._show()

    def _ask(self) -> None:
        video = self._video
        assert video is not None
        try:
            settings = self._setup.settings()
        except IdtrackError as error:
            self._message.tell(error)
            return
        if not (_holds_result(video.folder) and has_corrections(video.folder)):
            self._start(video, settings, video.folder, overwrite=False)
            return
        beside = unused(video.folder)
        box = QMessageBox(self)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setWindowTitle("Track again")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(f"{video.folder.name} holds corrections, which tracking again would discard.")
        box.setInformativeText(f"To keep them, the new result can go to {beside.name}.")
        keep = box.addButton("Keep both", QMessageBox.ButtonRole.AcceptRole)
        discard = box.addButton("Discard corrections", QMessageBox.ButtonRole.DestructiveRole)
        assert keep is not None and discard is not None
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.setDefaultButton(keep)
        keep.clicked.connect(lambda: self._start(video, settings, beside, overwrite=False))
        discard.clicked.connect(lambda: self._start(video, settings, video.folder, overwrite=True))
        box.open()

    def _start(self, video: Video, settings: Settings, folder: Path, overwrite: bool) -> None:
        self._message.clear()
        self.writing = folder
        preview = self._setup.preview
        estimates = preview.estimates(settings, video.detector_from) if preview else {}
        work = _track(video, settings, folder, overwrite, estimates)
        self.job.start(work, partial(self._done, video))
        self.progress.begin(_STARTING)
        self._show()
        self.started.emit()

    def _done(self, video: Video, result: OpenResult) -> Turns:
        video.folder = result.folder
        self.progress.conclude("Showing the result")
        return self._show_result(video, result)

    def _ended(self) -> None:
        self.writing = None
        self._show()


def _holds_result(folder: Path | None) -> bool:
    try:
        return folder is not None and result_folder(folder) is not None
    except OSError:  # tracking will say what is wrong with it
        return False


def _track(
    video: Video, settings: Settings, folder: Path, overwrite: bool, estimates: dict[str, Estimate]
) -> Work[OpenResult]:
    with short_pauses():
        if settings.method != "motion":
            yield from run_in_thread(Progress(_STARTING), prepare_torch)
        # The engine takes a moment to load, which opening the dock should not wait for.
        pipeline = yield from run_in_thread(
            Progress(_STARTING), partial(import_module, "...pipeline._run", __package__)
        )
        source = video.recording.source
        if isinstance(source, ArraySource):
            source = replace(source)  # a new version: it may have been changed since the last run
        earlier = pipeline.TransferOptions.named(
            video.identities_from or None, None, video.detector_from or None
        )
        result: OpenResult = yield from pipeline.run(
            source, settings, folder, overwrite, earlier=earlier, estimates=estimates
        )
        return result
