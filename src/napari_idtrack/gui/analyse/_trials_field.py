"""Other results for an analysis across trials, from the viewer or from disk."""

from functools import partial
from pathlib import Path

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QMenu, QPushButton, QWidget

from ..widgets._dialogs import ask_folder
from ..widgets._parts import paragraph, row, stack


class TrialsField(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._own: Path | None = None
        self._open: list[Path] = []
        self._folders: list[Path] = []
        self._names = paragraph("None")
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill)
        self.add = QPushButton("Add\u2026")
        self.add.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.add.setMenu(self.menu)
        stack(self, row(self._names, self.add, wide=self._names))

    def value(self) -> tuple[Path, ...] | None:
        return tuple(self._folders) or None

    def show_results(self, own: Path | None, in_viewer: list[Path]) -> None:
        """`own` is the first trial, and so cannot be another."""
        self._own, self._open = own, in_viewer
        self._set(self._folders)

    def _fill(self) -> None:
        self.menu.clear()
        for folder in self._open:
            if folder not in (self._own, *self._folders):
                self.menu.addAction(folder.name.replace("&", "&&"), partial(self._add, [folder]))
        home = self._own.parent if self._own else None
        self.menu.addAction(
            "A result on disk\u2026", lambda: ask_folder(self, "Add a result", home, self._add)
        )
        if self._folders:
            self.menu.addAction("Remove the last", lambda: self._set(self._folders[:-1]))

    def _add(self, folders: list[Path]) -> None:
        self._set([*self._folders, *folders])

    def _set(self, folders: list[Path]) -> None:
        # A trial that counted twice would agree with itself.
        self._folders = [folder for folder in dict.fromkeys(folders) if folder != self._own]
        self._names.setText(", ".join(folder.name for folder in self._folders) or "None")
        self.changed.emit()
