"""An earlier result from which a run takes something."""

from pathlib import Path

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QLabel, QLineEdit, QWidget

from ..layers._video import Video
from ..widgets._dialogs import ask_folder
from ..widgets._parts import button, row, stack


class EarlierField(QWidget):
    changed = Signal()

    def __init__(self, name: str, tip: str) -> None:
        """`name` is the attribute of a `Video` that holds the path."""
        super().__init__()
        self._name = name
        self._video: Video | None = None
        self.path = QLineEdit()
        self.path.setPlaceholderText("no earlier result")
        self.path.textChanged.connect(self._typed)
        self.choose = button("\u2026", self._ask)
        self.setToolTip(tip)
        label = QLabel(name.replace("_", " ").capitalize())
        stack(self, row(label, self.path, self.choose, wide=self.path))

    @property
    def text(self) -> str:
        return self.path.text().strip()

    def show_video(self, video: Video | None) -> None:
        self._video = video
        self.path.setText(getattr(video, self._name, ""))

    def _typed(self) -> None:
        if self._video:
            setattr(self._video, self._name, self.text)
        self.changed.emit()

    def _ask(self) -> None:
        assert self._video is not None
        ask_folder(self, "Choose the earlier result", self._video.folder.parent, self._chosen)

    def _chosen(self, paths: list[Path]) -> None:
        self.path.setText(str(paths[0]))
