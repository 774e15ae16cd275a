"""Regions as shapes that the user draws, and the arenas that they make."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Shapes
from qtpy.QtCore import QObject, QTimer, Signal

from ...base._errors import IdtrackError
from ...engine.detect._regions import cells
from ...settings._settings import Region
from ._read_only import refuse_tools
from ._video import AXES

_PLAIN = {"exclude": False, "animals": 0, "rows": 1, "columns": 1}
_ELLIPSE_CORNERS = 48
_INCLUDED, _EXCLUDED, _EXCLUDED_FACE = "#14b85a", "#e63c3c", "#e63c3c40"
_TEXT = {"color": "#e0189c", "size": 10}  # can be read on a light floor and on a dark one
_LINES_ACROSS = 300  # an outline is this much thinner than the picture


def warm_up() -> None:
    """napari compiles for seconds before its first Shapes layer. Any thread can wait for that."""
    corners = np.array([[0.0, 0], [0, 2], [1, 1], [2, 2], [2, 0]])
    Shapes([corners, corners[:2]], shape_type=["polygon", "path"])  # a polygon begins as a path


class RegionLayers(QObject):
    """Each layer is in the viewer only once it has something to show."""

    changed = Signal()

    def __init__(self, parent: QObject, viewer: ViewerModel) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._viewer = viewer
        self.shapes: Shapes | None = None
        self.arenas: Shapes | None = None
        self._line = 1.0
        # napari reports a shape before it has finished with it.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self._restyle)
        viewer.layers.events.removed.connect(self._forget)

    def load(self, regions: Sequence[Region], size: int) -> None:
        """Show these in place of the present ones, on a picture that is `size` pixels across."""
        self.close()
        self._line = max(1.0, size / _LINES_ACROSS)
        if regions:
            shapes = self._layer()
            shapes.add_polygons([np.array(region.points)[:, ::-1] for region in regions])
            values = [(r.exclude, r.animals or 0, *r.grid) for r in regions]
            columns = map(np.array, zip(*values, strict=True))
            shapes.features = dict(zip(_PLAIN, columns, strict=True))
        self._restyle()

    def draw(self, shape: str, exclude: bool) -> None:
        """Hand the user napari's tool for a rectangle, an ellipse or a polygon."""
        shapes = self._layer()
        shapes.selected_data = set()
        self._inherit(exclude)
        shapes.visible = True
        self._viewer.layers.selection.active = shapes
        shapes.mode = f"add_{shape}"

    def options(self) -> list[dict[str, Any]]:
        """Of each shape: `exclude`, `animals` (0 for none of its own), `rows` and `columns`."""
        return [] if self.shapes is None else self.shapes.features[[*_PLAIN]].to_dict("records")

    def has_four_corners(self, index: int) -> bool:
        assert self.shapes is not None
        return self.shapes.shape_type[index] != "ellipse" and len(self.shapes.data[index]) == 4

    def set(self, index: int, name: str, value: int) -> None:
        assert self.shapes is not None
        features = self.shapes.features
        features.loc[index, name] = value
        if name == "animals" and not value:
            features.loc[index, ["rows", "columns"]] = 1
        elif value > 1 and not features.loc[index, "animals"]:
            features.loc[index, "animals"] = 1  # a cell is an arena, and most hold one animal
        self._restyle()

    def remove(self, index: int) -> None:
        assert self.shapes is not None
        self.shapes.mode = "pan_zoom"  # ends a polygon that is being drawn
        self.shapes.selected_data = {index} & set(range(self.shapes.nshapes))
        self.shapes.remove_selected()
        if not self.shapes.nshapes:
            self._remove("shapes")

    def read(self) -> list[dict[str, Any]]:
        """The values of `Settings.regions`, still to be checked."""
        regions = []
        for index, options in enumerate(self.options()):
            region = {"points": self._outline(index), "exclude": bool(options["exclude"])}
            if options["animals"] and not options["exclude"]:
                region["animals"] = int(options["animals"])
                if self.has_four_corners(index):
                    region["grid"] = (int(options["rows"]), int(options["columns"]))
            regions.append(region)
        return regions

    def show_arenas(self, regions: Sequence[Region]) -> None:
        """Outline each arena, with the identities that it will hold."""
        outlines, names, last = [], [], 0
        for region in regions:
            for cell in cells(region) if region.animals else []:
                first, last = last + 1, last + (region.animals or 0)
                outlines.append(cell[:, ::-1])
                names.append(f"{first}-{last}" if last > first else f"{first}")
        if not outlines or self.shapes is None:
            self._remove("arenas")
            return
        # Changed in place: a new layer takes the selection, and so ends a shape being drawn.
        if self.arenas is None or self.arenas not in self._viewer.layers:
            self.arenas = Shapes(ndim=2, name="arenas", text=_TEXT, **self._look())
            refuse_tools(self.arenas, "It follows the layer 'regions': change that one.")
            selected = set(self._viewer.layers.selection)
            self._viewer.layers.insert(self._viewer.layers.index(self.shapes), self.arenas)
            self._viewer.layers.selection = selected
        self.arenas.data = []
        self.arenas.add_polygons(outlines)
        self.arenas.text.string = {"array": names, "default": ""}

    def show(self, visible: bool) -> None:
        for layer in (self.shapes, self.arenas):
            if layer is not None:
                layer.mode = "pan_zoom"
                layer.visible = visible

    def close(self) -> None:
        self._settled.stop()
        self._remove("shapes")
        self._remove("arenas")

    def _layer(self) -> Shapes:
        if self.shapes is None:
            features = {name: np.array([], type(value)) for name, value in _PLAIN.items()}
            self.shapes = Shapes(
                ndim=2,
                name="regions",
                features=features,
                feature_defaults=_PLAIN,
                text=_TEXT | {"anchor": "upper_left"},
                **self._look(),
            )
            self.shapes.events.data.connect(self._edited)
            self.shapes.events.features.connect(self._edited)
            self._viewer.add_layer(self.shapes)
        return self.shapes

    def _look(self) -> dict[str, Any]:
        colours = {"edge_color": _INCLUDED, "face_color": "transparent", "opacity": 1}
        return colours | {"edge_width": self._line, "axis_labels": AXES[1:]}

    def _outline(self, index: int) -> list[list[float]]:
        assert self.shapes is not None
        corners = self.shapes.data[index][:, ::-1].astype(float)
        if len(corners) < 3:
            raise IdtrackError(
                f"Region {index + 1} is a line, which encloses nothing. Remove it, and draw a "
                "rectangle, an ellipse or a polygon."
            )
        if self.shapes.shape_type[index] == "ellipse":  # napari gives the box around it
            turn = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
            axes = np.diff(corners[:3], axis=0) / 2
            corners = corners.mean(axis=0) + np.column_stack([np.cos(turn), np.sin(turn)]) @ axes
        outline: list[list[float]] = corners.round(2).tolist()
        return outline

    def _inherit(self, exclude: bool) -> None:
        """The next shape is like the last, so that 20 tubes need their number typed once."""
        assert self.shapes is not None
        included = [options for options in self.options() if not options["exclude"]]
        like = included[-1] if included and not exclude else _PLAIN
        self.shapes.feature_defaults = like | {"exclude": exclude}
        if not self.shapes.selected_data:
            self.shapes.current_edge_color = _EXCLUDED if exclude else _INCLUDED

    def _edited(self, event: Any) -> None:
        if not str(getattr(event, "action", "")).endswith("ing"):
            self._settled.start()

    def _restyle(self) -> None:
        if self.shapes is not None and self.shapes.nshapes:
            excluded = [options["exclude"] for options in self.options()]
            self.shapes.edge_color = [_EXCLUDED if e else _INCLUDED for e in excluded]
            self.shapes.face_color = [_EXCLUDED_FACE if e else "transparent" for e in excluded]
            numbers = [f"#{index + 1}" for index in range(len(excluded))]
            self.shapes.text.string = {"array": numbers, "default": ""}
            self._inherit(bool(self.shapes.feature_defaults["exclude"][0]))
        self.changed.emit()

    def _remove(self, name: str) -> None:
        layer = getattr(self, name)
        setattr(self, name, None)
        if layer is not None and layer in self._viewer.layers:
            selected = set(self._viewer.layers.selection) - {layer}
            self._viewer.layers.remove(layer)
            if selected:
                self._viewer.layers.selection = selected

    def _forget(self, event: Any) -> None:
        if event.value is self.shapes:
            self.shapes = None
            self._settled.start()
