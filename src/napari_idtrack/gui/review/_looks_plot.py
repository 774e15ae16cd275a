"""A plot that shows whether the animals can be told apart by their looks."""

from collections.abc import Callable
from functools import partial

import numpy as np
from qtpy.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from qtpy.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPen,
    QPixmap,
    QShowEvent,
)
from qtpy.QtWidgets import QWidget

from ...base._colours import identity_colours
from ...base._progress import Work
from ...editing._open_result import OpenResult
from ...result._beliefs import Beliefs
from ...review._candidates import arena_of
from ...review._captions import caption, percent, tip
from ...review._embedding import (
    FEWEST,
    Embedding,
    embed,
    free_corners,
    holders,
    label_places,
    points_in,
    separation,
)
from ..widgets._job import Job, at_once
from ..widgets._message import Message
from ..widgets._parts import paragraph, stack
from ..widgets._short_pauses import short_pauses

_HEIGHT, _MARGIN, _REACH, _LABEL_WIDTH = 280, 12, 8, 90  # pixels
_NAMED = 12  # with more animals than this, only the picked one has room for its name
_KEPT = 4  # solves whose plots are remembered, for undo and redo


class LooksPlot(QWidget):
    went = Signal(int, int)  # frame, identity

    def __init__(self, message: Message) -> None:
        super().__init__()
        self._message = message
        self._result: OpenResult | None = None
        self._identity = 1  # the last that was picked: it chooses the arena
        self._plots: list[tuple[Beliefs, dict[range, Embedding]]] = []
        self._wanted: tuple[int, range] | None = None  # what the job is making
        self._job = Job(self)
        self._job.failed.connect(self._failed)
        self.scatter, self.verdict = Scatter(), paragraph()
        self.verdict.setToolTip(
            "<p>A point is only a few frames. The tracker judges whole fragments, and uses motion "
            "too, so it is right more often than this.</p>"
        )
        self.scatter.went.connect(self.went)
        stack(self, self.scatter, self.verdict)
        self.show_result(None)

    def show_result(self, result: OpenResult | None) -> None:
        if result is None or result is not self._result:
            self._job.abandon()
            self._result, self._plots, self._wanted, self._identity = result, [], None, 1
            self.scatter.pick(None)
            self._say("")
        self.refresh()

    def show_identity(self, identity: int | None) -> None:
        self.scatter.pick(identity)
        if self._result is not None and identity:
            arena, self._identity = self._arena, identity
            if identity not in arena:
                self.refresh()

    def refresh(self) -> None:
        """Follow the corrections. A hidden plot waits until it is shown."""
        result = self._result
        if result is None or not self.isVisible():
            return
        if len(self._arena) == 1:
            self._say("There is nothing to plot: this animal has no others to be told from.")
        elif "beliefs" in vars(result.identities):
            self._plot(result, result.identities.beliefs)
        else:  # reading them takes seconds for a long video
            self._wanted = None
            self._job.start(at_once(lambda: result.identities.beliefs), lambda _: self.refresh())

    def showEvent(self, event: QShowEvent | None) -> None:
        self.refresh()

    @property
    def _arena(self) -> range:
        assert self._result is not None
        arena_sizes, animals = self._result.settings.arena_sizes, self._result.report.animals
        return arena_of(arena_sizes, animals, self._identity)

    def _plot(self, result: OpenResult, beliefs: Beliefs) -> None:
        arena, record, plots = self._arena, result.identities.record, self._plots_of(beliefs)
        if arena in plots:
            self._show(result, plots[arena])
            return
        chosen = points_in(arena, beliefs, record)
        if len(chosen) < FEWEST:
            self._say(f"There is nothing to plot: {_why_empty(result, beliefs)}")
            return
        self._say("Laying out the plot\u2026")
        if self._wanted != (id(plots), arena):
            self._wanted = id(plots), arena
            work = _lay_out_steps(partial(embed, beliefs, record, chosen))
            self._job.start(work, partial(self._laid_out, plots, arena))

    def _plots_of(self, beliefs: Beliefs) -> dict[range, Embedding]:
        """By arena. Undo reads the same beliefs into a new object, so their points are compared."""
        for known, plots in self._plots:
            if known is beliefs or np.array_equal(known.points, beliefs.points):
                return plots
        self._plots = [(beliefs, {}), *self._plots][:_KEPT]
        return self._plots[0][1]

    def _laid_out(self, plots: dict[range, Embedding], arena: range, plot: Embedding) -> None:
        plots[arena], self._wanted = plot, None
        self.refresh()

    def _failed(self, error: Exception) -> None:
        self._wanted = None
        self._say("The plot could not be made.")
        self._message.tell(error)

    def _say(self, text: str) -> None:
        self.scatter.clear()
        self.verdict.setText(text)

    def _show(self, result: OpenResult, plot: Embedding) -> None:
        identity, arena = holders(result.identities, plot.bodies), self._arena
        self.scatter.show_points(result, plot, identity)
        share = separation(plot, identity)
        whole = len(arena) == result.report.animals
        where = "" if whole else f"Arena of animals {arena[0]} to {arena[-1]}. "
        if share is None:
            self.verdict.setText(
                f"{where}There are too few fragments to say how well they separate."
            )
        else:
            self.verdict.setText(
                f"{where}{percent(share)} of the points look most like the same animal in another "
                f"fragment; chance would give {percent(1 / len(arena))}."
            )


class Scatter(QWidget):
    """The points, each in the colour of its identity, and a number on each cluster."""

    went = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseTracking(True)
        self.setFixedHeight(_HEIGHT)
        self._picked: int | None = None
        self.clear()

    def clear(self) -> None:
        self._xy, self.identities = np.zeros((0, 2)), np.zeros(0, int)
        self.frames = np.zeros(0, int)
        self._labels: dict[int, np.ndarray] = {}
        self._captions: dict[int, str] = {}
        self._boxes: dict[int, QRectF] = {}  # of the labels, laid out whenever the dots are drawn
        self._dots: QPixmap | None = None
        self.hide()

    def show_points(self, result: OpenResult, plot: Embedding, identities: np.ndarray) -> None:
        annotations = result.identities.annotations
        self._xy, self.identities = plot.xy, identities
        self.frames = result.identities.record.body_frame[plot.bodies]
        self._labels, self._dots = label_places(plot, identities), None
        self._captions = {identity: caption(annotations, identity) for identity in self._labels}
        self.show()
        self.update()

    def pick(self, identity: int | None) -> None:
        if identity != self._picked:
            self._picked = identity
            self.update()

    @property
    def places(self) -> np.ndarray:
        """(points, 2) where each is drawn."""
        return self._on_screen(self._xy)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        found = self._point_at(event.position())
        if found and event.button() == Qt.MouseButton.LeftButton:
            self.went.emit(*found)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        found = self._point_at(event.position())
        self.setToolTip(
            tip(f"Animal {self._captions[found[1]]}", f"Frame {found[0]}")
            if found
            else tip("Each point is an animal at one moment. Points that look alike lie together.")
        )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        ink, ratio = self.palette().color(QPalette.ColorRole.WindowText), self.devicePixelRatioF()
        if self._dots is None or self._dots.size() != self.size() * ratio:
            self._dots = QPixmap(self.size() * ratio)
            self._dots.setDevicePixelRatio(ratio)
            self._dots.fill(Qt.GlobalColor.transparent)
            with QPainter(self._dots) as painter:
                painter.setPen(Qt.PenStyle.NoPen)
                self._paint_dots(painter, np.arange(len(self._xy)), 2)
            self._boxes = self._lay_out_labels()
        picked = self._picked if self._picked in self._labels else None
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(128, 128, 128, 30))
            painter.setOpacity(0.65 if picked else 1)
            painter.drawPixmap(0, 0, self._dots)
            painter.setOpacity(1)
            painter.setPen(QPen(ink, 0.8))
            self._paint_dots(painter, np.flatnonzero(self.identities == (picked or -1)), 3)
            for identity in sorted(self._labels, key=lambda identity: identity == picked):
                self._paint_label(painter, identity, ink)

    def _on_screen(self, xy: np.ndarray) -> np.ndarray:
        return np.asarray(_MARGIN + xy * (np.array([self.width(), self.height()]) - 2 * _MARGIN))

    def _point_at(self, at: QPointF) -> tuple[int, int] | None:
        """The frame and the identity of the nearest point within reach."""
        distance = np.hypot(*(self.places - (at.x(), at.y())).T)
        near = np.flatnonzero((distance <= _REACH) & (self.identities > 0))
        if not len(near):
            return None
        point = near[distance[near].argmin()]
        return int(self.frames[point]), int(self.identities[point])

    def _paint_dots(self, painter: QPainter, points: np.ndarray, radius: float) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        colours = [QColor("grey")]
        colours += [QColor.fromRgbF(*rgb) for rgb in identity_colours(max(self._labels, default=1))]
        for (x, y), identity in zip(self.places[points], self.identities[points], strict=True):
            painter.setBrush(colours[identity])
            painter.drawEllipse(QPointF(x, y), radius, radius)

    def _label(self, identity: int, picked: bool) -> tuple[str, QFont, QSizeF]:
        font, large = self.font(), picked or len(self._labels) <= _NAMED
        font.setPixelSize(13 if large else 9)
        font.setBold(large)
        metrics, text = QFontMetrics(font), self._captions[identity] if large else str(identity)
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, _LABEL_WIDTH)
        return text, font, QSizeF(metrics.horizontalAdvance(text) + 3, font.pixelSize())

    def _lay_out_labels(self) -> dict[int, QRectF]:
        sizes = [self._label(identity, False)[2] for identity in self._labels]
        corners = free_corners(
            self._on_screen(np.reshape([*self._labels.values()], (-1, 2))),
            np.reshape([(size.width(), size.height()) for size in sizes], (-1, 2)),
            (self.width(), self.height()),
        )
        return {
            identity: QRectF(QPointF(*corner), size)
            for identity, corner, size in zip(self._labels, corners, sizes, strict=True)
        }

    def _paint_label(self, painter: QPainter, identity: int, ink: QColor) -> None:
        picked = identity == self._picked
        text, font, size = self._label(identity, picked)
        box = QRectF(QPointF(), size)
        box.moveCenter(self._boxes[identity].center())
        box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
        painter.setFont(font)
        paper = QColor("black" if ink.lightness() > 127 else "white")
        paper.setAlpha(230 if picked else 120)
        painter.fillRect(box, paper)
        painter.setPen(ink)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextSingleLine, text)


def _lay_out_steps(call: Callable[[], Embedding]) -> Work[Embedding]:
    with short_pauses():
        return (yield from at_once(call))


def _why_empty(result: OpenResult, beliefs: Beliefs) -> str:
    if result.settings.method == "motion":
        return "these animals were followed by motion alone."
    if len(beliefs.plotted):
        return "these animals were too seldom seen alone."
    return "this result holds no looks. If it is from an older version, Solve again adds them."
