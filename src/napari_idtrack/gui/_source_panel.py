"""The top of the dock: which video or result is worked on, and opening another."""

from collections.abc import Callable
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtCore import QSignalBlocker, Qt, QTimer, Signal
from qtpy.QtWidgets import QComboBox, QMenu, QPushButton, QWidget

from ..base._errors import IdtrackError
from ..base._progress import Progress, run_in_thread
from ..editing._open_result import OpenResult
from ..editing._video import check_fit, relocate_video
from ..result._record import Report
from ..video._marks import name_and_mark
from ..video._recording import Recording
from ._import_dialog import TITLE, ImportDialog
from .layers._foreign import adopt, source_of, was_tracked
from .layers._glyphs import render_glyphs
from .layers._opening import Opened, open_paths, open_result
from .layers._overlay import KEY as RESULT
from .layers._overlay import Overlay
from .layers._placement import Placement, place
from .layers._subjects import Subject, image_of, layers_of, subjects
from .layers._video import KEY, Video
from .widgets._dialogs import ask_folder, ask_video
from .widgets._job import Job, Turns
from .widgets._message import Message
from .widgets._parts import button, field, paragraph, row, stack
from .widgets._progress_bar import ProgressBar
from .widgets._short_pauses import short_pauses

T = TypeVar("T")

_STEADY_MS = 300  # a live camera's layer gets new data more often, and is left alone


class SourcePanel(QWidget):
    """Follows the layer list, and turns to whatever was opened last."""

    changed = Signal()

    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._viewer, self._message = viewer, message
        self.subjects: list[Subject] = []
        self.subject = Subject()
        self._refusals: dict[object, str] = {}  # why an Image layer cannot be tracked
        self._released = False
        self._placement = Placement(viewer, self._over_images)
        self._adopting = Job(self)
        self._adopting.ended.connect(self._layers_changed)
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
        self.open_import = menu.addAction(f"{TITLE}\u2026", self._ask_import)
        self.importer = ImportDialog(self)
        self.importer.accepted.connect(self._import)
        opener = QPushButton("Open\u2026")
        opener.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        opener.setMenu(menu)
        self.lost = paragraph()
        self.find_video = button("Find the video\u2026", self._ask_lost)
        self.lay_over = button("", self._lay_by_hand, "It has the same length and size")
        self.refusal = paragraph()
        self.refusal.hide()
        top = row(self.choice, opener, wide=self.choice)
        stack(self, top, self.lost, self.find_video, self.lay_over, self.refusal, self.progress)
        self._show()

        # A reader adds its layers one by one, and they make sense only together.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.look)
        viewer.layers.events.inserted.connect(self._layers_changed)
        viewer.layers.events.removed.connect(self._layers_changed)
        viewer.layers.selection.events.active.connect(self._explain)

    def look(self) -> None:
        """Catch up with the layer list."""
        self._reunite()
        self._placement.apply()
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

        def read() -> OpenResult:
            result = open_result(folder)
            check_fit(result, video.recording)
            return result

        self._start(read, partial(self.show_result, video))

    def show_result(self, video: Video, result: OpenResult) -> Turns:
        """Lay a result over its video, in place of what showed its folder before."""
        with short_pauses():
            yield from render_glyphs(self._viewer)
            overlay = Overlay(result, video)
            for _ in self._replace_layers(video, overlay):
                self._settled.stop()  # until the last layer is there
                yield
            self.look()

    def release(self) -> None:
        self._released = True
        self.job.abandon()
        self._adopting.abandon()
        self._placement.close()
        self._viewer.layers.selection.events.active.disconnect(self._explain)
        self._viewer.layers.events.inserted.disconnect(self._layers_changed)
        self._viewer.layers.events.removed.disconnect(self._layers_changed)
        self._settled.stop()

    def _replace_layers(self, video: Video, overlay: Overlay) -> Turns:
        viewer = self._viewer
        yield
        for subject in subjects(viewer):
            if subject.overlay and subject.overlay.result.folder == overlay.result.folder:
                while stale := layers_of(viewer, subject.overlay):
                    viewer.layers.remove(stale[0])
                    yield
        if not layers_of(viewer, video):
            viewer.add_layer(video.layer())
            yield
        # Making a layer's visuals, compiling their shaders and those of its text each take a turn.
        overlay.points.text.visible = False
        for layer in overlay.layers:
            layer.visible = False
            if (image := image_of(viewer, video)) is not None:
                place(layer, image)
            viewer.add_layer(layer)
            yield
            layer.visible = True
            yield
        overlay.points.text.visible = True
        yield

    def _layers_changed(self) -> None:
        if not self._released:
            self._settled.start(0)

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
            self.lost.setText(_lost(overlay.result.report))
        if fitting := self._fitting(overlay) if overlay else []:
            self.lay_over.setText(f"Lay it over '{fitting[-1].name:.30}'".replace("&", "&&"))
        self.lay_over.setVisible(bool(fitting))
        for widget in (self.lost, self.find_video):
            widget.setVisible(overlay is not None)

    def _start(self, call: Callable[[], T], then: Callable[[T], object]) -> None:
        self._message.clear()
        self.job.start(run_in_thread(Progress("Opening"), call), then)
        self.progress.begin("Opening")

    def _add(self, opened: Opened) -> None:
        for layer in opened.layers():
            self._viewer.add_layer(layer)
        self._viewer.reset_view()
        self.look()

    def _home(self) -> Path | None:
        if self.subject.overlay:
            return self.subject.overlay.result.folder.parent
        if video := self.subject.video:
            return (video.recording.paths[0] if video.has_file else video.folder).parent
        return None

    def _ask_video(self) -> None:
        ask_video(self, "Open a video", self._home(), self.open)

    def _ask_folder(self) -> None:
        ask_folder(self, "Open a result, or a folder of images", self._home(), self.open)

    def _ask_import(self) -> None:
        overlay = self.subject.overlay
        imported = overlay.result.report.imported if overlay else None
        self.importer.ask(self._home(), imported.file if imported else None)

    def _import(self) -> None:
        self._start(self.importer.opening(), self._add)

    def _ask_lost(self) -> None:
        overlay = self.subject.overlay
        assert overlay is not None

        def chosen(paths: list[Path]) -> None:
            call = partial(relocate_video, overlay.result, paths)
            self._start(call, partial(self._found, overlay))

        # A folder of images has no suffix.
        name = overlay.result.report.video[0]
        is_file = PureWindowsPath(name).suffix or name_and_mark(name)
        (ask_video if is_file else ask_folder)(self, "Find the video", self._home(), chosen)

    def _found(self, overlay: Overlay, recording: Recording) -> None:
        if shown := layers_of(self._viewer, overlay):
            video = overlay.lay_over(recording)
            layer = video.layer()
            self._viewer.layers.insert(self._viewer.layers.index(shown[0]), layer)
            self.look()

    def _over_images(self) -> list[tuple[Layer, Image]]:
        results = ((layer, layer.metadata.get(RESULT)) for layer in self._viewer.layers)
        pairs = ((layer, image_of(self._viewer, o.video)) for layer, o in results if o)
        return [(layer, image) for layer, image in pairs if image is not None]

    def _fitting(self, overlay: Overlay) -> list[Video]:
        """The videos without a result that have this result's length and size."""
        report = overlay.result.report
        videos = (s.video for s in subjects(self._viewer) if s.video and not s.overlay)
        size = (report.frames, *report.frame_shape)
        return [
            v for v in videos if (v.recording.frames, v.recording.height, v.recording.width) == size
        ]

    def _reunite(self) -> None:
        """Lay each result of a layer over the layer that has the same frames."""
        for overlay in [s.overlay for s in subjects(self._viewer) if s.overlay and not s.video]:
            for video in self._fitting(overlay):
                if was_tracked(overlay.result.report.video, video.recording):
                    self._lay(overlay, video)
                    break

    def _lay_by_hand(self) -> None:
        overlay = self.subject.overlay
        assert overlay is not None
        self._lay(overlay, self._fitting(overlay)[-1])
        self.look()

    def _lay(self, overlay: Overlay, video: Video) -> None:
        layers, under = self._viewer.layers, overlay.lay_over(video.recording)
        for image in layers_of(self._viewer, video):
            image.metadata[KEY] = under
            lowest = layers.index(layers_of(self._viewer, overlay)[0])
            if layers.index(image) > lowest:
                layers.move(layers.index(image), lowest)

    def _adopt_foreign(self) -> None:
        """One at a time: the end of each leads back here."""
        for layer in self._viewer.layers:
            if not isinstance(layer, Image) or RESULT in layer.metadata or self._adopting.busy:
                continue
            for listener in (_disown, self._data_changed):
                layer.events.data.connect(listener)  # napari connects only once
            if KEY in layer.metadata or layer.unique_id in self._refusals:
                continue
            try:
                call = partial(adopt, source_of(layer), layer.source.path)
            except IdtrackError as error:
                self._refusals[layer.unique_id] = str(error)
            else:
                work = run_in_thread(Progress("Opening"), partial(_or_refusal, call))
                self._adopting.start(work, partial(self._adopted, layer))
        self._explain()

    def _adopted(self, layer: Image, outcome: Video | str) -> None:
        if isinstance(outcome, Video):
            layer.metadata[KEY] = outcome
        else:
            self._refusals[layer.unique_id] = outcome

    def _data_changed(self, event: Any) -> None:
        self._refusals.pop(event.source.unique_id, None)
        if not self._released:
            self._adopting.abandon()
            self._settled.start(_STEADY_MS)

    def _explain(self) -> None:
        """Why the selected layer is not on offer or, with nothing on offer, the top one."""
        layers = self._viewer.layers
        asked = [layers.selection.active, *([] if self.subjects else reversed(layers))]
        found = (self._refusals.get(layer.unique_id) for layer in asked if layer is not None)
        self.refusal.setText(next(filter(None, found), ""))
        self.refusal.setVisible(bool(self.refusal.text()))


def _disown(event: Any) -> None:
    """A layer that was given other data no longer shows its video, even if the dock is closed."""
    event.source.metadata.pop(KEY, None)


def _or_refusal(call: Callable[[], Video]) -> Video | str:
    """A layer that we cannot read is no mistake: the user has not asked us to."""
    try:
        return call()
    except Exception as error:  # another plugin's array may raise anything
        return str(error)


def _lost(report: Report) -> str:
    names = report.video
    if report.imported and "video" in report.imported.guessed:
        return "These trajectories were imported without a video."
    if layer := name_and_mark(names[0]):
        return (
            f"This result was tracked on the layer '{layer[0]}'. Open that as you did then, "
            "and the result will lie over it."
        )
    files = ", ".join(PureWindowsPath(name).name for name in names)
    return f"The video of this result ({files:.100}) has moved or is closed."
