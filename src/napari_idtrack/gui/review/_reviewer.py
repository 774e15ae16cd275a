"""What the panels of the review share: the result, the frame, the picks, and the way to correct."""

import math
from collections.abc import Callable

import numpy as np
from napari.components import ViewerModel
from qtpy.QtCore import QObject, Signal

from ...base._errors import IdtrackError
from ...editing._open_result import OpenResult
from ...result._corrections import Add, Annotate, Correction, Cut, Entry, Interpolate, Move
from ...review._identity_grid import MISSING
from ..layers._camera import look_at
from ..layers._overlay import Overlay
from ..layers._picks import Pick, found_of, pick_at
from ..layers._video import show_frame
from ..widgets._message import Message
from ._loop import Loop

DONE, UNDONE, REDONE = "Done", "Undone", "Redone"


class Reviewer(QObject):
    """The panels act through it, and follow its signals."""

    opened = Signal()  # another result, or none
    picked = Signal()
    moved = Signal()  # after any of the others, and to another frame
    changed = Signal(object, str)  # a Correction, and DONE, UNDONE or REDONE
    shown_two = Signal(object, object)  # the two places, and the identity that was picked or None
    typed = Signal()  # the keyboard is free for the viewer again

    def __init__(self, parent: QObject, viewer: ViewerModel, message: Message) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self.viewer, self.message = viewer, message
        self.overlay: Overlay | None = None
        self.picks: list[Pick] = []
        self.locked = False  # nothing may be corrected, but all may be looked at
        self.two: list[tuple[float, float]] | None = None  # the clicks so far, while two are wanted
        self.loop = Loop(self, self._set_frame)
        self.loop.toggled.connect(self.moved)
        self._span = (-1, 0), (0, 0)
        self._going = False

    @property
    def result(self) -> OpenResult:
        assert self.overlay is not None
        return self.overlay.result

    @property
    def frame(self) -> int:
        """The one that corrections are for. A loop leaves it as it is."""
        return self._shown() if self.loop.home is None else self.loop.home

    @property
    def animal(self) -> int | None:
        """The identity that is picked, if nothing else is."""
        return self.picks[0].identity if len(self.picks) == 1 else None

    def open(self, overlay: Overlay | None) -> None:
        if self.overlay:
            self.loop.stop(back=False)
            self.pick([])
            self.viewer.dims.events.point.disconnect(self._stepped)
            if self.overlay.video:
                self.overlay.video.frames.rest()
        self.overlay, self._span = overlay, ((-1, 0), (0, 0))
        if overlay:
            self.viewer.dims.events.point.connect(self._stepped)
        self.opened.emit()
        self.moved.emit()

    def lock(self, locked: bool) -> None:
        self.locked, self.two = locked, None
        self.moved.emit()

    def in_sight(self, identity: int) -> bool:
        return bool(self.result.identities.who[self.frame, identity - 1] != MISSING)

    def span(self, identity: int) -> tuple[int, int]:
        """Of its fragment. That can be as long as the video, so it is not read at each step."""
        cells, (key, (start, stop)) = self.result.identities, self._span
        if key != (cells.steps, identity) or not start <= self.frame < stop:
            self._span = (cells.steps, identity), cells.span(self.frame, identity)
        return self._span[1]

    def body(self) -> int | None:
        """That of the first pick, if it has one in this frame."""
        if not self.picks or self.picks[0].identity is None:
            return self.picks[0].body if self.picks else None
        body = int(self.result.identities.who[self.frame, self.picks[0].identity - 1])
        return body if body >= 0 else None

    def pick(self, picks: list[Pick]) -> None:
        assert self.overlay is not None
        if picks or self.picks:
            self.overlay.points.ring(picks)
        self.picks, self.two = picks, None
        self.picked.emit()
        self.moved.emit()

    def let_go(self) -> None:
        self.typed.emit()
        if self.loop.home is None:
            self.pick([])
        self.loop.stop()

    def go(self, frame: int, pick: Pick | None = None, closely: bool = False) -> None:
        """To this frame, with only this picked, and in view."""
        assert self.overlay is not None
        self.loop.stop(back=False)
        with self.overlay.points.held():
            self._going = True  # the panels hear of it once, when all is in place
            try:
                self._set_frame(frame)
            finally:
                self._going = False
            self.pick([pick] if pick else [])
        if pick and pick.xy:
            look_at(self.viewer, self.overlay, pick.xy, closely)

    def find(self, frame: int, identity: int) -> None:
        """Go to an animal, which may be out of sight."""
        if self.overlay is None:
            return
        if not 1 <= identity <= self.result.report.animals:
            self.go(frame)
            return
        x, y = self.result.identities.xy[frame, identity - 1].tolist()
        self.go(frame, Pick(frame, None if math.isnan(x) else (x, y), identity))

    def play(self) -> None:
        if self.loop.home is None:
            self.loop.play(self.frame, self.result.report.frames, self.result.report.fps)
        else:
            self.loop.stop()

    def ask_for_two(self) -> None:
        """The next two clicks are on two animals in one blob. Asking again takes that back."""
        self.loop.stop()
        self.message.clear()
        if self.two is not None or self.locked:
            self.pick(self.picks)
        else:
            self.two = []
            self.moved.emit()

    def click(self, x: float, y: float) -> None:
        assert self.overlay is not None
        self.loop.stop(back=False)  # the click is meant for the frame that is shown
        if self.two is not None:
            self._show_one_of_two(self.two, (x, y))
            return
        blobs = self.overlay.blobs(self.frame)
        pick = pick_at(self.result, self.frame, blobs, x, y)
        held = [pick.identity for pick in self.picks]
        if pick is None:
            self.pick([])
        elif self.animal and not self.in_sight(self.animal):
            on_surplus = blobs[round(y), round(x)] > self.result.report.animals
            self._put(self.animal, pick if on_surplus else Pick(self.frame, (x, y)))
        elif pick.identity is None:
            self.pick([pick])
        elif pick.identity in held:
            self.pick([other for other in self.picks if other.identity != pick.identity])
        else:
            self.pick([*self.picks, pick] if self.animal else [pick])

    def grip(self, place: tuple[float, float], reach: float) -> np.ndarray | None:
        """The point of the picked animal, if a drag from this place would take hold of it."""
        if self.animal is None or self.locked or self.loop.home is not None or self.two is not None:
            return None
        point = self.result.identities.xy[self.frame, self.animal - 1].copy()
        return point if math.dist(point, place) <= reach else None

    def carry(self, x: float, y: float) -> None:
        if self.overlay and self.animal:
            self.overlay.points.carry(Pick(self.frame, (x, y), self.animal))

    def drop(self, x: float, y: float) -> None:
        if self.overlay:
            if animal := self.animal:
                self.correct(lambda: self.result.builder.move(self.frame, animal, (x, y)))
            self.overlay.points.carry(None)

    def correct(self, decide: Callable[[], Entry | None]) -> bool:
        """Make the correction that `decide` gives. If either fails, the user is told why."""
        return self._change(lambda: self.result.commit(decide), DONE)

    def undo(self) -> None:
        self._change(self.result.undo, UNDONE)

    def redo(self) -> None:
        self._change(self.result.redo, REDONE)

    def catch_up(self, word: str = DONE) -> None:
        """Show the last entry of the journal."""
        assert self.overlay is not None
        cells = self.result.identities
        correction: Correction = cells.undone[-1] if word == UNDONE else cells.done[-1].correction
        # Work on positions goes on in the next frame, and a cut is followed by an assignment.
        if word == DONE and isinstance(correction, Add | Move | Interpolate):
            self.picks = [Pick(self.frame, None, correction.identity)]
        elif not isinstance(correction, Cut | Annotate):
            self.picks = []
        self.two = None
        with self.overlay.refreshed(self.viewer, self.picks):  # this may go to the next doubt
            self.picked.emit()
            self.moved.emit()
            self.changed.emit(correction, word)

    def _show_one_of_two(self, places: list[tuple[float, float]], xy: tuple[float, float]) -> None:
        assert self.overlay is not None
        places.append(xy)
        if len(places) == 2:
            self.pick(self.picks)
            self.shown_two.emit(places, self.animal)
        else:
            self.overlay.points.ring([*self.picks, Pick(self.frame, xy)])
            self.moved.emit()

    def _put(self, identity: int, where: Pick) -> None:
        found = found_of(self.result, where, self.frame)
        self.correct(lambda: self.result.builder.assign(found, identity))

    def _change(self, act: Callable[[], bool], word: str) -> bool:
        self.loop.stop()
        self.message.clear()
        try:
            if self.locked:
                raise IdtrackError("Nothing was changed. Wait until the work in hand has ended.")
            made = act()
        except IdtrackError as error:
            self.message.tell(error)
            return False
        if made:
            self.catch_up(word)
        return made

    def _shown(self) -> int:
        assert self.overlay is not None
        return self.overlay.frame(self.viewer)

    def _set_frame(self, frame: int) -> None:
        if self.overlay:
            show_frame(self.viewer, self.overlay.labels, frame)

    def _stepped(self) -> None:
        if self._going or (self.loop.home is not None and self._shown() == self.loop.shown):
            return
        self.loop.stop(back=False)  # the user has taken the slider
        if self.two and self.overlay:  # the first click was for another frame
            self.two = []
            self.overlay.points.ring(self.picks)
        if any(not (p.identity or p.doubted or p.frame == self.frame) for p in self.picks):
            self.pick([])
        else:
            self.moved.emit()
