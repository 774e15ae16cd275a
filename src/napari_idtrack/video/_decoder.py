"""Decodes exactly the frame asked for, with as little work as the file allows."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

import av
import numpy as np

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._index import MAX_REORDER, Index
from napari_idtrack.video._packets import PacketReader
from napari_idtrack.video._part import SEEK_COST

Numbered = tuple[int, av.VideoFrame]


class _ThreadsMetDamage(Exception):
    """Threads drop good frames along with a bad one, so the stretch needs decoding without."""


class Decoder:
    """One position in a video file. One thread at a time.

    A frame that cannot be decoded is added to `damaged`, and the one before it stands in.

    To give a frame, a decoder reads a few packets beyond it. It does without that at `ends`: rising
    frames after which it will probably be asked to jump. A wrong guess costs only time.
    """

    def __init__(
        self, index: Index, damaged: set[int], threaded: bool = True, ends: Sequence[int] = ()
    ) -> None:
        self._index = index
        self._ends = [*(() if index.counted else ends), index.frames]
        self._end = index.frames  # the last frame that the present run can give
        self._damaged = damaged
        self._threaded = threaded
        self._reader = PacketReader(index.packets, self._threaded)
        self._run: Iterator[Numbered] = iter(())
        self._last: Numbered | None = None

    def frame(
        self, k: int, keep: Callable[[int, av.VideoFrame], object] | None = None
    ) -> av.VideoFrame:
        """Frame k. `keep` is given every frame that is decoded on the way."""
        try:
            return self._advance(k, keep)
        except _ThreadsMetDamage:
            self.close()
            self._threaded = False
            self._reader = PacketReader(self._index.packets, self._threaded)
            return self._advance(k, keep)

    def close(self) -> None:
        self._run, self._last = iter(()), None
        self._reader.close()

    def _advance(
        self, k: int, keep: Callable[[int, av.VideoFrame], object] | None
    ) -> av.VideoFrame:
        key = int(self._index.key_frames.searchsorted(k, side="right")) - 1
        last, self._last = self._last, None  # so that an error leaves no position to go on from
        near = self._index.key_frames[key] - SEEK_COST
        if last is None or not near <= last[0] <= k <= self._end:
            self._end = self._ends[bisect_left(self._ends, k)]
            last = self._seek(key, k)
        while True:
            if keep:
                keep(*last)
            if last[0] == k:
                self._last = last
                return last[1]
            last = next(self._run)

    def _seek(self, key: int, k: int) -> Numbered:
        """Start at a key frame, or at an earlier one if this one gives nothing up to frame k."""
        back = 1
        while True:
            frames = self._decode_from(key)
            first = next(frames, None)
            if first and (first[0] <= k or key == 0):
                self._run = self._without_gaps(first, frames, first[0] if key else 0)
                return next(self._run)
            if key == 0:
                self._met_damage()
                raise IdtrackError(
                    f"{self._index.packets.path} can no longer be decoded. "
                    "If it was replaced, open it again."
                )
            key, back = max(0, key - back), 2 * back

    def _without_gaps(
        self, first: Numbered, rest: Iterator[Numbered], expected: int
    ) -> Iterator[Numbered]:
        previous = first[1]
        for number, frame in chain([first], rest, [(self._index.frames, previous)]):
            if number < expected:
                continue
            for missing in range(expected, number):
                self._met_damage(missing)
                yield missing, previous
            if frame.is_corrupt:
                self._met_damage(number)
            yield number, frame
            expected, previous = number + 1, frame

    def _met_damage(self, *frames: int) -> None:
        if self._threaded:
            raise _ThreadsMetDamage
        self._damaged.update(frames)

    def _decode_from(self, key: int) -> Iterator[Numbered]:
        index = self._index
        start = int(index.key_packets[key])
        decoded = self._decode_packets(start)
        if index.counted:
            return _count(index, decoded, start)
        # Frames shown before the key frame may refer to packets that were not read.
        numbered = ((int(index.number[packet]), frame) for packet, frame in decoded)
        return (item for item in numbered if item[0] >= index.key_frames[key])

    def _decode_packets(self, start: int) -> Iterator[Numbered]:
        """Frames in the order of showing, each with the number of its packet."""
        for frame in self._reader.decode(start, _packet_after(self._index, self._end)):
            if frame is None:
                self._met_damage()
            elif frame.pts is not None and self._index.number[frame.pts] >= 0:
                yield frame.pts, frame


def _packet_after(index: Index, frame: int) -> int | None:
    """The first packet from which on nothing is needed for the frames up to this one."""
    if frame >= index.frames - 1:
        return None
    key = int(index.key_frames.searchsorted(frame, side="right")) - 1
    # Its last frames may be stored after the next key frame.
    first, *later = index.key_packets[key : key + 3 : 2].tolist()
    number = index.number[first : later[0] if later else None]
    needed = np.flatnonzero((number >= 0) & (number <= frame)).max(initial=0)
    spare = np.flatnonzero(number[needed:] > frame)  # not -1, which may be half of a frame
    return int(first + needed + spare[0]) if len(spare) else None


def _count(index: Index, decoded: Iterator[Numbered], start: int) -> Iterator[Numbered]:
    """Number frames by counting them, afresh from each key frame so that damage cannot add up.

    A key frame's number is its packet's, plus the later packets that are shown before it.
    """
    number = 0
    if start > 0:
        key = next((item for item in decoded if item[0] == start), None)
        if key is None:
            return
        ahead = _until_packet(decoded, start + 1)
        following = min((packet for packet, _ in ahead), default=len(index.packets))
        number = int(index.number[start] + (index.number[start + 1 : following] >= 0).sum())
        yield number, key[1]
        number, decoded = number + 1, chain(ahead, decoded)
    newest = start
    for packet, frame in decoded:
        if index.packets.key[packet] and frame.key_frame:
            number = max(number, int(index.number[max(packet, newest)]))
        if number < index.frames:
            yield number, frame
        number, newest = number + 1, max(packet, newest)


def _until_packet(decoded: Iterable[Numbered], packet: int) -> list[Numbered]:
    """The next frames, up to that of this packet or as far as it could have been put off."""
    ahead = []
    for item in islice(decoded, MAX_REORDER // 2 + 1):
        ahead.append(item)
        if item[0] == packet:
            break
    return ahead
