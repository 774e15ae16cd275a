"""The one place in the dock where problems are told."""

from napari.utils.notifications import notification_manager
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFrame, QHBoxLayout

from ...base._errors import IdtrackError
from ._parts import button, paragraph

# See-through, so that the theme's own text colour can be read on it.
_STYLE = """
Message { background: rgba(230, 60, 60, 60); border: 1px solid rgb(230, 60, 60); }
QLabel, QPushButton { background: transparent; }
"""


class Message(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet(_STYLE)
        self._label = paragraph()
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 4, 2, 4)
        layout.addWidget(self._label, 1)
        layout.addWidget(button("\u2715", self.clear, "Dismiss"), 0, Qt.AlignmentFlag.AlignTop)
        self.hide()

    @property
    def text(self) -> str:
        return self._label.text().replace("\u200b", "")

    def tell(self, error: Exception) -> None:
        text = str(error)
        if not isinstance(error, IdtrackError):
            # Nothing that the user can mend: napari's notification has the traceback to report.
            notification_manager.receive_error(type(error), error, error.__traceback__)
            text = f"Something unexpected went wrong: {type(error).__name__}: {text:.300}"
        # A long path has no space to wrap at.
        self._label.setText(text.replace("/", "/\u200b").replace("\\", "\\\u200b"))
        self.show()

    def clear(self) -> None:
        self._label.clear()
        self.hide()
