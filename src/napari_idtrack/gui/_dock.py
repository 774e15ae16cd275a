"""The dock widget: its panels, and which of them may act on what."""

from napari.components import ViewerModel
from qtpy.QtCore import QEvent, QSize, Qt
from qtpy.QtWidgets import QSizePolicy, QTabWidget, QWidget

from ._source_panel import SourcePanel
from .layers._subjects import layers_of
from .review._review_panel import ReviewPanel
from .save._save_panel import SavePanel
from .track._examples import teach_button
from .track._setup_panel import SetupPanel
from .track._track_panel import TrackPanel
from .widgets._message import Message
from .widgets._parts import SPACING, page, stack
from .widgets._tabbing import share_place

SET_UP, REVIEW = range(2)
_WIDTH_IN_LETTERS = 62


class Dock(QWidget):
    """Set up and Track on one tab, with the preview; Review and Save on the other."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__()
        # napari may hand over a proxy, which wraps each layer anew, so that none `is` itself.
        self._viewer = viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._released = False
        self.message = Message()
        self.source = SourcePanel(viewer, self.message)
        self.setup = SetupPanel(viewer, self.message)
        self.track = TrackPanel(self.setup, self.source.show_result, self.message)
        self.review = ReviewPanel(viewer, self.message, self.source.show_result)
        self.teach = teach_button(self._teach)
        self.review.verdict.offer(self.teach)
        self.save = SavePanel(self.message)
        self.tabs = QTabWidget()
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.addTab(page(self.setup, self.track), "Set up and track")
        self.tabs.addTab(page(self.review, self.save), "Review and save")
        stack(self, self.source, self.tabs, self.message, margin=SPACING).setStretch(1, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # from here, keys go on to the viewer

        self.source.changed.connect(self._turn)
        self.tabs.currentChanged.connect(self._arrange)
        self.track.started.connect(self.setup.make_way)
        self.track.reopen.connect(self.source.reopen)
        self.review.reviewer.changed.connect(lambda: self.save.show_state(saved=False))
        self.review.doubts.went.connect(self.teach.hide)  # an answer needs the room
        self.review.reviewer.typed.connect(self.setFocus)
        for panel in (self.track, self.review.solving, self.review.detection, self.save):
            panel.started.connect(self._permit)
            panel.job.ended.connect(self._permit)
        share_place(self)
        self.source.look()

    def minimumSizeHint(self) -> QSize:
        width = _WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth()
        return QSize(width, super().minimumSizeHint().height())

    def event(self, event: QEvent | None) -> bool:
        # napari tells a widget that it was closed only by taking it out of its dock.
        if event and event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.release()
        if event and event.type() == QEvent.Type.Show and not event.spontaneous():
            self.setFocus()  # so that the keys that it names work at once
        return super().event(event)

    def release(self) -> None:
        """Stop all work, and leave the viewer with only its videos and results."""
        if self._released:
            return
        self._released = True
        self.track.job.abandon()
        self.source.release()
        self.setup.show_video(None, active=False)
        self.review.show_overlay(None)
        for layer in layers_of(self._viewer, self.source.subject.overlay):
            layer.visible = True

    def _teach(self) -> None:
        if self.tabs.isTabEnabled(SET_UP):
            self.tabs.setCurrentIndex(SET_UP)
            self.setup.begin_examples()

    def _turn(self) -> None:
        """To another video or result."""
        self.message.clear()
        self.tabs.blockSignals(True)
        self.tabs.setCurrentIndex(REVIEW if self.source.subject.overlay else SET_UP)
        self.tabs.blockSignals(False)
        self._arrange()

    def _arrange(self) -> None:
        """Show the layers that belong to the subject and the tab, and hide those in their way."""
        subject, reviewing = self.source.subject, self.tabs.currentIndex() == REVIEW
        wanted = (subject.video, subject.overlay if reviewing or not subject.video else None)
        for other in self.source.subjects:
            for owner in (other.video, other.overlay):
                for layer in layers_of(self._viewer, owner):
                    if layer.visible != (owner in wanted):
                        layer.visible = owner in wanted
        if not reviewing:
            self.review.show_overlay(None)  # it gives up the keys that the examples then take
        self.setup.show_video(subject.video, active=not reviewing)
        self.setup.show_result(subject.overlay.result if subject.overlay else None)
        self.teach.setVisible(subject.video is not None and self.setup.tracked_poorly)
        self.track.show_video(subject.video, has_result=subject.overlay is not None)
        if reviewing:
            self.review.show_overlay(subject.overlay)
        if reviewing and subject.overlay and subject.overlay.tracks in self._viewer.layers:
            # Its controls are the useful ones, and File > Save then offers only our formats.
            self._viewer.layers.selection.active = subject.overlay.tracks
        self.setFocus()
        self._permit()

    def _permit(self) -> None:
        """Nothing may be corrected while it is being saved, solved again, or replaced by a run."""
        overlay = self.source.subject.overlay
        result = overlay.result if overlay else None
        if result and result.folder == self.track.writing:
            result = None
        solving = self.review.solving.running or self.review.detection.running
        self.review.setEnabled(result is not None)
        self.review.reviewer.lock(result is None or solving or self.save.job.busy)
        self.save.show_result(result)
        for way_out in (self.source, self.save):
            way_out.setEnabled(not solving)
        self.tabs.setTabEnabled(SET_UP, not solving or self.tabs.currentIndex() == SET_UP)
        self.track.track.setEnabled(
            self.source.subject.video is not None and not self.save.job.busy
        )
