"""The number of animals found across the video, as a row of bars."""

from collections.abc import Collection

import numpy as np
from qtpy.QtCore import QPointF, QRectF, Qt, Signal
from qtpy.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from qtpy.QtWidgets import QWidget

from ..layers._tool_layer import INK
from ..widgets._parts import counted
from ._counts import Counts

_USUAL, _ODD = QColor(0, 100, 160), QColor(230, 100, 0)  # as in the timeline
_HEIGHT, _TICK, _STUB = 30, 4, 3  # pixels: of all, of an example's mark, and of a bar for none
_HEADROOM = 1.6  # times the expected number: the tallest bar
_REACH = 8  # pixels within which a click prefers an odd frame


class CountStrip(QWidget):
    went = Signal(int)  # to a frame

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(_HEIGHT)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._counts: Counts | None = None
        self._frames, self._frame = 1, 0
        self._examples: Collection[int] = ()

    def show_counts(self, counts: Counts | None, frames: int) -> None:
        self._counts, self._frames = counts if counts and len(counts.frames) else None, frames
        self.update()

    def show_frame(self, frame: int, examples: Collection[int]) -> None:
        self._frame, self._examples = frame, examples
        self.update()

    def place(self, frame: int) -> float:
        """From the left edge."""
        return (frame + 0.5) / self._frames * (self.width() - 2 * _TICK) + _TICK

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self._counts and event.button() == Qt.MouseButton.LeftButton:
            self.went.emit(int(self._counts.frames[self._bar_at(self._counts, event)]))

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and (counts := self._counts):
            bar = self._bar_at(counts, event)
            found = counted(counts.animals[bar], "animal"), counted(counts.blobs[bar], "blob")
            self.setToolTip(f"Frame {counts.frames[bar]}: {found[0]} by size, in {found[1]}")

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, room = QPainter(self), _HEIGHT - _TICK
        painter.fillRect(self.rect(), QColor(128, 128, 128, 50))
        if counts := self._counts:
            width = max(0.6 * self.width() / len(counts.frames), 2)
            shares = np.where(counts.odd, counts.animals / counts.expected, 1) / _HEADROOM
            for frame, share, odd in zip(counts.frames, shares, counts.odd, strict=True):
                height = float(np.clip(share * room, _STUB, room))
                bar = QRectF(self.place(frame) - width / 2, _HEIGHT - height, width, height)
                painter.fillRect(bar, _ODD if odd else _USUAL)
        for frame in self._examples:
            painter.fillRect(QRectF(self.place(frame) - _TICK / 2, 0, _TICK, _TICK), QColor(INK))
        painter.setPen(QPen(self.palette().windowText(), 1))
        x = self.place(self._frame)
        painter.drawLine(QPointF(x, _TICK), QPointF(x, _HEIGHT))
        painter.end()

    def _bar_at(self, counts: Counts, event: QMouseEvent) -> int:
        away = np.abs([self.place(frame) - event.position().x() for frame in counts.frames])
        return int(np.argmin(away - _REACH * (counts.odd & (away <= _REACH))))
