"""The table in which identities get their names and groups."""

from qtpy.QtCore import QSignalBlocker, Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import QAbstractItemDelegate, QHeaderView, QTableWidget, QTableWidgetItem

from ...result._annotations import SEPARATOR, Annotations

NAME, GROUPS = 1, 2
_ROWS_IN_SIGHT = 5
_STYLE = """
QHeaderView::section { padding: 1px 4px }
QTableView::item { padding: 0 2px }
QLineEdit { padding: 0 }
"""


class NamesTable(QTableWidget):
    """One row for each identity."""

    edited = Signal(int, object)  # the column, and its new text by identity

    def __init__(self) -> None:
        super().__init__(0, 3)
        self.setHorizontalHeaderLabels(["Identity", "Name", "Groups"])
        self.setStyleSheet(_STYLE)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)  # or Tab would never leave it
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setToolTip(
            "<p>Click a cell and type. Put commas between the groups of an animal. To give "
            "several animals the same groups, select their cells first.</p>"
        )
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None and down is not None
        self._line = self.fontMetrics().height() + 6
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        across.setFixedHeight(self._line)
        down.setMinimumSectionSize(self._line)
        down.setDefaultSectionSize(self._line)
        down.hide()
        self.itemChanged.connect(self._typed)

    def fill(self, annotations: Annotations, animals: int) -> None:
        """Cells are changed in place, so that the cursor and the scrolling stay."""
        with QSignalBlocker(self):
            self.setRowCount(animals)
            for row, identity in enumerate(range(1, animals + 1)):
                groups = f"{SEPARATOR} ".join(annotations.groups_of(identity))
                texts = (str(identity), annotations.names.get(identity, ""), groups)
                for column, text in enumerate(texts):
                    if (item := self.item(row, column)) is None:
                        item = QTableWidgetItem()
                        if column not in (NAME, GROUPS):
                            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                        self.setItem(row, column, item)
                    item.setText(text)
        self.setFixedHeight((min(animals, _ROWS_IN_SIGHT) + 1) * self._line + 4)

    def finish_typing(self) -> None:
        """Take what stands in a cell that is still open."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            column = self.currentColumn()
            self.edited.emit(column, dict.fromkeys(self._selected(column), ""))
        else:
            super().keyPressEvent(event)

    def _selected(self, column: int) -> list[int]:
        return [item.row() + 1 for item in self.selectedItems() if item.column() == column]

    def _typed(self, item: QTableWidgetItem) -> None:
        identity, selected = item.row() + 1, self._selected(GROUPS)
        together = item.column() == GROUPS and identity in selected
        self.edited.emit(
            item.column(), dict.fromkeys(selected if together else [identity], item.text())
        )


def regrouped(annotations: Annotations, typed: dict[int, str]) -> dict[str, list[int]]:
    """The groups, once these identities are in just those that were typed for them."""
    groups = {
        name: [identity for identity in members if identity not in typed]
        for name, members in annotations.groups.items()
    }
    for identity, text in typed.items():
        for part in map(str.strip, text.split(SEPARATOR)):
            # A script may have put a comma in a group's name.
            for name in [part] if part in groups else map(str.strip, part.split(",")):
                if name:
                    groups.setdefault(name, []).append(identity)
    return groups
