"""Identities against time, coloured by how sure they are."""

import math
import time

import numpy as np
from qtpy.QtCore import QPointF, QRect, QRectF, Qt, QTimer, Signal
from qtpy.QtGui import (
    QColor,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPen,
    QWheelEvent,
)
from qtpy.QtWidgets import QWidget

from ...editing._open_result import OpenResult
from ...review._captions import caption, percent, tip
from ...review._overview import LIKELY, LIMITS, MARKED, SURE, Overview, frame_bins, worst

# By kind of cell. Okabe and Ito's colours stay apart in all common colour blindness.
_COLOURS = np.array(
    [(0, 100, 160), (86, 180, 233), (240, 228, 66), (230, 100, 0), (0, 0, 0), (255, 255, 255)]
)
_KEY = ("sure", *(f"<{limit:.0%}" for limit in LIMITS), "missing", "corrected")
_FAINTEST = 0.55  # the strength of one doubtful frame among many sure ones

_GUTTER, _LINE, _TICKS = 24, 13, 4  # pixels: for the numbers, of text, and for the marks on top
_ROWS, _TALLEST_ROW = 100, 14  # pixels
_FONT = 10
_TURN_SECONDS = 0.02
_ZOOM = 1.5  # for a notch of the wheel
_FEWEST_FRAMES = 30
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Timeline(QWidget):
    went = Signal(int, int)  # frame, identity

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseTracking(True)
        self._result: OpenResult | None = None
        self._overview: Overview | None = None
        self._frames = self._animals = 1
        self._frame = 0
        self._identity: int | None = None
        self._dragged: int | None = None
        self.span = 0, 1  # the start and stop of the frames in sight
        self._counts: dict[int, np.ndarray] = {}  # by column, for the bins that are drawn
        self._rows = np.zeros(0, np.uint8)  # see `_pixels`
        self._image: QImage | None = None
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(5)
        self._pause.timeout.connect(self.refresh)
        self.show_result(None)

    def show_result(self, result: OpenResult | None) -> None:
        if result is None or result is not self._result:
            self._result, self._frame, self._identity, self._dragged = result, 0, None, None
            self._overview = Overview(result.identities) if result else None
            self._frames, self._animals = result.identities.who.shape if result else (1, 1)
            row = min(max(_ROWS // self._animals, 1), _TALLEST_ROW)
            self.setFixedHeight(_TICKS + min(row * self._animals, _ROWS) + 2 * _LINE)
            self._look_at(0, self._frames)
        self.refresh()

    def refresh(self) -> None:
        """Follow the corrections. What does not fit into a moment is done in later turns."""
        if self._overview is None:
            return
        end = time.monotonic() + _TURN_SECONDS
        for column in self._overview.stale():
            if time.monotonic() > end:
                self._pause.start()
                break
            self._overview.read(column)
            self._counts.pop(column, None)
            self._image = None
        self.update()

    def show_frame(self, frame: int, identity: int | None) -> None:
        """Move the cursor, and bring it into sight if a zoom has left it out."""
        start, stop = self.span
        if frame != self._frame and not start <= frame < stop:
            self._look_at(frame - (stop - start) // 2, stop - start)
        before = self._cursor
        self._frame, self._identity = frame, identity
        if self._cursor != before:  # in a long video, few steps move it by a pixel
            self.update()

    def place(self, frame: int, identity: int) -> QPointF:
        """Where the middle of a cell is drawn."""
        plot, (start, stop) = self._plot, self.span
        bottom = math.ceil(identity * plot.height() / self._animals)
        return QPointF(
            plot.x() + (frame + 0.5 - start) / (stop - start) * plot.width(),
            plot.y() + bottom - max(plot.height() // self._animals, 1) / 2,
        )

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        on_rows = event.position().y() < self.height() - _LINE
        if not (self._result and on_rows and event.button() == Qt.MouseButton.LeftButton):
            return
        if event.position().x() < _GUTTER:  # on a number
            self.went.emit(self._frame, self._identity_at(event.position()))
        else:
            # A drag keeps to this row: no hand could follow one that is a pixel high.
            self._dragged = self._identity_at(event.position())
            self._go(event.position(), self._dragged)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._dragged and event.buttons() & Qt.MouseButton.LeftButton:
            self._go(event.position(), self._dragged)
        else:
            self.setToolTip(self._tip(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._dragged = None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        (start, stop), turn = self.span, event.angleDelta()
        frames = stop - start
        wanted = round(frames / _ZOOM ** (turn.y() / 120))
        wanted = min(max(wanted, _FEWEST_FRAMES), self._frames)
        share = np.clip((event.position().x() - _GUTTER) / self._plot.width(), 0, 1)
        sideways = -turn.x() / 120 * frames / 10
        self._look_at(round(start + share * (frames - wanted) + sideways), wanted)
        # With nothing to zoom out of, the wheel scrolls the dock.
        event.setAccepted(min(frames, wanted) < self._frames)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._result is None:
            return
        plot, ink = self._plot, self.palette().color(QPalette.ColorRole.WindowText)
        if self._image is None or self._image.width() != plot.width():
            self._image = self._draw()
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(_FONT)
            painter.setFont(font)
            painter.setPen(ink)
            painter.drawImage(plot.topLeft(), self._image)
            for x in np.flatnonzero(sum(self._counts.values(), np.zeros((1, 6)))[:, MARKED]):
                painter.fillRect(_GUTTER + int(x), 0, 1, _TICKS - 1, ink)
            self._paint_axis(painter)
            self._paint_key(painter)
            self._paint_numbers(painter)
            self._paint_cursor(painter, ink)

    @property
    def _plot(self) -> QRect:
        width, height = max(self.width() - _GUTTER - 4, 1), self.height() - _TICKS - 2 * _LINE
        return QRect(_GUTTER, _TICKS, width, height)

    @property
    def _cursor(self) -> tuple[int, int | None]:
        return int(self.place(self._frame, 1).x()), self._identity

    @property
    def _bins(self) -> np.ndarray:
        return frame_bins(*self.span, self._plot.width())

    def _look_at(self, start: int, frames: int) -> None:
        start = min(max(start, 0), self._frames - frames)
        self.span, self._counts, self._image = (start, start + frames), {}, None
        self.update()

    def _bin_at(self, at: QPointF) -> tuple[int, int]:
        start, stop = self._bins[min(max(int(at.x()) - _GUTTER, 0), self._plot.width() - 1)]
        return int(start), int(stop)

    def _identity_at(self, at: QPointF) -> int:
        """Where several share a row of pixels, the one that gave it its colour."""
        assert self._overview is not None
        height = self._plot.height()
        y = min(max(int(at.y()) - _TICKS, 0), height - 1)
        first, end = y * self._animals // height, (y + 1) * self._animals // height
        return self._overview.worst_column(range(first, max(end, first + 1)), *self._bin_at(at)) + 1

    def _frame_at(self, at: QPointF, identity: int) -> int:
        """Of the frames in a pixel, one that gave it its colour."""
        assert self._overview is not None
        return self._overview.worst_frame(identity - 1, *self._bin_at(at))

    def _go(self, at: QPointF, identity: int) -> None:
        self.went.emit(self._frame_at(at, identity), identity)

    def _tip(self, at: QPointF) -> str:
        if self._result is None:
            return ""
        if at.y() > self._plot.bottom() + 1:
            return tip(
                "Each row is an identity, and each pixel shows its least certain frame.",
                "Click or drag to go there. Turn the wheel to zoom.",
            )
        identities, identity = self._result.identities, self._identity_at(at)
        frame = self._frame if at.x() < _GUTTER else self._frame_at(at, identity)
        chance = identities.probability(slice(frame, frame + 1), identity - 1)[0]
        return tip(
            f"Animal {caption(identities.annotations, identity)}",
            f"Frame {frame}: {'missing' if np.isnan(chance) else f'{percent(chance)} sure'}",
        )

    def _draw(self) -> QImage:
        assert self._overview is not None
        bins, height, animals = self._bins, self._plot.height(), self._animals
        rows, counts = min(animals, height), self._counts
        firsts = np.arange(rows + 1) * animals // rows
        stale = [column for column in range(animals) if len(counts.get(column, ())) != len(bins)]
        counts |= {column: self._overview.counts(column, bins) for column in stale}
        if len(stale) == animals:
            self._rows = np.empty((rows, height // rows, len(bins), 4), np.uint8)
        if changed := np.unique(np.searchsorted(firsts, stale, "right") - 1).tolist():
            summed = [sum(counts[column] for column in range(*firsts[k : k + 2])) for k in changed]
            self._rows[changed] = _pixels(np.array(summed), height // rows)
        return QImage(self._rows.tobytes(), len(bins), height, QImage.Format.Format_RGBA8888).copy()

    def _paint_axis(self, painter: QPainter) -> None:
        plot, (start, stop) = self._plot, self.span
        line = QRect(plot.x(), plot.bottom() + 1, plot.width(), _LINE)
        whole = stop - start == self._frames
        painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, str(start))
        painter.drawText(line, _RIGHT, str(stop - 1))
        painter.drawText(
            line, Qt.AlignmentFlag.AlignCenter, "frames" if whole else f"of {self._frames} frames"
        )

    def _paint_key(self, painter: QPainter) -> None:
        x, y = _GUTTER, self.height() - _LINE
        for colour, word in zip(_COLOURS.tolist(), _KEY, strict=True):
            painter.fillRect(x, y + 2, 9, 9, QColor("grey"))
            painter.fillRect(x + 1, y + 3, 7, 7, QColor(*colour))
            width = painter.fontMetrics().horizontalAdvance(word)
            painter.drawText(QRect(x + 11, y, width + 1, _LINE), _RIGHT, word)
            x += width + 19

    def _paint_numbers(self, painter: QPainter) -> None:
        row = self._plot.height() / self._animals
        every = next((n for n in (1, 2, 5, 10, 20, 50, 100) if n * row >= _FONT), 500)
        picked = self._identity
        numbers = [
            number
            for number in range(every, self._animals + 1, every)
            if not picked or abs(number - picked) * row >= _FONT
        ]
        for number in [*numbers, picked] if picked else numbers:
            box = QRectF(0, max(self.place(0, number).y() - _FONT / 2, 0), _GUTTER - 2, _FONT)
            painter.save()
            if number == picked:
                ink = painter.pen().color()
                painter.fillRect(box.adjusted(0, -1, 1, 1), ink)
                painter.setPen(QColor("black" if ink.lightness() > 127 else "white"))
            painter.drawText(box, _RIGHT, str(number))
            painter.restore()

    def _paint_cursor(self, painter: QPainter, ink: QColor) -> None:
        plot, at = self._plot, self.place(self._frame, self._identity or 1)
        if self._identity:
            row = max(plot.height() // self._animals, 1)
            top = round(at.y() - row / 2)
            if row < 4:  # a solid line would pass for a row that is missing, or corrected
                painter.setPen(QPen(QColor("white"), 1, Qt.PenStyle.DotLine))
            painter.drawRect(plot.x() - 1, top - 1, plot.width() + 1, row + (row < 4))
        if self.span[0] <= self._frame < self.span[1]:
            painter.fillRect(int(at.x()) - 1, plot.y(), 3, plot.height(), QColor(0, 0, 0, 130))
            painter.fillRect(int(at.x()), 0, 1, plot.bottom() + 3, ink)
            painter.fillRect(int(at.x()), plot.y(), 1, plot.height(), QColor("white"))


def _pixels(counts: np.ndarray, row: int) -> np.ndarray:
    """(rows, `row`, bins, RGBA) for (rows, bins, kinds) counts: a row is so many pixels high."""
    kind, frames = worst(counts), counts[..., :MARKED].sum(axis=-1)
    # Any doubt shows, and one that lasts shows more.
    share = 1 - counts[..., SURE] / np.maximum(frames, 1)
    strength = (_FAINTEST + (1 - _FAINTEST) * share)[..., None]
    colours = _COLOURS[SURE] + strength * (_COLOURS[kind] - _COLOURS[SURE])
    rgba = np.dstack([colours, 255 * (frames > 0)]).astype(np.uint8)
    pixels, marked = rgba[:, None].repeat(row, axis=1), counts[..., MARKED] > 0
    if row < 3:  # no room for a stripe beside a doubt
        marked &= kind <= LIKELY
    pixels[:, (row - 1) // 2][marked] = *_COLOURS[MARKED], 255
    if row > 3:
        pixels[:, -1, :, 3] //= 3
    return pixels
