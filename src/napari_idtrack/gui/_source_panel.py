"""The top of the dock: which video or result is worked on, and opening another."""

from collections.abc import Callable
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtCore import QSignalBlocker, Qt, QTimer, Signal
from qtpy.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from .._errors import IdtrackError
from .._progress import Progress, patiently
from ..result._tracking import Tracking, load
from ..result._video import check_fit, relocate_video
from ..video._recording import Recording, open_recording
from ._dialogs import ask_folder, ask_video
from ._glyphs import render_glyphs
from ._job import Job, Turns
from ._message import Message
from ._opening import Opened, open_paths
from ._overlay import Overlay
from ._parts import button, field, paragraph, row, stack
from ._progress_bar import ProgressBar
from ._responsive import responsive
from ._subjects import Subject, foreign_video, layers_of, subjects
from ._video import KEY, Video

T = TypeVar("T")


class SourcePanel(QWidget):
    """Follows the layer list, and turns to whatever was opened last."""

    changed = Signal()

    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._viewer, self._message = viewer, message
        self.subjects: list[Subject] = []
        self.subject = Subject()
        self._tried: set[object] = set()  # the other readers' layers that were looked at
        self.job = Job(self)
        self.job.failed.connect(message.tell)
        self.progress = ProgressBar(self.job)
        self.choice = QComboBox()
        self.choice.setPlaceholderText("No video")
        self.choice.setToolTip("The video or result to work on")
        field(self.choice)
        self.choice.currentIndexChanged.connect(lambda index: self._turn_to(self.subjects[index]))
        menu = QMenu(self)
        self.open_video = menu.addAction("Video, or its parts\u2026", self._ask_video)
        self.open_folder = menu.addAction("Result, or folder of images\u2026", self._ask_folder)
        opener = QPushButton("Open\u2026")
        opener.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        opener.setMenu(menu)
        self.lost = paragraph()
        self.find_video = button("Find the video\u2026", self._ask_lost)
        top = row(self.choice, opener, wide=self.choice)
        stack(self, top, self.lost, self.find_video, self.progress)
        self._show()

        # A reader adds its layers one by one, and they make sense only together.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.look)
        viewer.layers.events.inserted.connect(self._layers_changed)
        viewer.layers.events.removed.connect(self._layers_changed)

    def look(self) -> None:
        """Catch up with the layer list."""
        known, self.subjects = self.subjects, subjects(self._viewer)
        old = {part for subject in known for part in (subject.video, subject.overlay)} | {None}
        new = [s for s in self.subjects if not {s.video, s.overlay} <= old]
        mine = {self.subject.video, self.subject.overlay} - {None}
        left = [s for s in self.subjects if mine & {s.video, s.overlay}]
        same = [self.subject] if self.subject in self.subjects else []
        self._turn_to((new or same or left or self.subjects or [Subject()])[-1])
        self._adopt_foreign()

    def open(self, paths: list[Path]) -> None:
        self._start(partial(open_paths, paths), self._add)

    def reopen(self, video: Video) -> None:
        """Open the result that is in this video's folder."""
        folder = video.folder

        def read() -> Tracking:
            tracking = load(folder)
            check_fit(tracking, video.recording)
            return tracking

        self._start(read, partial(self.show_result, video))

    def show_result(self, video: Video, tracking: Tracking) -> Turns:
        """Lay a result over its video, in place of what showed its folder before."""
        with responsive():
            yield from render_glyphs(self._viewer)
            overlay = Overlay(tracking, video)
            for _ in self._replace_layers(video, overlay):
                self._settled.stop()  # until the last layer is there
                yield
            self.look()

    def release(self) -> None:
        self.job.abandon()
        self._viewer.layers.events.inserted.disconnect(self._layers_changed)
        self._viewer.layers.events.removed.disconnect(self._layers_changed)
        self._settled.stop()

    def _replace_layers(self, video: Video, overlay: Overlay) -> Turns:
        viewer = self._viewer
        yield
        for subject in subjects(viewer):
            if subject.overlay and subject.overlay.tracking.folder == overlay.tracking.folder:
                while stale := layers_of(viewer, subject.overlay):
                    viewer.layers.remove(stale[0])
                    yield
        if not layers_of(viewer, video):
            viewer.add_layer(Layer.create(*video.layer_data()))
            yield
        # Making a layer's visuals, compiling their shaders and those of its text each take a turn.
        overlay.points.text.visible = False
        for layer in overlay.layers:
            layer.visible = False
            viewer.add_layer(layer)
            yield
            layer.visible = True
            yield
        overlay.points.text.visible = True
        yield

    def _layers_changed(self) -> None:
        self._settled.start()

    def _turn_to(self, subject: Subject) -> None:
        before, self.subject = self.subject, subject
        self._show()
        if subject != before:
            self.changed.emit()

    def _show(self) -> None:
        with QSignalBlocker(self.choice):
            self.choice.clear()
            self.choice.addItems([subject.name for subject in self.subjects])
            if self.subject in self.subjects:
                self.choice.setCurrentIndex(self.subjects.index(self.subject))
        overlay = self.subject.overlay if self.subject.video is None else None
        if overlay:
            names = ", ".join(PureWindowsPath(part).name for part in overlay.tracking._report.video)
            self.lost.setText(f"The video of this result ({names:.100}) has moved or is closed.")
        for widget in (self.lost, self.find_video):
            widget.setVisible(overlay is not None)

    def _start(self, call: Callable[[], T], then: Callable[[T], object]) -> None:
        self._message.clear()
        self.job.start(patiently(Progress("Opening"), call), then)
        self.progress.begin("Opening")

    def _add(self, opened: Opened) -> None:
        for layer in opened.layers():
            self._viewer.add_layer(layer)
        self._viewer.reset_view()
        self.look()

    def _home(self) -> Path | None:
        if self.subject.overlay:
            return self.subject.overlay.tracking.folder.parent
        return self.subject.video.recording.paths[0].parent if self.subject.video else None

    def _ask_video(self) -> None:
        ask_video(self, "Open a video", self._home(), self.open)

    def _ask_folder(self) -> None:
        ask_folder(self, "Open a result, or a folder of images", self._home(), self.open)

    def _ask_lost(self) -> None:
        overlay = self.subject.overlay
        assert overlay is not None

        def chosen(paths: list[Path]) -> None:
            call = partial(relocate_video, overlay.tracking, paths)
            self._start(call, partial(self._found, overlay))

        # A folder of images has no suffix.
        is_file = PureWindowsPath(overlay.tracking._report.video[0]).suffix
        (ask_video if is_file else ask_folder)(self, "Find the video", self._home(), chosen)

    def _found(self, overlay: Overlay, recording: Recording) -> None:
        if shown := layers_of(self._viewer, overlay):
            video = overlay.lay_over(recording)
            layer = Layer.create(*video.layer_data())
            self._viewer.layers.insert(self._viewer.layers.index(shown[0]), layer)
            self.look()

    def _adopt_foreign(self) -> None:
        for layer in reversed(self._viewer.layers):
            if layer.unique_id not in self._tried and not self.job.busy:
                self._tried.add(layer.unique_id)
                if path := foreign_video(layer):
                    work = patiently(Progress("Opening"), partial(_opened_or_none, path))
                    self.job.start(work, partial(self._adopt, layer))

    def _adopt(self, layer: Image, recording: Recording | None) -> None:
        if recording and layer.data.shape[:3] == recording.as_dask().shape[:3]:
            layer.metadata[KEY] = Video(recording)
        self.look()


def _opened_or_none(path: Path) -> Recording | None:
    """A stack that we cannot read is no mistake: the user has not asked us to."""
    try:
        return open_recording(path)
    except IdtrackError:
        return None
