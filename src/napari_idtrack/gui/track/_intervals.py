"""The editor of the time intervals."""

import re
from collections.abc import Callable, Sequence

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QLineEdit, QWidget

from ...base._errors import IdtrackError
from ...score._request import INTERVAL
from ..widgets._parts import button, row, stack
from ._form import help_of


class Intervals(QWidget):
    """Text such as '0-500, 800-', which two buttons fill in from the frame shown."""

    changed = Signal()

    def __init__(self, frame: Callable[[], int]) -> None:
        super().__init__()
        self._frame = frame
        self.text = QLineEdit()
        self.text.setPlaceholderText("All frames, or such as 0-500, 800-")
        self.text.setToolTip(help_of("intervals"))
        self.text.textChanged.connect(self.changed)
        self.start = button("Start here", self._start, "Begin an interval at the frame shown")
        self.stop = button("Stop here", self._stop, "End it just before the frame shown")
        stack(self, self.text, row(self.start, self.stop))

    def read(self, frames: int) -> list[tuple[int, int]]:
        """An interval with no stop runs to the end of the video's `frames`."""
        intervals = []
        for piece in self._pieces():
            if not (match := INTERVAL.fullmatch(piece)):
                raise IdtrackError(
                    f"{piece!r:.40} is not an interval. Give its start and stop frames, as in "
                    "0-500, 800-1200."
                )
            start = int(match[1])
            intervals.append((start, int(match[2] or max(frames, start + 1))))
        return intervals

    def load(self, intervals: Sequence[tuple[int, int]]) -> None:
        self.text.setText(", ".join(f"{start}-{stop}" for start, stop in intervals))

    def _pieces(self) -> list[str]:
        return [piece.strip() for piece in re.split("[,;]", self.text.text()) if piece.strip()]

    def _start(self) -> None:
        closed = [piece for piece in self._pieces() if not piece.endswith("-")]
        self.text.setText(", ".join([*closed, f"{self._frame()}-"]))

    def _stop(self) -> None:
        *earlier, last = self._pieces() or [""]
        start = match[1] if (match := INTERVAL.fullmatch(last)) else 0
        self.text.setText(", ".join([*earlier, f"{start}-{self._frame()}"]))
