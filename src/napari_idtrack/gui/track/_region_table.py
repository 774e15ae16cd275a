"""The editor of the regions: buttons to draw one, and a line of numbers for each."""

from functools import partial

from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import QComboBox, QGridLayout, QLabel, QSpinBox, QWidget

from ...base._progress import Progress, run_in_thread
from ...settings._settings import MAX_ANIMALS, Region
from ..layers._region_layers import RegionLayers, warm_up
from ..widgets._job import Job
from ..widgets._parts import SPACING, button, field, paragraph, row, stack

_HINT = (
    "For a plate or a rack of tubes, include one rectangle around it, and give its rows, its "
    "columns and the animals in each cell."
)
_COLUMNS = {"animals": "animals", "rows": "grid", "columns": "grid"}  # and the setting behind each


class RegionRow:
    """The widgets of one region."""

    def __init__(self, layers: RegionLayers, index: int) -> None:
        self.name = QLabel()
        self.numbers = {name: QSpinBox() for name in _COLUMNS}
        for name, box in self.numbers.items():
            box.setRange(0 if name == "animals" else 1, MAX_ANIMALS)
            box.setToolTip(f"<p>{Region.model_fields[_COLUMNS[name]].description}</p>")
            box.valueChanged.connect(partial(layers.set, index, name))
            field(box)
        self.numbers["animals"].setSpecialValueText("any")
        self.remove = button("\u2715", partial(layers.remove, index), "Remove this region")
        self.widgets: list[QWidget] = [self.name, *self.numbers.values(), self.remove]


class RegionTable(QWidget):
    def __init__(self, layers: RegionLayers) -> None:
        super().__init__()
        self._layers = layers
        self.lines: list[RegionRow] = []
        self.shape = QComboBox()
        self.shape.addItems(["rectangle", "ellipse", "polygon"])
        self.shape.setToolTip("Drag a rectangle or an ellipse. End a polygon with a double click.")
        field(self.shape)
        self.include = button("Include", partial(self._draw, False), "Draw where to look")
        self.exclude = button("Exclude", partial(self._draw, True), "Draw what to ignore")
        self._table = QWidget()
        self._grid = QGridLayout(self._table)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(SPACING)
        for column, name in enumerate(_COLUMNS, 1):
            self._grid.addWidget(QLabel(name.capitalize()), 0, column, Qt.AlignmentFlag.AlignCenter)
            self._grid.setColumnStretch(column, 1)
        self._tools = row(self.include, self.exclude, self.shape, wide=self.shape)
        self._tools.setEnabled(False)
        self._hint = paragraph("Preparing napari's drawing tools\u2026")
        self._warming = Job(self)
        self._warming.ended.connect(self._ready)
        stack(self, self._tools, self._table, self._hint)
        layers.changed.connect(self._show)
        self._show()

    def showEvent(self, event: QShowEvent | None) -> None:
        if not (self._warming.busy or self._tools.isEnabled()):
            self._warming.start(run_in_thread(Progress("Preparing"), warm_up), lambda _: None)

    def _ready(self) -> None:
        self._tools.setEnabled(True)
        self._hint.setText(_HINT)

    def _draw(self, exclude: bool) -> None:
        self._layers.draw(self.shape.currentText(), exclude)

    def _show(self) -> None:
        regions = self._layers.options()
        while len(self.lines) > len(regions):
            for widget in self.lines.pop().widgets:
                widget.hide()
                widget.deleteLater()
        while len(self.lines) < len(regions):
            self.lines.append(RegionRow(self._layers, len(self.lines)))
            for column, widget in enumerate(self.lines[-1].widgets):
                self._grid.addWidget(widget, len(self.lines), column)
        for index, (line, options) in enumerate(zip(self.lines, regions, strict=True)):
            line.name.setText(f"{index + 1} {'out' if options['exclude'] else 'in'}")
            for name, box in line.numbers.items():
                possible = name == "animals" or self._layers.has_four_corners(index)
                box.setVisible(possible and not options["exclude"])
                if box.value() != options[name]:
                    with QSignalBlocker(box):
                        box.setValue(int(options[name]))
        self._table.setVisible(bool(regions))
