"""Going through the doubts, the most valuable first."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import islice

from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QWidget

from ...editing._open_result import OpenResult
from ...result._corrections import (
    Add,
    Adopt,
    Correction,
    Discard,
    Dismiss,
    Interpolate,
    Move,
    Remove,
    Solve,
    Split,
    Swap,
)
from ...review._correction_builder import Found
from ...review._doubts import REASONS, Doubt, Ranking
from ...review._identity_grid import MISSING
from ..layers._picks import Pick, found_of, surplus_at
from ..widgets._job import Job, at_once
from ..widgets._parts import counted, heading, menu, note, row, stack
from ..widgets._short_pauses import short_pauses
from . import _keys as keys
from ._reviewer import DONE, UNDONE, Reviewer
from ._sentences import question

_NEAR_SECONDS = 3  # further from a doubt, the user is looking at something else
_LINGER_MS = 600  # a change is seen before the view leaves it
_DRAWN_MS = 150  # a doubt is on the screen before the cores turn to the next one's frame
_SEARCHED = 50  # ranks by which a doubt may sink, and still be the one on show


class DoubtsPanel(QWidget):
    """Each correction reorders the doubts. So the next is the best that was not passed over."""

    ranked = Signal(float)  # the estimated accuracy of the identities
    went = Signal()
    expected = Signal(int)  # the body of the doubt that is likely next

    def __init__(self, reviewer: Reviewer) -> None:
        super().__init__()
        self._reviewer = reviewer
        self.doubt: Doubt | None = None
        self._rank = 0
        self._ranking: Ranking | None = None  # None while it is out of date
        self._waiting: Callable[[], None] | None = None  # for the ranking
        self._passed: set[object] = set()
        self._answered: dict[int, Doubt] = {}  # by the length of the history, for undo
        self.job = Job(self)
        self.job.failed.connect(reviewer.message.tell)
        self._reading = Job(self)  # a frame that cannot be read is reported when it is shown
        self._linger = self._timer(_LINGER_MS, self.go_on)
        self._drawn = self._timer(_DRAWN_MS, self._read_ahead)
        self.count = heading("")
        self.reason = menu(["all reasons", *REASONS], "Go through only one kind of doubt")
        self.reason.activated.connect(self._filter)
        self.text = note(lines=3)
        self.back = keys.BACK.button("Back", self.go_back)
        self.next = keys.NEXT.button("Next", self.go_on)
        self.loop = keys.LOOP.button("Loop", reviewer.play)
        self.loop.setCheckable(True)
        self.confirm = keys.CONFIRM.button("Confirm", self.confirm_picked)
        buttons = row(self.back, self.next, self.loop, self.confirm)
        stack(self, row(self.count, self.reason), self.text, buttons)
        reviewer.opened.connect(self._open)
        reviewer.moved.connect(self._moved)
        reviewer.changed.connect(self._changed)

    def go_on(self) -> None:
        if (ranking := self._ready(self.go_on)) is None:
            return
        if self.doubt and not self._near(self.doubt):
            self._return()
            return
        if self.doubt:
            self._passed.add(_mark(self.doubt))
        rank = self._next_rank(ranking)
        if rank is None:
            self._passed.clear()
        self._go(rank or 0)

    def go_back(self) -> None:
        if (ranking := self._ready(self.go_back)) is not None:
            rank = max(min(self._rank, len(ranking)) - 1, 0)
            if len(ranking):
                self._passed.discard(_mark(ranking[rank]))
            self._go(rank)

    def confirm_picked(self) -> None:
        """The doubt, also from a frame near it; or else whatever is picked."""
        if found := self._confirmable():
            self._reviewer.correct(partial(self._reviewer.result.builder.confirm, found))

    def _timer(self, milliseconds: int, then: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(milliseconds)
        timer.timeout.connect(then)
        return timer

    def _next_rank(self, ranking: Ranking) -> int | None:
        seen = self._passed | ({_mark(self.doubt)} if self.doubt else set())
        return next((rank for rank, doubt in enumerate(ranking) if _mark(doubt) not in seen), None)

    def _read_ahead(self) -> None:
        """While the user looks at one doubt, decode the frame of the one that is likely next."""
        overlay, ranking = self._reviewer.overlay, self._ranking
        rank = None if ranking is None else self._next_rank(ranking)
        if overlay is None or ranking is None or rank is None:
            return
        doubt = ranking[rank]
        who = overlay.result.identities.who[doubt.frame]
        if doubt.identity and who[doubt.identity - 1] >= 0:
            self.expected.emit(int(who[doubt.identity - 1]))
        if overlay.video:
            read = partial(overlay.video.frames.read_ahead, doubt.frame)
            self._reading.start(at_once(read), lambda _: None)

    def _confirmable(self) -> Found | None:
        reviewer, doubt = self._reviewer, self.doubt
        if len(reviewer.picks) != 1:
            return None
        pick, result = reviewer.picks[0], reviewer.result
        asked = doubt and (pick.doubted or pick.identity) and pick.identity == doubt.identity
        if doubt and asked and self._near(doubt):
            who = result.identities.who[doubt.frame]
            if pick.identity and who[pick.identity - 1] == MISSING:
                return Found(doubt.frame, *doubt.xy)
            return found_of(result, pick, doubt.frame)
        blob = pick.body is not None and pick.frame == reviewer.frame
        there = reviewer.in_sight(pick.identity) if pick.identity else blob
        return found_of(result, pick, reviewer.frame) if there else None

    def _near(self, doubt: Doubt) -> bool:
        reach = _NEAR_SECONDS * self._reviewer.result.report.fps
        return abs(self._reviewer.frame - doubt.frame) <= max(reach, 10)

    def _ready(self, again: Callable[[], None]) -> Ranking | None:
        self._linger.stop()
        self._waiting = again if self._ranking is None else None
        return self._ranking

    def _go(self, rank: int) -> None:
        assert self._ranking is not None
        self._rank = rank
        self.doubt = doubt = self._ranking[rank] if rank < len(self._ranking) else None
        if doubt:
            body = None
            if doubt.identity is None:
                body = surplus_at(self._reviewer.result, doubt.frame, doubt.xy).body
            pick = Pick(doubt.frame, doubt.xy, doubt.identity, body, doubted=True)
            self._reviewer.go(doubt.frame, pick, closely=True)
            self.went.emit()
            self._drawn.start()
        self._show()

    def _open(self) -> None:
        self.job.abandon()
        self._reading.abandon()
        self.doubt, self._rank, self._ranking, self._waiting = None, 0, None, None
        self._passed.clear()
        self._answered.clear()
        self.reason.setCurrentIndex(0)
        self.count.setText("Doubts")
        self.text.setText("Track a video, or open a result.")
        if self._reviewer.overlay:
            self.text.setText("Looking for doubts\u2026")
            self._rank_again(first=True)

    def _filter(self) -> None:
        self.doubt, self._waiting = None, self.go_on
        self._passed.clear()
        self._rank_again()

    def _changed(self, correction: Correction, word: str) -> None:
        doubt, made = self.doubt, len(self._reviewer.result.identities.done)
        self._waiting = None
        if word == DONE:
            self._answered.pop(made, None)
        if isinstance(correction, Solve):
            self.doubt = None
            self._passed.clear()
        elif word == UNDONE and made + 1 in self._answered:
            self.doubt, self._waiting = self._answered[made + 1], self._return
        elif word == DONE and doubt and self._answers(correction, doubt):
            self.doubt, self._answered[made] = None, doubt
            if _changes_nothing(correction):
                self._waiting = self.go_on
            else:
                self._linger.start()
        # With no change to see, a thread would only have the window drawn once more on the way.
        self._rank_again(here=self._waiting == self.go_on and self._ranking is not None)

    def _answers(self, correction: Correction, doubt: Doubt) -> bool:
        match correction:
            case Swap(a=a, b=b, start=start, stop=stop) | Split(a=a, b=b, start=start, stop=stop):
                return doubt.identity in (a, b) and start <= doubt.frame < stop
            case Add(identity=identity, frame=frame) | Move(identity=identity, frame=frame):
                of_place = doubt.reason in ("missing", "jump")
                return of_place and (identity, frame) == (doubt.identity, doubt.frame)
            case Adopt() | Discard() if doubt.identity is None:
                found = self._reviewer.result.builder.find(doubt.frame, doubt.xy)
                fragment = self._reviewer.result.identities.record.body_fragment[found.body or 0]
                return bool(fragment == correction.fragment)
            case Adopt() | Remove() | Interpolate():
                covers = correction.start <= doubt.frame < correction.stop
                return covers and correction.identity == doubt.identity
        return isinstance(correction, Dismiss)

    def _return(self) -> None:
        if self.doubt:
            self._passed.discard(_mark(self.doubt))
            self._go(self._rank)

    def _rank_again(self, first: bool = False, here: bool = False) -> None:
        """Unless `here`, in a thread: it reads the whole length of each identity that changed."""
        self._ranking = None
        reason = (None, *REASONS)[self.reason.currentIndex()]
        rank = partial(_rank, self._reviewer.result, reason, first)
        if here:
            self._take(rank())
        else:
            self.job.start(at_once(rank), self._take)

    def _take(self, ranked: tuple[Ranking, dict[str, int]]) -> None:
        ranking, counts = ranked
        self._ranking = ranking
        for index, reason in enumerate(REASONS, 1):
            self.reason.setItemText(index, f"{reason} ({counts[reason]:,})")
        if self.doubt:
            best = enumerate(islice(ranking, len(self._passed) + _SEARCHED))
            same = ((rank, doubt) for rank, doubt in best if _mark(doubt) == _mark(self.doubt))
            self._rank, self.doubt = next(same, (self._rank, None))
        waiting, self._waiting = self._waiting, None
        self.ranked.emit(ranking.accuracy)
        if waiting:
            waiting()
        if not self._linger.isActive():
            self._show()

    def _moved(self) -> None:
        reviewer = self._reviewer
        self._linger.stop()  # the user has more to do here
        self._show()
        self.loop.setChecked(reviewer.loop.home is not None)
        self.confirm.setEnabled(not reviewer.locked and self._confirmable() is not None)

    def _show(self) -> None:
        if self._ranking is None:
            return
        count = len(self._ranking)
        self.next.setEnabled(count > 0)
        self.back.setEnabled(count > 0 and self._rank > 0)
        if self.doubt:
            self.count.setText(f"Doubt {self._rank + 1:,} of {count:,}")
            away = f"This doubt is in frame {self.doubt.frame}. Press {keys.NEXT} to return to it."
            self.text.setText(question(self.doubt) if self._near(self.doubt) else away)
            return
        self.count.setText(counted(count, "doubt"))
        if count:
            advice = f"Press {keys.NEXT} to go to the place where an answer is worth the most."
        elif self.reason.currentIndex():
            advice = "No doubt of this kind is left. Choose another reason."
        else:
            advice = "No doubt is left. You can still click any animal, and correct it."
        self.text.setText(advice)


def _rank(result: OpenResult, reason: str | None, first: bool) -> tuple[Ranking, dict[str, int]]:
    with short_pauses() if first else nullcontext(), result.lock:
        ranking = result.doubts.ranking()
    return ranking.only(reason) if reason else ranking, ranking.counts()


def _mark(doubt: Doubt) -> object:
    """What stays the same when a doubt's gain or identity changes."""
    return doubt.frame, doubt.reason, doubt.xy


def _changes_nothing(correction: Correction) -> bool:
    confirmed = isinstance(correction, Swap) and correction.a == correction.b
    return confirmed or isinstance(correction, Dismiss | Discard)
