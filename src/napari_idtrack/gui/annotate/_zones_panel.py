"""Drawing, naming and removing the zones of a result."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from napari.components import ViewerModel
from qtpy.QtCore import Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, run_in_thread
from ...editing._annotating import arena_copies, has_arenas
from ...result._annotations import Annotations, Zones
from ..layers._overlay import Overlay
from ..layers._region_layers import warm_up
from ..widgets._job import Job
from ..widgets._message import Message
from ..widgets._parts import button, field, paragraph, row, stack
from ._storing import Parts, store
from ._zone_layers import CopiesLayer, ZonesLayer

_TOOLS = {  # napari's mode: the button, and what to do then
    "add_rectangle": ("Rectangle", "Drag from one corner to the opposite one. Esc cancels."),
    "add_ellipse": ("Ellipse", "Drag across it. Shift makes a circle, and Esc cancels."),
    "add_polygon": ("Polygon", "Click each corner, and double-click the last."),
    "select": ("Move", "Click a zone, then drag it or its handles. Esc ends this."),
}


class ZoneRow(QWidget):
    def __init__(self, remove: Callable[[str], None]) -> None:
        super().__init__()
        self.zone = ""
        self.name = QLineEdit()
        self.name.setToolTip("Shapes with one name are one zone")
        field(self.name)
        self.repeat = QCheckBox("In every arena")
        self.repeat.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.remove = button("\u2715", lambda: remove(self.zone), "Remove this zone")
        stack(self, row(self.name, self.repeat, self.remove, wide=self.name))


class ZonesPanel(QWidget):
    changed = Signal(object)  # the overlay to whose journal an entry was added

    def __init__(
        self, viewer: ViewerModel, message: Message, is_busy: Callable[[Overlay], bool]
    ) -> None:
        """`is_busy` says whether a result may not be changed just now."""
        super().__init__()
        self._message, self._is_busy = message, is_busy
        self._overlay: Overlay | None = None
        self._annotations = Annotations()
        self._drawn: Zones = {}  # as the layer gives them back, which is rounded
        self._wanted: str | None = None  # the tool that waits for napari to be ready
        self._ready = False
        self.lent, self._copies = ZonesLayer(self, viewer), CopiesLayer(self, viewer)
        self.lent.settled.connect(self._settled)
        self._warming = Job(self)
        self._warming.failed.connect(message.tell)
        self.tools = {
            mode: button(text, partial(self._toggle, mode)) for mode, (text, _) in _TOOLS.items()
        }
        for tool in self.tools.values():
            tool.setCheckable(True)
        self.state = paragraph()
        self.rows: list[ZoneRow] = []
        self._column = stack(self, row(*self.tools.values()), self.state)
        self._refresh()

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Call it after a correction too. With None, the layers go."""
        if overlay is not self._overlay:
            self.finish()
            self._warming.abandon()
            self._overlay, self._wanted = overlay, None
            for layer in (self.lent, self._copies):
                layer.remove()
                layer.overlay = overlay
        elif not overlay or overlay.result.identities.annotations == self._annotations:
            return
        self._refresh()

    def finish(self) -> None:
        """Store what is half done."""
        self.lent.flush()
        for line in self.rows:
            self._rename(line)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """A field passes Enter on, which the review would take for a correction."""
        assert event is not None
        if isinstance(self.focusWidget(), QLineEdit) and not self.hasFocus():
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
                self.setFocus()
        else:
            event.ignore()

    def _refresh(self) -> None:
        """Show what the journal says now."""
        result = self._overlay.result if self._overlay else None
        self.setEnabled(result is not None)
        self._annotations = notes = result.identities.annotations if result else Annotations()
        while len(self.rows) < len(notes.zones):
            self._add_row()
        for line, name in zip(self.rows, [*notes.zones, *[""] * len(self.rows)], strict=False):
            line.zone = name
            line.name.setText(name)
            line.repeat.setChecked(name in notes.repeated)
            line.repeat.setVisible(bool(result and has_arenas(result)) or name in notes.repeated)
            line.setVisible(bool(name))
        self._draw()
        self._describe()

    def _add_row(self) -> None:
        self.rows.append(line := ZoneRow(lambda zone: self._outline({zone: []})))
        line.name.editingFinished.connect(partial(self._rename, line))
        line.repeat.clicked.connect(lambda: self._repeat(line))
        self._column.addWidget(line)

    def _draw(self) -> None:
        notes, copies = self._annotations, list[np.ndarray]()
        if not (notes.zones or self._wanted or self.lent.tool):
            self.lent.remove()
        elif not self._ready:
            if not self._warming.busy:
                self._warming.start(run_in_thread(Progress("Preparing"), warm_up), self._begin)
            return
        else:
            self.lent.write(notes.zones)
            self._drawn = self.lent.read()
        for name in notes.repeated:
            assert self._overlay is not None
            try:
                copies += chain(*arena_copies(self._overlay.result, notes, name))
            except IdtrackError as error:
                self._message.tell(error)
        self._copies.write(copies)
        if self._wanted:
            self.lent.put_down()
            self.lent.take_up(self._wanted)
            self._wanted = None

    def _begin(self, _: None) -> None:
        self._ready = True
        self._draw()
        self._describe()

    def _toggle(self, mode: str) -> None:
        self.setFocus()  # from here, Delete and Esc go on to the layer
        self._message.clear()
        self.finish()
        if mode in (self._wanted, self.lent.tool):
            self._wanted = None
            self.lent.put_down()
        else:
            self._wanted = mode
            self._draw()
        self._describe()

    def _settled(self) -> None:
        if self.lent.layer is not None:
            before, now = self._drawn, self.lent.read()
            edits = {name: now.get(name, []) for name in before | now}
            if edits := {name: new for name, new in edits.items() if new != before.get(name)}:
                # After one shape, so that a click meant for an animal does not begin a second.
                if added := now.keys() - before.keys():
                    self.lent.put_down()
                self._outline(edits)
                for line in (line for line in self.rows if line.zone in added):
                    line.name.setFocus()
                    line.name.selectAll()
            elif not (now or self.lent.tool):
                self.lent.remove()
        self._describe()

    def _outline(self, outlines: Zones) -> None:
        self._change(lambda now: {"zones": now.zones | outlines})

    def _rename(self, line: ZoneRow) -> None:
        old, new = line.zone, line.name.text().strip()

        def parts(now: Annotations) -> dict[str, Any]:
            zones: Zones = {}
            for name, outlines in now.zones.items():
                zones.setdefault(new if name == old else name, []).extend(outlines)
            return {"zones": zones, "repeated": [new if n == old else n for n in now.repeated]}

        if new != old:
            self._change(parts)

    def _repeat(self, line: ZoneRow) -> None:
        self._change(lambda now: {"repeated": {*now.repeated} ^ {line.zone}})

    def _change(self, parts: Parts) -> None:
        if (overlay := self._overlay) is None:
            return
        self._message.clear()
        try:
            entered = store(overlay.result, parts, self._is_busy(overlay))
        except IdtrackError as error:
            self._message.tell(error)
            entered = False
        self._refresh()
        if entered:
            self.changed.emit(overlay)

    def _describe(self) -> None:
        mode = self._wanted or self.lent.tool
        for name, tool in self.tools.items():
            tool.setChecked(name == mode)
        self.tools["select"].setEnabled(bool(self._annotations.zones))
        if self._wanted:
            text = "Preparing napari's drawing tools\u2026"
        elif mode in _TOOLS:
            text = _TOOLS[mode][1]
        else:
            text = "Choose a shape, draw a zone in the picture, and type its name."
        self.state.setText(text)
