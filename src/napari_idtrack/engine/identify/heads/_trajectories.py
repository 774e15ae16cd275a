"""Segments linked into one trajectory for each identity, with their errors found and removed."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....base._progress import Progress, Work
from ._detection import DetectedHeads
from ._flow import STAGE, Path
from ._segments import Segments
from ._units import PIXEL

_ARRIVED, _ASTRAY = 20 * PIXEL, 300 * PIXEL  # by which the flow misses the next segment
_OWNER = 90 * PIXEL  # the most by which it may miss a duplicate that it decides
_CLEAR = 0.6
_SURE = 0.99  # a probability that the flow cannot overrule: it often stays with a covering body
_LEAP = 1.0  # body lengths in a frame, or else the reach: the paper's xi


@dataclass(frozen=True)
class Gap:
    """The frames between two segments of a trajectory."""

    identity: int
    before: int  # segment
    after: int
    places: np.ndarray  # (frames,) complex: of the head, from the frame after `before` ends
    by_flow: bool  # or else by a straight line


@dataclass
class HeadTrajectories:
    """`follow` is `Flow.follow`, and `reach` the pixels that a head may move in a frame."""

    heads: DetectedHeads
    segments: Segments
    possible: np.ndarray  # (segments, animals) bool: the candidates, which errors are struck from
    support: np.ndarray  # (segments, animals) frames that speak for each
    chance: np.ndarray  # (segments, animals) probability
    follow: Callable[[complex, int, int], Work[Path | None]]
    reach: float
    pause: np.ndarray
    duplicates: int = 0  # segments that several trajectories claimed
    removed: int = 0  # segments that the flow or the displacement check rejected
    gaps: list[Gap] = field(default_factory=list)

    def settle(self) -> Work[np.ndarray]:
        """(segments,) identities or -1. A segment that is removed makes room for others."""
        while True:
            rows = []
            for identity in range(self.possible.shape[1]):
                yield Progress(STAGE)
                rows.append(self._linked(identity))
            if not (yield from self._resolve_duplicates(rows)) and (yield from self._fill(rows)):
                break
        owner = np.full(len(self.segments), -1)
        for identity, row in enumerate(rows):
            owner[row] = identity
        return owner

    def _linked(self, identity: int) -> list[int]:
        """Its candidates in time order. Of two that coexist, the better supported one stays."""
        start, stop, row = self.segments.start, self.segments.stop, list[int]()
        own = np.flatnonzero(self.possible[:, identity])
        for one in own[np.argsort(-self.support[own, identity], kind="stable")].tolist():
            at = bisect(row, one)
            near = [*row[max(at - 1, 0) : at], one, *row[at : at + 1]]
            if all(stop[before] <= start[after] for before, after in pairwise(near)):
                row.insert(at, one)
        return row

    def _resolve_duplicates(self, rows: list[list[int]]) -> Work[bool]:
        """Leave each to the trajectory whose flow leads to it. Returns whether there were any."""
        claims: dict[int, list[int]] = {}
        for identity, row in enumerate(rows):
            for segment in row:
                claims.setdefault(segment, []).append(identity)
        duplicates = sorted(segment for segment in claims if len(claims[segment]) > 1)
        for segment in duplicates:
            ranks = []
            for identity in claims[segment]:
                at, miss = rows[identity].index(segment), np.inf
                if at:
                    miss = (yield from self._flow(rows[identity][at - 1], segment))[1]
                ranks.append((min(miss, _OWNER), -self.support[segment, identity], identity))
            for *_, identity in sorted(ranks)[1:]:
                rows[identity].remove(segment)
                self.possible[segment, identity] = False
        self.duplicates += len(duplicates)
        return bool(duplicates)

    def _fill(self, rows: list[list[int]]) -> Work[bool]:
        """Fill the gaps. Returns False if one could not be, and a segment had to go."""
        self.gaps, removed = [], self.removed
        for identity, row in enumerate(rows):
            for pair in pairwise(row):
                if not self.possible[pair, identity].all():
                    continue
                weaker = pair[int(self.support[pair, identity].argmin())]
                sure = self.chance[weaker, identity] > _SURE
                if gap := (yield from self._gap(identity, *pair, sure)):
                    self.gaps.append(gap)
                else:
                    self.possible[weaker, identity] = False
                    self.removed += 1
        return self.removed == removed

    def _gap(self, identity: int, before: int, after: int, sure: bool) -> Work[Gap | None]:
        """None if the two segments cannot be one animal."""
        ends = [self.segments.last[before], self.segments.first[after]]
        (first, last), (start, end) = self.heads.frame[ends], self.heads.place[ends]
        if self.pause[first + 1 : last + 1].any():
            return Gap(identity, before, after, np.zeros(0, complex), False)
        if abs(end - start) > max(self.reach, _LEAP * self.heads.length) * (last - first):
            return None
        path, miss = yield from self._flow(before, after)
        if path and miss < _ARRIVED:
            return Gap(identity, before, after, path.places[:-1], True)
        if path and miss > _ASTRAY and path.clear > _CLEAR and not sure:
            return None
        return Gap(identity, before, after, np.linspace(start, end, last - first + 1)[1:-1], False)

    def _flow(self, before: int, after: int) -> Work[tuple[Path | None, float]]:
        """From the end of one segment, and the body lengths by which it misses the other."""
        heads, ends = self.heads, [self.segments.last[before], self.segments.first[after]]
        start, end = heads.place[ends].tolist()
        path = yield from self.follow(start, *heads.frame[ends].tolist())
        return path, abs(path.places[-1] - end) / heads.length if path else np.inf
