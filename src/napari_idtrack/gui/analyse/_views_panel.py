"""On the video: the colours of the tracks, the occupancy map, and one animal's attention."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from napari.components import ViewerModel
from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import QGridLayout, QLabel, QWidget

from ...analysis.core._findings import Findings, called
from ...analysis.core._paths import group_columns
from ..layers._overlay import Overlay
from ..layers._placement import place
from ..layers._track_colours import COLOURINGS, SPEED
from ..widgets._colour_key import ColourKey
from ..widgets._parts import SPACING, menu, note
from ._analysing import AnalysisOutcome
from ._findings_layers import attention_layer, draw_attention, draw_occupancy, occupancy_layer

_NAMED = 4  # neighbours in the sentence


class View:
    """The layer of one analysis, and the menu of whom it shows. Its first entry is no layer."""

    def __init__(self, viewer: ViewerModel, name: str, make: Callable[[Overlay], Any]) -> None:
        self._viewer, self._name, self._make = viewer, name, make
        self.menu = menu([], "")
        self.outcome: AnalysisOutcome | None = None
        self.layer: Any = None

    @property
    def found(self) -> Findings:
        assert self.outcome is not None
        found = self.outcome.found[self._name]
        assert isinstance(found, Findings)
        return found

    def offer(self, outcome: AnalysisOutcome | None, entries: Sequence[tuple[str, object]]) -> None:
        before, self.outcome = self.menu.currentText(), outcome
        with QSignalBlocker(self.menu):
            self.menu.clear()
            self.menu.addItem("Not shown" if outcome else "Run this analysis first")
            for text, whom in entries:
                self.menu.addItem(text, whom)
            self.menu.setCurrentIndex(max(self.menu.findText(before), int(bool(entries))))
        self.menu.setEnabled(outcome is not None)

    def arrange(self, overlay: Overlay | None) -> bool:
        """Add or remove the layer, as the menu says. Returns whether there is one."""
        layers, selected = self._viewer.layers, set(self._viewer.layers.selection)
        if overlay is None or self.menu.currentIndex() < 1:
            layer, self.layer = self.layer, None
            if layer is not None and layer in layers:
                layers.remove(layer)
                layers.selection = (selected - {layer}) or set(layers.selection)
            return False
        if self.layer is None:
            self.layer = self._make(overlay)
            place(self.layer, overlay.labels)
            own = [layers.index(layer) for layer in overlay.layers if layer in layers]
            layers.insert(min(own, default=len(layers)), self.layer)  # under the identities
            layers.selection = selected  # which decides what File > Save offers
        assert self.outcome is not None
        name = self._name + " (out of date)" * self.outcome.outdated
        if self.layer.name != name:
            self.layer.name = name
        return True


class ViewsPanel(QWidget):
    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self._viewer = viewer
        self._overlay: Overlay | None = None
        self._drawn: object = None  # what the attention layer holds
        self.colour = menu([name.capitalize() for name in COLOURINGS], "What colours the tracks")
        self.colour.activated.connect(self._colour)
        self.occupancy = View(viewer, "occupancy", self._new_map)
        self.occupancy.menu.setToolTip("Whose time is mapped")
        self.occupancy.menu.currentIndexChanged.connect(self._map)
        self.attention = View(viewer, "attention", self._new_lines)
        self.attention.menu.setToolTip("Whose attention is drawn. A pick in Review sets it too.")
        self.attention.menu.currentIndexChanged.connect(self._attend)
        self.track_key, self.map_key, self.shares = ColourKey(), ColourKey(), note(2)
        self.shares.hide()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(SPACING)
        grid.setColumnStretch(1, 1)
        for line, (title, choice, key) in enumerate(
            [
                ("Tracks by", self.colour, self.track_key),
                ("Occupancy of", self.occupancy.menu, self.map_key),
                ("Attention of", self.attention.menu, self.shares),
            ]
        ):
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, the arrows still step
            grid.addWidget(QLabel(title), 2 * line, 0)
            grid.addWidget(choice, 2 * line, 1)
            grid.addWidget(key, 2 * line + 1, 0, 1, 2)
        for view in (self.occupancy, self.attention):
            view.offer(None, [])
        viewer.dims.events.point.connect(self._step)
        viewer.layers.events.removed.connect(self._removed)

    def show_overlay(self, overlay: Overlay | None, outcomes: Sequence[AnalysisOutcome]) -> None:
        """Call it after a correction too. Of `outcomes`, the later ones are preferred."""
        if overlay is not self._overlay:
            if self._overlay and self._overlay.tracks.colouring:
                self._overlay.tracks.colour_by(COLOURINGS[0])  # its key is going
            self.colour.setCurrentIndex(0)
            for view in (self.occupancy, self.attention):
                view.arrange(None)
            self._overlay = overlay
        latest = {name: outcome for outcome in outcomes for name in outcome.pictures}
        if (mapped := latest.get("occupancy")) is not self.occupancy.outcome:
            self.occupancy.offer(mapped, _groups(mapped) + _animals(mapped) if mapped else [])
            self._map()
        if (trained := latest.get("attention")) is not self.attention.outcome:
            self.attention.offer(trained, _animals(trained) if trained else [])
            self.follow_pick()
        self.occupancy.arrange(overlay)
        self._attend()
        self._show_keys()

    def follow_pick(self) -> None:
        picks = self._overlay.points.picks if self._overlay else ()
        if picks and picks[-1].identity and self.attention.outcome:
            self.attention.menu.setCurrentIndex(picks[-1].identity)

    def release(self) -> None:
        self.show_overlay(None, [])
        self._viewer.dims.events.point.disconnect(self._step)
        self._viewer.layers.events.removed.disconnect(self._removed)

    def _new_map(self, overlay: Overlay) -> Any:
        layer = occupancy_layer(overlay)
        for event in (layer.events.contrast_limits, layer.events.colormap, layer.events.gamma):
            event.connect(self._show_keys)
        return layer

    def _new_lines(self, overlay: Overlay) -> Any:
        layer, self._drawn = attention_layer(overlay), None
        layer.events.visible.connect(self._step, position="last")
        return layer

    def _colour(self) -> None:
        if self._overlay:
            self._overlay.tracks.colour_by(COLOURINGS[self.colour.currentIndex()])
        self._show_keys()

    def _map(self) -> None:
        view = self.occupancy
        if view.arrange(self._overlay) and view.outcome:
            draw_occupancy(view.layer, view.outcome.trials[0], view.found, view.menu.currentData())
        self._show_keys()

    def _attend(self) -> None:
        self.shares.setVisible(self.attention.arrange(self._overlay))
        self._step()

    def _step(self) -> None:
        view = self.attention
        if not (self._overlay and view.outcome and view.layer is not None and view.layer.visible):
            return
        wanted = self._overlay.frame(self._viewer), view.menu.currentIndex()
        if (view.outcome, wanted) == self._drawn:
            return
        self._drawn = view.outcome, wanted
        shares = draw_attention(view.layer, view.outcome.trials[0], view.found, *wanted)
        named = ", ".join(f"{share:.0%} to {other}" for other, share in [*shares.items()][:_NAMED])
        self.shares.setText(
            (f"It pays {named}." if shares else "Here it is missing, alone, too slow or not focal.")
            + " This may be noise: neighbours were not shown to help."
            * (not view.found.arrays["shown"])
        )

    def _show_keys(self) -> None:
        overlay, layer = self._overlay, self.occupancy.layer
        if overlay and (scale := overlay.tracks.colouring):
            notes, top = overlay.result.annotations, f"{scale.top:g}"
            if scale.measure == SPEED:
                pixels = notes.pixels_per_unit or overlay.result.report.body_length
                top = f"\u2265 {_rounded(scale.top / pixels)} {notes.unit or 'BL'}/s"
            self.track_key.show_scale(scale.colours, top)
        else:
            self.track_key.hide()
        if layer is None:
            self.map_key.hide()
        else:
            low, high = layer.contrast_limits
            shades = np.interp(np.linspace(0, high, 64), (low, high), (0, 1)) ** layer.gamma
            top = f"\u2265 {_rounded(high)}% of the time"
            self.map_key.show_scale(layer.colormap.map(shades), top)

    def _removed(self, event: Any) -> None:
        for view in (self.occupancy, self.attention):
            if event.value is view.layer:
                view.layer = None
                view.menu.setCurrentIndex(0)


def _groups(outcome: AnalysisOutcome) -> list[tuple[str, object]]:
    groups = group_columns(outcome.trials[0]).items()
    return [(f"Group {name}" if name else "All animals", rest.tolist()) for name, rest in groups]


def _animals(outcome: AnalysisOutcome) -> list[tuple[str, object]]:
    paths = outcome.trials[0]
    return [(f"Animal {called(paths, column)}", [column]) for column in range(paths.xy.shape[1])]


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
