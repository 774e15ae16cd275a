"""An animal beside typical pictures of the identities that it might be."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from qtpy.QtCore import QEvent, QPointF, QRect, Qt, Signal
from qtpy.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPalette
from qtpy.QtWidgets import QWidget

from ...base._colours import identity_colours
from ...base._errors import IdtrackError
from ...editing._open_result import OpenResult
from ...result._beliefs import Beliefs
from ...review._candidates import Candidate, candidates
from ...review._captions import caption, percent, tip
from ...review._portraits import Portraits
from ..widgets._job import Job, at_once

_HEIGHT, _LINE, _BAR, _GAP = 148, 14, 3, 4  # pixels
_HEAD = 2 * _LINE + _BAR
_NARROWEST = 52  # pixels: room for the words over this body
_FONT = 11
_CANDIDATES, _EXAMPLES = 4, 3
_QUICK_CELLS = 500_000  # the beliefs of a larger result are read in a thread
_WRAPPED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap

# For each reason, the words on the card and in its tooltip.
_WORDS = {
    "holder": ("now {}", "Its identity now, {} sure."),
    "chosen": ("was {}", "The solver's choice before your corrections, {} sure."),
    "rival": ("{}", "The solver's probability: {}."),
    "missing": ("missing", "It is missing in this frame."),
    "near": ("nearby", "It is among the nearest in this frame."),
}


@dataclass(frozen=True)
class Card:
    candidate: Candidate
    box: QRect


class LikenessView(QWidget):
    chosen = Signal(int)  # an identity

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseTracking(True)
        self.setFixedHeight(_HEIGHT)
        self._result: OpenResult | None = None
        self._portraits: Portraits | None = None
        self._body: int | None = None
        self._candidates: list[Candidate] = []
        self._hovered: int | None = None
        self._job = Job(self)
        self._waiting = False

    def show_body(self, result: OpenResult | None, frame: int, body: int | None) -> None:
        """`body` is an index into the record. None, or a place that the user added, shows none."""
        if result is self._result and body is None and self._body is None:
            return
        if result is not self._result:
            self._result, self._portraits, self._waiting = result, None, False
            self._job.abandon()
            if result is not None:
                self._portraits = Portraits(result.identities, result.report, result.data)
        self._body = body if result and body is not None and body >= 0 else None
        self._candidates = []
        self.update()
        if result is None or self._body is None or self._waiting:
            return
        identities = result.identities
        if identities.who.size <= _QUICK_CELLS or "beliefs" in vars(identities):
            self._offer(_beliefs(result))
        else:
            self._waiting = True
            self._job.start(at_once(lambda: _beliefs(result)), self._beliefs_read)

    def prepare(self, body: int) -> None:
        """Cut out the pictures of a body that is likely to be shown next."""
        if self._result and self._body is not None and not self._waiting:
            self._pictures([body], self._own_box.width())
            for card in self._cards(self._candidates_for(body, _beliefs(self._result))):
                self._pictures(*self._examples(card, body))

    @property
    def cards(self) -> list[Card]:
        """The candidates from left to right."""
        return self._cards(self._candidates) if self._candidates else []

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        candidate = self._candidate_at(event.position())
        if candidate and event.button() == Qt.MouseButton.LeftButton:
            self.chosen.emit(candidate.identity)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        """The first click has reordered the cards: a second would choose another identity."""

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        candidate = self._candidate_at(event.position())
        self._hovered = candidate.identity if candidate else None
        self.setToolTip(self._tip(candidate) if candidate else "")
        self.setCursor(
            Qt.CursorShape.PointingHandCursor if candidate else Qt.CursorShape.ArrowCursor
        )
        self.update()

    def leaveEvent(self, event: QEvent | None) -> None:
        self._hovered = None
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._result is None:
            return
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(QPalette.ColorRole.WindowText))
            if self._body is None:
                painter.fillRect(self.rect(), QColor(128, 128, 128, 30))
                text = "Pick an animal to see it beside those that it might be."
                painter.drawText(self.rect(), _WRAPPED, text)
                return
            font = painter.font()
            font.setPixelSize(_FONT)
            painter.setFont(font)
            self._paint_own(painter, self._body)
            for card in self.cards:
                self._paint_card(painter, card, self._body)

    def _beliefs_read(self, beliefs: Beliefs | None) -> None:
        self._waiting = False
        self._offer(beliefs)

    def _offer(self, beliefs: Beliefs | None) -> None:
        if self._result and self._body is not None:
            self._candidates = self._candidates_for(self._body, beliefs)
        self.update()

    def _candidates_for(self, body: int, beliefs: Beliefs | None) -> list[Candidate]:
        assert self._result is not None
        cells, arena_sizes = self._result.identities, self._result.settings.arena_sizes
        return candidates(cells, beliefs, arena_sizes, body, self._slots)

    def _cards(self, offered: list[Candidate]) -> list[Card]:
        left = self._own_box.width() + _GAP
        pitch = (self.width() - left) // self._slots
        return [
            Card(candidate, QRect(left + slot * pitch + _GAP, 0, pitch - _GAP, _HEIGHT))
            for slot, candidate in enumerate(offered)
        ]

    def _examples(self, card: Card, body: int) -> tuple[list[int], int]:
        """Typical bodies of the candidate, from other moments than `body`, and their width."""
        assert self._portraits is not None
        count = min(max(card.box.width() // self._tile[1], 1), _EXAMPLES)
        bodies = self._portraits.typical(card.candidate.identity, body, count)
        return bodies, card.box.width() // count

    def _pictures(self, bodies: list[int], width: int) -> list[np.ndarray]:
        assert self._portraits is not None
        ratio = self.devicePixelRatioF()
        shape = round(self._tile[0] * ratio), max(round(width * ratio), 1)
        found = (self._portraits.picture(body, shape) for body in bodies)
        return [picture for picture in found if picture is not None]

    @property
    def _slots(self) -> int:
        assert self._result is not None
        arena_sizes = self._result.settings.arena_sizes or [self._result.report.animals]
        return min(max(arena_sizes), _CANDIDATES)

    @property
    def _tile(self) -> tuple[int, int]:
        """The height and width of a picture: the largest that gives each candidate two."""
        assert self._portraits is not None
        aspect = self._portraits.framing.width / self._portraits.framing.length
        room = self.width() - _GAP * (self._slots + 1)
        widest = min(room // (2 * self._slots + 1), (room - _NARROWEST) // (2 * self._slots))
        height = max(min(_HEIGHT - _HEAD, int(widest / aspect)), 1)
        return height, max(int(height * aspect), 1)

    @property
    def _own_box(self) -> QRect:
        return QRect(0, 0, max(self._tile[1], _NARROWEST), _HEIGHT)

    def _candidate_at(self, at: QPointF) -> Candidate | None:
        return next(
            (card.candidate for card in self.cards if card.box.contains(at.toPoint())), None
        )

    def _tip(self, candidate: Candidate) -> str:
        assert self._result is not None
        return tip(
            f"Animal {caption(self._result.identities.annotations, candidate.identity)}",
            _words(candidate)[1],
            "The pictures are from other moments. Click if this is the same animal.",
        )

    def _paint_own(self, painter: QPainter, body: int) -> None:
        assert self._result is not None
        box, record = self._own_box, self._result.identities.record
        surplus = body not in self._result.identities.who[record.body_frame[body]]
        state = "surplus" if surplus else "crossing" if record.body_crossing[body] else "alone"
        _paint_title(painter, box, "This", state)
        self._paint_pictures(painter, box, [body], box.width())

    def _paint_card(self, painter: QPainter, card: Card, body: int) -> None:
        assert self._result is not None
        box, identity = card.box, card.candidate.identity
        painter.fillRect(box, QColor(128, 128, 128, 110 if identity == self._hovered else 40))
        colour: QColor = QColor.fromRgbF(*identity_colours(identity)[-1])
        painter.fillRect(box.x(), _HEAD - _BAR, box.width(), _BAR, colour)
        title = caption(self._result.identities.annotations, identity)
        _paint_title(painter, box, title, _words(card.candidate)[0])
        self._paint_pictures(painter, box, *self._examples(card, body))

    def _paint_pictures(self, painter: QPainter, box: QRect, bodies: list[int], width: int) -> None:
        assert self._result is not None
        box, height = box.adjusted(0, _HEAD, 0, 0), self._tile[0]
        if not (pictures := self._pictures(bodies, width)):
            why = "Pictures are lost" if bodies else "No other view"
            imported = not self._result.identities.record.has_blobs
            painter.drawText(box, _WRAPPED, "Imports have no pictures" if imported else why)
            return
        light = self._result.settings.polarity == "light"
        strip = np.hstack(pictures) if light else 255 - np.hstack(pictures)
        rows, columns = strip.shape
        grey = strip.tobytes()  # the image only borrows it
        image = QImage(grey, columns, rows, columns, QImage.Format.Format_Grayscale8)
        target = QRect(0, 0, width * len(pictures), height)
        target.moveCenter(box.center())
        painter.fillRect(box, QColor("black" if light else "white"))
        painter.drawImage(target, image)


def _beliefs(result: OpenResult) -> Beliefs | None:
    with suppress(IdtrackError):  # pictures are of use without them, and the doubts tell of damage
        return result.identities.beliefs
    return None


def _words(candidate: Candidate) -> list[str]:
    chance = "" if candidate.probability is None else percent(candidate.probability)
    return [words.format(chance) for words in _WORDS[candidate.reason]]


def _paint_title(painter: QPainter, box: QRect, title: str, note: str) -> None:
    font = painter.font()
    for line, text in enumerate((title, note)):
        font.setBold(line == 0)
        painter.setFont(font)
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        place = QRect(box.x(), line * _LINE, box.width(), _LINE)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextSingleLine, text)
