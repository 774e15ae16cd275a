"""Review: the panels that find errors and mend them, and the keys that work them."""

from collections.abc import Callable
from functools import partial

from napari.components import ViewerModel
from qtpy.QtWidgets import QWidget

from ...result._corrections import Correction, Renumber
from ..annotate._annotations_panel import AnnotationsPanel
from ..layers._overlay import Overlay
from ..layers._points_layer import LEGEND
from ..widgets._message import Message
from ..widgets._parts import Fold, paragraph, row, stack
from . import _keys as keys
from ._detection_panel import DetectionPanel, ShowResult
from ._doubts_panel import DoubtsPanel
from ._gestures import Gestures
from ._likeness import LikenessView
from ._looks_plot import LooksPlot
from ._match_panel import MatchPanel
from ._mend_panel import MendPanel
from ._pick_panel import PickPanel
from ._reviewer import DONE, Reviewer
from ._scope import Scope
from ._scores_panel import ScoresPanel
from ._sentences import named
from ._solve_panel import SolvePanel
from ._surest import surest_frame
from ._timeline import Timeline
from ._verdict_panel import VerdictPanel


class ReviewPanel(QWidget):
    """From the top: the verdict, what every answer needs, the timeline, and the rare things."""

    def __init__(self, viewer: ViewerModel, message: Message, show_result: ShowResult) -> None:
        super().__init__()
        self.reviewer = reviewer = Reviewer(self, viewer, message)
        self._gestures: Gestures | None = None
        self.verdict = VerdictPanel()
        self.doubts = DoubtsPanel(reviewer)
        self.likeness = LikenessView()
        self.pick = PickPanel(reviewer)
        self.last = paragraph()
        self.last.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.undo = keys.UNDO.button("Undo", reviewer.undo)
        self.redo = keys.REDO.button("Redo", reviewer.redo)
        self.solving = SolvePanel(reviewer, lambda: self.verdict.estimate)
        self.detection = DetectionPanel(reviewer, show_result)
        self.timeline = Timeline()
        legend = paragraph(LEGEND)
        legend.setStyleSheet("font-size: 11px")
        self.mend = MendPanel(reviewer, self.pick.scope)
        self.looks = LooksPlot(message)
        self.surest = keys.SUREST.button("Go to the surest moment", self._go_to_surest)
        self.annotations = AnnotationsPanel(viewer, message)
        self.scores = ScoresPanel(message)
        self.match = MatchPanel(reviewer)
        self.folds = {
            "mend": Fold("More corrections", self.mend),
            "looks": Fold("Who is who", self.surest, self.looks),
            "annotations": Fold("Names, groups, points and scale", self.annotations),
            "match": Fold("Across videos", self.match),
            "scores": Fold("Scores", self.scores),
            "keys": Fold("Keys", keys.key_table()),
        }
        stack(
            self,
            *(self.verdict, self.doubts, self.likeness, self.pick),
            *(row(self.last, self.undo, self.redo, wide=self.last), self.solving),
            *(self.detection, legend, self.timeline, *self.folds.values()),
        )

        reviewer.moved.connect(self._follow)
        reviewer.changed.connect(self._changed)
        self.doubts.ranked.connect(self.verdict.show_identities)
        self.doubts.went.connect(self._make_ready)
        self.doubts.expected.connect(self.likeness.prepare)
        self.likeness.chosen.connect(self._chosen)
        self.timeline.went.connect(reviewer.find)
        self.looks.went.connect(reviewer.find)
        self.annotations.changed.connect(reviewer.catch_up)
        for menu in (self.doubts.reason, self.pick.scope.menu):
            menu.activated.connect(reviewer.typed)
        self.show_overlay(None)

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Listen to the viewer for this result; with None, let go of it."""
        self.setEnabled(overlay is not None)
        if overlay is not None and overlay is self.reviewer.overlay:
            return
        if self._gestures:
            self._gestures.close()
        result = overlay.result if overlay else None
        done = result.identities.done if result else []
        self.last.setText(f"{DONE}: {named(done[-1].correction)}." if done else "")
        for view in (self.verdict, self.timeline, self.looks, self.scores):
            view.show_result(result)
        self.annotations.show_overlay(overlay)
        self.reviewer.open(overlay)
        self._gestures = Gestures(self.reviewer, self._bindings()) if overlay else None

    def _bindings(self) -> dict[str, Callable[[], object]]:
        reviewer, doubts, pick, mend = self.reviewer, self.doubts, self.pick, self.mend
        actions: dict[keys.Key, Callable[[], object]] = {
            keys.NEXT: doubts.go_on,
            keys.BACK: doubts.go_back,
            keys.CONFIRM: doubts.confirm_picked,
            keys.LOOP: reviewer.play,
            keys.ASSIGN: pick.assign_typed,
            keys.SWAP: pick.swap_picked,
            keys.DISCARD: mend.discard_picked,
            keys.CUT: mend.cut_picked,
            keys.SPLIT: reviewer.ask_for_two,
            keys.INTERPOLATE: mend.interpolate_picked,
            keys.FIRST: pick.scope.mark_first,
            keys.LAST: pick.scope.mark_last,
            keys.SUREST: self._go_to_surest,
            keys.SOLVE: self.solving.start,
            keys.UNDO: reviewer.undo,
            keys.REDO: reviewer.redo,
            keys.LET_GO: reviewer.let_go,
        }
        bound = {name: actions[key] for key in keys.TABLE for name in (key.combination, *key.also)}
        return bound | {digit: partial(pick.begin_typing, digit) for digit in keys.DIGITS}

    def _make_ready(self) -> None:
        """For an answer. It needs the room, and an interval from elsewhere is not meant for it."""
        self.verdict.fold()
        if self.pick.scope.scope is Scope.INTERVAL:
            self.pick.scope.choose(Scope.FRAGMENT)

    def _chosen(self, identity: int) -> None:
        self.reviewer.typed.emit()
        picks = self.reviewer.picks
        if picks and identity == picks[0].identity:
            self.reviewer.pick(picks[:1])
            self.doubts.confirm_picked()
        elif picks:
            self.pick.give(identity)

    def _go_to_surest(self) -> None:
        self.reviewer.go(surest_frame(self.reviewer.result.identities))
        self.reviewer.viewer.reset_view()

    def _follow(self) -> None:
        reviewer = self.reviewer
        if reviewer.overlay is None:
            self.likeness.show_body(None, 0, None)
            return
        cells, free = reviewer.result.identities, not reviewer.locked
        first = reviewer.picks[0] if reviewer.picks else None
        identity = first.identity if first else None
        frame = first.frame if first and identity is None else reviewer.frame
        self.likeness.show_body(reviewer.result, frame, reviewer.body())
        self.timeline.show_frame(reviewer.frame, identity)
        self.looks.show_identity(identity)
        self.undo.setEnabled(free and bool(cells.done))
        self.redo.setEnabled(free and bool(cells.undone))
        self.annotations.setEnabled(free)
        self.solving.solve.setEnabled(free)

    def _changed(self, correction: Correction, word: str) -> None:
        self.last.setText(f"{word}: {named(correction)}.")
        self.timeline.refresh()
        self.looks.refresh()
        self.scores.show_result(self.reviewer.result)
        if word != DONE or isinstance(correction, Renumber):
            self.annotations.refresh()
