"""The sentences, tables and plots of an outcome, one under the other."""

from qtpy.QtCore import QPoint, QRect, QSize, Qt
from qtpy.QtGui import QPainter, QPaintEvent, QPixmap
from qtpy.QtWidgets import (
    QAbstractButton,
    QDialog,
    QLabel,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...analysis.core._findings import Table
from ...analysis.core._registry import ANALYSES
from ...analysis.report._csv import cells, is_blank, row_count
from ..widgets._parts import note, paragraph, stack
from ._analysing import AnalysisOutcome

_SCREEN_SHARE = 0.9  # that an enlarged plot may take
_MOST_ROWS, _ROWS_IN_SIGHT, _DIGITS = 1000, 8, 4


class FindingsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._outcome: AnalysisOutcome | None = None
        self._column = stack(self)
        self.parts: list[QWidget] = []

    @property
    def text(self) -> str:
        return "\n".join(part.text() for part in self.parts if isinstance(part, QLabel))

    def show_outcome(self, outcome: AnalysisOutcome | None) -> None:
        if outcome is self._outcome:
            return
        for part in self.parts:
            part.hide()
            part.deleteLater()
        self._outcome, self.parts = outcome, _parts(outcome) if outcome else []
        for part in self.parts:
            if isinstance(part, QLabel):
                part.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._column.addWidget(part)


class PlotView(QAbstractButton):
    """A picture that fills the room that it is given, and keeps its shape."""

    def __init__(self, picture: QPixmap, title: str) -> None:
        super().__init__()
        self._picture = picture
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def heightForWidth(self, width: int) -> int:
        return min(width, self._picture.width()) * self._picture.height() // self._picture.width()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        ratio = self.devicePixelRatioF()
        fitted = self._picture.scaled(
            self.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        place = QRect(QPoint(), fitted.size() / ratio)
        place.moveCenter(self.rect().center())
        painter = QPainter(self)
        painter.drawPixmap(place, fitted)
        painter.end()

    def enlarge(self) -> None:
        screen = self.screen()
        assert screen is not None
        room: QSize = screen.availableSize() * _SCREEN_SHARE
        dialog, large = QDialog(self), PlotView(self._picture, self.accessibleName())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(self.accessibleName())
        large.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        large.clicked.connect(dialog.close)
        stack(dialog, large)
        size = self._picture.size()
        dialog.resize(size.scaled(size.boundedTo(room), Qt.AspectRatioMode.KeepAspectRatio))
        dialog.show()


def _parts(outcome: AnalysisOutcome) -> list[QWidget]:
    warnings = dict.fromkeys(said for trial in outcome.trials for said in trial.warnings)
    parts = [_caution(said) for said in warnings]
    for name, found in outcome.found.items():
        title = paragraph(ANALYSES[name].title)
        title.setStyleSheet("font-weight: bold")
        parts.append(title)
        if isinstance(found, str):
            parts.append(_caution(found))
            continue
        parts += map(paragraph, found.sentences)
        if ANALYSES[name].joined and row_count(found.tables["animals"]) <= _MOST_ROWS:
            parts.append(_table(found.tables["animals"]))
        for data in outcome.pictures[name].values():
            picture = QPixmap()
            picture.loadFromData(data)
            plot = PlotView(picture, ANALYSES[name].title)
            plot.setToolTip("Click to enlarge")
            plot.clicked.connect(plot.enlarge)
            parts.append(plot)
    return parts


def _table(table: Table) -> QTableWidget:
    columns = {
        name: cells(column, _DIGITS) for name, column in table.items() if not is_blank(column)
    }
    view = QTableWidget(rows := row_count(table), len(columns))
    view.setHorizontalHeaderLabels([*columns])
    view.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for column, texts in enumerate(columns.values()):
        for row, text in enumerate(texts):
            view.setItem(row, column, QTableWidgetItem(text))
    numbers, height = view.verticalHeader(), view.fontMetrics().lineSpacing() + 6
    assert numbers is not None
    numbers.hide()
    numbers.setMinimumSectionSize(height)
    numbers.setDefaultSectionSize(height)
    view.resizeColumnsToContents()
    view.setFixedHeight(height * (min(rows, _ROWS_IN_SIGHT) + 2))  # with the titles and the bar
    return view


def _caution(text: str) -> QWidget:
    label = note(1)
    label.setText(text)
    return label
