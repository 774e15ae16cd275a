"""The Analyse widget: a result, an analysis with its options, and what was found."""

from functools import partial
from pathlib import Path

from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtCore import QEvent, QSize, Qt, QTimer
from qtpy.QtWidgets import QSizePolicy, QWidget

from ..analysis.core._options import checked
from ..analysis.core._registry import ANALYSES, USUAL
from ..base._errors import IdtrackError
from ..result._folder import SUFFIX
from ._dock import Dock
from .analyse._analysing import STARTING, AnalysisOutcome, analyse_steps, save_findings_steps
from .analyse._analysis_form import AnalysisForm
from .analyse._findings_view import FindingsView
from .analyse._views_panel import ViewsPanel
from .annotate._zones_panel import ZonesPanel
from .layers._overlay import Overlay
from .layers._placement import Placement
from .layers._subjects import image_of, layers_of, subjects
from .review._reviewer import Reviewer
from .widgets._dialogs import ask_name, unused
from .widgets._job import Job
from .widgets._message import Message
from .widgets._parts import SPACING, Fold, button, menu, page, paragraph, row, stack
from .widgets._progress_bar import ProgressBar
from .widgets._tabbing import partner, share_place

_CHOICES = {"The usual analyses": USUAL} | {e.title: (name,) for name, e in ANALYSES.items()}
_WIDTH_IN_LETTERS = 56


class AnalyseDock(QWidget):
    """It keeps the last outcome of each choice, for as long as its result is in the viewer."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__()
        # napari may hand over a proxy, which wraps each layer anew, so that none `is` itself.
        self._viewer = viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self._outcomes: dict[
            Overlay, dict[tuple[str, ...], AnalysisOutcome]
        ] = {}  # the latest last
        self._working_on: Overlay | None = None
        self._steps: dict[Overlay, int] = {}  # of each history, when it was last shown
        self._released = False
        self.overlay: Overlay | None = None
        self.message = Message()
        self.job = Job(self)
        self.job.failed.connect(self.message.tell)
        self.job.ended.connect(self._show_state)
        self.progress = ProgressBar(self.job)
        self.result = menu([], "The result to analyse")
        self.result.setPlaceholderText("No result: track a video, or open one")
        self.result.activated.connect(self._result_chosen)
        self.analysis = menu([*_CHOICES], "The usual ones are those of idtrack analyze")
        self.analysis.setMaxVisibleItems(len(_CHOICES))
        self.analysis.currentIndexChanged.connect(self._analysis_chosen)
        for choice in (self.result, self.analysis):
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, the arrows still step
        self.form = AnalysisForm(viewer)
        self.findings = FindingsView()
        self.views = ViewsPanel(viewer)
        self.zones = ZonesPanel(viewer, self.message, self._is_busy)
        self.zones.changed.connect(self._annotated)
        self.zones_fold = Fold("Zones", self.zones)
        self.options = Fold("Options", self.form)
        self.stale, self.saved = paragraph(), paragraph()
        self.run = button("Run", self._run)
        for widget in (self.stale, self.run):
            widget.setStyleSheet("font-weight: bold")
        self.save = button("Save\u2026", self._ask_folder, "Write the tables, plots and page")
        scrolling, pinned = QWidget(), QWidget()
        stack(scrolling, self.zones_fold, self.options, self.findings)
        self._buttons = row(self.run, self.save, wide=self.run)
        on_video = Fold("On the video", self.views, unfolded=True)
        stack(pinned, self.stale, self.saved, self._buttons, self.progress, self.message, on_video)
        self._body = page(scrolling, pinned)
        stack(self, self.result, self.analysis, self._body, margin=SPACING).setStretch(2, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # from here, keys go on to the viewer

        self.form.changed.connect(self._show_state)
        self._placement = Placement(viewer, self._over_images)
        # Layers come and go one by one, and ours must not be removed while napari is at it.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self._look)
        viewer.layers.events.inserted.connect(self._layers_changed)
        viewer.layers.events.removed.connect(self._layers_changed)
        share_place(self)
        self._analysis_chosen()
        self._look()

    @property
    def outcome(self) -> AnalysisOutcome | None:
        """The one that is shown."""
        kept = self._outcomes[self.overlay] if self.overlay else {}
        return kept.get(_CHOICES[self.analysis.currentText()])

    def minimumSizeHint(self) -> QSize:
        width = _WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth()
        return QSize(width, super().minimumSizeHint().height())

    def event(self, event: QEvent | None) -> bool:
        # napari tells a widget that it was closed only by taking it out of its dock.
        if event and event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self._release()
        return super().event(event)

    def _release(self) -> None:
        if self._released:
            return
        self._released = True
        self.job.abandon()
        self._viewer.layers.events.inserted.disconnect(self._layers_changed)
        self._viewer.layers.events.removed.disconnect(self._layers_changed)
        self._settled.stop()
        self._placement.close()
        self._look()
        self.views.release()

    def _is_open(self, overlay: Overlay) -> bool:
        """The layers of findings do not count: they go with the result's own."""
        return not self._released and any(layer in self._viewer.layers for layer in overlay.layers)

    def _layers_changed(self) -> None:
        if self._working_on and not self._is_open(self._working_on):
            self.job.abandon()  # now, since a closing viewer runs no more timers
            self._working_on = None
        self._settled.start(0)

    def _look(self) -> None:
        """Catch up with the layer list, and turn to a result that is new in it."""
        found = [
            s.overlay for s in subjects(self._viewer) if s.overlay and self._is_open(s.overlay)
        ]
        new = [overlay for overlay in found if overlay not in self._outcomes]
        for gone in self._outcomes.keys() - found:
            gone.points.events.picks.disconnect(self._reviewed)
            gone.tracks.events.visible.disconnect(self._revealed)
        for overlay in new:
            overlay.points.events.picks.connect(self._reviewed)
            overlay.tracks.events.visible.connect(self._revealed)
        self._outcomes = {overlay: self._outcomes.get(overlay, {}) for overlay in found}
        self.result.clear()
        self.result.addItems([overlay.result.folder.name for overlay in found])
        same = [overlay for overlay in found if overlay is self.overlay]
        shown = [overlay for overlay in new if overlay.tracks.visible]
        self._turn_to(next(reversed(shown or same or found), None))
        self._placement.apply()

    def _over_images(self) -> list[tuple[Layer, Image]]:
        """The other widget does this too, but it may be closed."""
        image = image_of(self._viewer, self.overlay.video) if self.overlay else None
        layers = layers_of(self._viewer, self.overlay)
        return [] if image is None else [(layer, image) for layer in layers]

    def _result_chosen(self, index: int) -> None:
        overlay = [*self._outcomes][index]
        self._turn_to(overlay)
        # That widget decides which result is in sight, and which one a click corrects.
        if isinstance(dock := partner(self), Dock) and dock.source.isEnabled():
            theirs = [subject.overlay for subject in dock.source.subjects]
            if overlay in theirs:
                dock.source.choice.setCurrentIndex(theirs.index(overlay))

    def _revealed(self) -> None:
        shown = [overlay for overlay in self._outcomes if overlay.tracks.visible]
        if len(shown) == 1 and shown[0] is not self.overlay and self._is_open(shown[0]):
            self._turn_to(shown[0])

    def _reviewed(self) -> None:
        """Each pick and each correction ends here."""
        if self._steps != self._histories():
            self._show()
        self.views.follow_pick()

    def _reviewer(self, overlay: Overlay) -> Reviewer | None:
        """That of the other widget, if it is at this result."""
        dock = partner(self)
        reviewer = dock.review.reviewer if isinstance(dock, Dock) else None
        return reviewer if reviewer and reviewer.overlay is overlay else None

    def _is_busy(self, overlay: Overlay) -> bool:
        reviewer = self._reviewer(overlay)
        return reviewer is not None and reviewer.locked

    def _annotated(self, overlay: Overlay) -> None:
        if reviewer := self._reviewer(overlay):
            reviewer.catch_up()
        self._show()

    def _histories(self) -> dict[Overlay, int]:
        return {overlay: overlay.result.identities.steps for overlay in self._outcomes}

    def _turn_to(self, overlay: Overlay | None) -> None:
        if overlay is not self.overlay:
            self.overlay = overlay
            self._start_afresh()
        self.result.setCurrentIndex([*self._outcomes].index(overlay) if overlay else -1)
        self._show()

    def _analysis_chosen(self) -> None:
        names = _CHOICES[self.analysis.currentText()]
        self.form.show_analyses(names)
        self.zones.lent.put_down()
        self.zones_fold.setVisible("zones" in names)
        self.zones_fold.unfold(names == ("zones",))
        self._start_afresh()
        self._show_state()

    def _start_afresh(self) -> None:
        self.message.clear()
        self.saved.clear()
        self.options.unfold(self.outcome is None)

    def _show(self) -> None:
        overlay, self._steps = self.overlay, self._histories()
        self.form.show_overlay(overlay, [*self._outcomes])
        self.zones.show_overlay(overlay)
        names = overlay.result.identities.annotations.zones if overlay else {}
        self.zones_fold.note(f"{len(names) or 'none'} drawn")
        self.views.show_overlay(overlay, [*self._outcomes[overlay].values()] if overlay else [])
        self._show_state()

    def _show_state(self) -> None:
        outcome, request, stale = self.outcome, self.form.request(), ""
        if outcome and outcome.outdated:
            stale = "Out of date after a change. Run again."
            self.saved.clear()
        elif outcome and outcome.request != request:
            stale = "Made with other options. Run again."
        self.stale.setText(stale)
        for line in (self.stale, self.saved):
            line.setVisible(bool(line.text()))
        self.findings.show_outcome(outcome)
        for part in (self.form, self.views, self.run):
            part.setEnabled(self.overlay is not None)
        self._buttons.setVisible(not self.job.busy)
        self.save.setEnabled(outcome is not None and not outcome.outdated)
        unit = request.values.get("unit", "calibrated")
        if unit == "calibrated":
            unit = (self.overlay.result.annotations.unit if self.overlay else None) or "BL"
        lengths = f"lengths in {'body lengths' if unit == 'BL' else unit}"
        self.options.note(f"{len(request.values)} set, " * bool(request.values) + lengths)

    def _run(self) -> None:
        self.zones.finish()
        overlay, request = self.overlay, self.form.request()
        assert overlay is not None
        try:
            checked(request.values)
        except IdtrackError as error:
            self.message.tell(error)
            return
        work = analyse_steps(overlay.result, request, [other.result for other in self._outcomes])
        self.job.start(work, partial(self._found, overlay))
        self._begin(overlay, STARTING.stage)

    def _begin(self, overlay: Overlay | None, stage: str) -> None:
        self._working_on = overlay
        self.message.clear()
        self.saved.clear()
        self.progress.begin(stage)
        self.setFocus()
        self._show_state()

    def _found(self, overlay: Overlay, outcome: AnalysisOutcome) -> None:
        kept = self._outcomes[overlay]
        kept.pop(outcome.request.names, None)
        kept[outcome.request.names] = outcome
        if outcome is self.outcome:
            self.options.unfold(False)
            self.zones_fold.unfold(False)
        self._show()

    def _ask_folder(self) -> None:
        overlay, outcome = self.overlay, self.outcome
        assert overlay is not None and outcome is not None
        folder, names = overlay.result.folder, outcome.request.names
        # After a dot, the rest would be taken for a suffix.
        stem = folder.name.removesuffix(SUFFIX).replace(".", "-")
        offer = unused(folder.with_name(f"{stem}-{'findings' if names == USUAL else names[0]}"))
        ask_name(self, "Name a folder for the findings", offer, "", partial(self._save, outcome))

    def _save(self, outcome: AnalysisOutcome, folder: Path) -> None:
        self.job.start(save_findings_steps(outcome, folder), self._saved)
        self._begin(self.overlay, "Saving")

    def _saved(self, index: Path) -> None:
        self.saved.setText(f"Saved. Open {index.name} in {index.parent.name}.")
        self.saved.setToolTip(str(index))
