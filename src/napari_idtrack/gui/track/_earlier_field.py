"""The earlier result from which a run takes its numbers and names."""

from pathlib import Path

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QLabel, QLineEdit, QWidget

from ..layers._video import Video
from ..widgets._dialogs import ask_folder
from ..widgets._parts import button, row, stack


class EarlierField(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._video: Video | None = None
        self.path = QLineEdit()
        self.path.setPlaceholderText("no earlier result")
        self.path.textChanged.connect(self._typed)
        self.choose = button("\u2026", self._ask)
        self.setToolTip("Take the numbers and names from an earlier result of the same animals")
        stack(self, row(QLabel("Identities from"), self.path, self.choose, wide=self.path))

    @property
    def is_set(self) -> bool:
        return bool(self._video and self._video.identities_from)

    def show_video(self, video: Video | None) -> None:
        self._video = video
        self.path.setText(video.identities_from if video else "")

    def _typed(self, text: str) -> None:
        if self._video:
            self._video.identities_from = text.strip()
        self.changed.emit()

    def _ask(self) -> None:
        assert self._video is not None
        ask_folder(self, "Choose the earlier result", self._video.folder.parent, self._chosen)

    def _chosen(self, paths: list[Path]) -> None:
        self.path.setText(str(paths[0]))
