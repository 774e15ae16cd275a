"""Names and groups, set-up points and the scale of the result under review."""

from typing import Any

from napari.components import ViewerModel
from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import QWidget

from ...base._errors import IdtrackError
from ...result._annotations import Annotations, Points
from ..layers._overlay import Overlay
from ..widgets._message import Message
from ..widgets._parts import stack
from ._calibration import Calibration
from ._names_table import NAME, NamesTable, regrouped
from ._setup_points import SetupPoints
from ._storing import Parts, store


class AnnotationsPanel(QWidget):
    changed = Signal()  # an entry was added to the journal

    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._message = message
        self._overlay: Overlay | None = None
        self.table = NamesTable()
        self.points = SetupPoints(viewer)
        self.scale = Calibration(viewer)
        self.table.edited.connect(self._label)
        self.points.edited.connect(self._place)
        self.scale.edited.connect(self._calibrate)
        self.points.refused.connect(message.tell)
        self.scale.refused.connect(message.tell)
        stack(self, self.table, self.points, self.scale)
        self.setEnabled(False)
        self.refresh()

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Show and edit the annotations of this result; with None, take their layers away."""
        if overlay is not self._overlay:
            # What is half done belongs to the result that goes.
            self.table.finish_typing()
            self.points.lent.flush()
            self._overlay = overlay
            self.points.show_overlay(overlay)
            self.scale.show_overlay(overlay)
        self.setEnabled(overlay is not None)
        self.refresh()

    def refresh(self) -> None:
        """Show what the journal says now."""
        annotations, animals = Annotations(), 0
        if self._overlay:
            result = self._overlay.result
            annotations, animals = result.identities.annotations, result.report.animals
        self.table.fill(annotations, animals)
        self.points.fill(annotations.points)
        self.scale.fill(annotations)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Fields pass on keys such as Enter, which the review would take for a correction."""
        assert event is not None
        typing = self.focusWidget() not in (self, self.points, self.scale)
        if event.key() == Qt.Key.Key_Escape and (self.scale.lent.layer or self.points.lent.tool):
            self.scale.finish()
            self.points.lent.put_down()
        elif event.key() == Qt.Key.Key_Escape and typing:
            self.setFocus()
        elif not typing or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()

    def _label(self, column: int, typed: dict[int, str]) -> None:
        if column == NAME:
            self._change(lambda now: {"names": now.names | typed})
        else:
            self._change(lambda now: {"groups": regrouped(now, typed)})

    def _place(self, points: Points) -> None:
        self._change(lambda now: {"points": now.points | points})

    def _calibrate(self, scale: tuple[Any, ...]) -> None:
        if self._change(lambda _: {"scale": scale}):
            self.scale.finish()

    def _change(self, parts: Parts) -> bool:
        if self._overlay is None:
            return False
        self._message.clear()
        try:
            # Not `isEnabled`: its parent is disabled on leaving too.
            busy = self.testAttribute(Qt.WidgetAttribute.WA_ForceDisabled)
            entered = store(self._overlay.result, parts, busy)
        except IdtrackError as error:
            self._message.tell(error)
            return False
        finally:
            self.refresh()
        if entered:
            self.changed.emit()
        return True
