"""The options of the analyses as a form, made from their declaration."""

import re
from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any

from napari.components import ViewerModel
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QWidget

from ...analysis.core._options import OPTIONS, PATH_OPTIONS, Option
from ...analysis.core._registry import ANALYSES
from ..layers._overlay import Overlay
from ..widgets._parts import SPACING, field, menu
from ._analysing import Request
from ._place_field import PlaceField
from ._trials_field import TrialsField

# What the command takes as its results and as --frames.
_TRIALS = {"trials": Option("trials", "more results of the same animals or condition")}
_FRAMES = {
    "frames": Option("frames", "start and stop, which is not included (default: all, or 0-500)")
}
_FOR_ALL = PATH_OPTIONS | _FRAMES
_DECLARED = _TRIALS | OPTIONS | _FOR_ALL
_BOXES = ("light",)
_DEFAULT = re.compile(r"\(default: (.*)\)|(such as .*)")


class AnalysisForm(QWidget):
    """An empty field stands for the default. A value stays when another analysis is chosen."""

    changed = Signal()

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self._viewer = viewer
        self._names: tuple[str, ...] = ()
        self._shown: list[str] = []
        self._labels: dict[str, QLabel] = {}
        self._values: dict[str, Callable[[], Any]] = {}
        self.fields: dict[str, QWidget] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(SPACING)
        grid.setColumnStretch(1, 1)
        for line, (name, option) in enumerate(_DECLARED.items()):
            self._labels[name] = QLabel(name.replace("_", " ").capitalize())
            self.fields[name], self._values[name] = self._field(name, option)
            for column, part in enumerate((self._labels[name], self.fields[name])):
                # As rich text, which Qt wraps.
                part.setToolTip(f"<p>{escape(option.help[0].upper() + option.help[1:])}</p>")
                grid.addWidget(part, line, column)

    def request(self) -> Request:
        """Its values are not yet checked."""
        values = {name: self._values[name]() for name in self._shown}
        return Request(self._names, {k: v for k, v in values.items() if v is not None})

    def show_analyses(self, names: tuple[str, ...]) -> None:
        entries = [ANALYSES[name] for name in names]
        wanted = {*_FOR_ALL, *(option for entry in entries for option in entry.options)}
        if all(entry.takes_trials for entry in entries):
            wanted |= set(_TRIALS)
        self._names, self._shown = names, [name for name in _DECLARED if name in wanted]
        for name, widget in self.fields.items():
            self._labels[name].setVisible(name in wanted)
            widget.setVisible(name in wanted)
            if isinstance(widget, PlaceField):
                widget.stop()

    def show_overlay(self, overlay: Overlay | None, in_viewer: list[Overlay]) -> None:
        for widget in self.fields.values():
            if isinstance(widget, PlaceField):
                widget.show_overlay(overlay)
            elif isinstance(widget, TrialsField):
                own = overlay.result.folder if overlay else None
                widget.show_results(own, [other.result.folder for other in in_viewer])

    def _field(self, name: str, option: Option) -> tuple[QWidget, Callable[[], Any]]:
        found = _DEFAULT.search(option.help)
        usual = found[1] or found[2] if found else ""
        match option.kind:
            case "place" | "trials":
                is_place = option.kind == "place"
                own = PlaceField(self, self._viewer, name in _BOXES) if is_place else TrialsField()
                own.changed.connect(self.changed)
                return own, own.value
            case "flag":
                box = QCheckBox()
                box.toggled.connect(self.changed)
                return box, lambda: box.isChecked() or None
            case "choice":
                first = usual if usual in option.choices else "automatic"
                choices = menu([*dict.fromkeys([first, *option.choices])], "")
                choices.currentIndexChanged.connect(self.changed)
                return choices, lambda: choices.currentText() if choices.currentIndex() else None
        # Text, so that an impossible number is explained and not cut to a possible one.
        entry = QLineEdit()
        entry.setPlaceholderText(usual)
        entry.textChanged.connect(self.changed)
        field(entry)
        return entry, lambda: _typed(entry.text().strip(), option)


def _typed(text: str, option: Option) -> object:
    if option.kind in ("number", "integer"):
        with suppress(ValueError):
            return int(text) if option.kind == "integer" else float(text)
    return text or None
