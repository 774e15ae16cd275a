"""Zones as napari's shapes."""

from itertools import count
from typing import Any

import numpy as np
from napari.layers import Shapes

from ...result._annotations import Outline, Zones
from ..layers._read_only import refuse_tools
from ..layers._tool_layer import INK, ToolLayer

_LINES_ACROSS = 300  # an outline is this much thinner than the picture
_ELLIPSE_CORNERS = 96  # so many leave out less than a thousandth of its area
_FACE = INK + "18"


class _Outlines(ToolLayer):
    def _shapes(self, name: str, **more: Any) -> Shapes:
        assert self.overlay is not None
        width = max(1.0, max(self.overlay.result.report.frame_shape) / _LINES_ACROSS)
        look = {"edge_color": INK, "edge_width": width, "face_color": _FACE, "opacity": 1}
        return Shapes(**look | more, **self._options(name))

    def _set(self, outlines: list[Any]) -> None:
        self.layer.selected_data = set()
        self.layer.data = []
        if outlines:
            self.layer.add_polygons([np.array(outline)[:, ::-1] for outline in outlines])


class ZonesLayer(_Outlines):
    """A shape that is drawn gets a name of its own. One that is pasted joins its original."""

    def read(self) -> Zones:
        zones: Zones = {}
        features = self.layer.features
        names = list(features["name"]) if "name" in features else [""] * self.layer.nshapes
        free = (name for number in count(1) if (name := f"zone {number}") not in names)
        for name, corners, kind in zip(names, self.layer.data, self.layer.shape_type, strict=True):
            zones.setdefault(name or next(free), []).append(_outline(corners, kind))
        return zones

    def write(self, zones: Zones) -> None:
        if self.layer is None:
            text = {"string": "name", "color": INK, "size": 10, "anchor": "upper_left"}
            features = {"name": np.array([], object)}
            self._add(
                self._shapes("zones", features=features, feature_defaults={"name": ""}, text=text)
            )
        shown = self.read()
        if shown != zones or list(self.layer.features.get("name", ())).count(""):
            self._set([outline for outlines in zones.values() for outline in outlines])
            names = [name for name, outlines in zones.items() for _ in outlines]
            self.layer.features = {"name": np.array(names, object)}
        self.layer.refresh_text()

    def _edited(self, event: Any) -> None:
        if event.action == "adding":  # napari would give it the name of the last shape selected
            self.layer.feature_defaults = {"name": ""}
        super()._edited(event)


class CopiesLayer(_Outlines):
    """Where the repeated zones lie in every arena."""

    _shown: list[list[list[float]]] | None = None

    def write(self, outlines: list[np.ndarray]) -> None:
        listed = [outline.tolist() for outline in outlines]
        if not listed:
            self.remove()
        elif self.layer is None or listed != self._shown:
            if self.layer is None:
                self._add(self._shapes("repeated zones", opacity=0.5))
                refuse_tools(self.layer, "It follows the layer 'zones': change that one.")
            self._set(outlines)
        self._shown = listed


def _outline(corners: np.ndarray, kind: str) -> Outline:
    xy = corners[:, ::-1].astype(float)
    if kind == "ellipse":  # napari gives the box around it
        turn = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
        axes = np.diff(xy[:3], axis=0) / 2
        xy = xy.mean(axis=0) + np.column_stack([np.cos(turn), np.sin(turn)]) @ axes
    return [(x, y) for x, y in xy.round(2).tolist()]
