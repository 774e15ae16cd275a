"""Chunks of frames: the units in which detection is shared out, saved and resumed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base._errors import IdtrackError
from ...video._part import Picture
from ...video._recording import Recording
from ._blobs import Blobs
from ._detector import Detector, FrameBlobs

_SHORTEST, _LONGEST = 64, 640  # frames
_LAST = 16  # the shortest near the end, where one worker would wait for another
_FAR_TOO_MANY = 20  # blobs for each animal, beyond an allowance for dust
_DUST = 200


@dataclass(frozen=True)
class Scan:
    """What detection found in some frames, but for the pixels."""

    blobs: Blobs
    damaged: np.ndarray  # frames that did not decode
    blank: np.ndarray  # (frames looked at,) bool: see `FrameBlobs`
    shift: np.ndarray  # (frames looked at, 2) float32

    @classmethod
    def joined(cls, parts: list["Scan"]) -> "Scan":
        damaged = np.unique(np.concatenate([part.damaged for part in parts]))
        blank = np.concatenate([part.blank for part in parts])
        shift = np.concatenate([part.shift for part in parts])
        return cls(Blobs.joined([part.blobs for part in parts]), damaged, blank, shift)


@dataclass(frozen=True)
class Chunk:
    scan: Scan
    runs: np.ndarray  # see `Pixels`
    values: np.ndarray


def split(frames: np.ndarray, key_frames: np.ndarray) -> list[np.ndarray]:
    """Chunks that begin at a key frame where they can, so that no frame is decoded twice.

    They depend on the video alone, so that any number of workers finds the same.
    """
    keys, cuts = np.append(np.searchsorted(frames, key_frames), len(frames)), [0]
    while (left := len(frames) - cuts[-1]) >= 1.5 * _LAST:
        key = keys[np.searchsorted(keys, cuts[-1] + min(max(left // 8, _LAST), _SHORTEST))]
        cut = key if key <= cuts[-1] + _LONGEST else cuts[-1] + _LONGEST // 2
        if cut == len(frames):
            break
        cuts.append(int(cut))
    return np.split(frames, cuts[1:])


def find_chunk(
    recording: Recording, detector: Detector, frames: list[int], pictures: Iterator[Picture]
) -> Chunk:
    """Takes one of `pictures` for each of `frames`."""
    found: list[FrameBlobs] = []
    for part in np.array_split(frames, max(len(frames) // _SHORTEST, 1)):
        some, earlier = part.tolist(), len(found)
        for at in range(0, len(some), detector.at_once):
            few = some[at : at + detector.at_once]
            found += detector.find_all([next(pictures) for _ in few], few)
        _refuse_noise(sum(len(one.blobs) for one in found[earlier:]) / len(some), detector)
    blobs, pixels, blank, shift, counts = zip(*found, strict=True)
    by_frame = np.repeat(blank, counts), np.repeat(np.array(shift, np.float32), counts, axis=0)
    scan = Scan(Blobs.joined(list(blobs)), recording.damaged, *by_frame)
    runs, values, _ = zip(*pixels, strict=True)
    return Chunk(scan, np.concatenate(runs), np.concatenate(values))


def _refuse_noise(blobs_a_frame: float, detector: Detector) -> None:
    animals = detector.settings.animals or 1
    if blobs_a_frame > _FAR_TOO_MANY * animals + _DUST:
        raise IdtrackError(
            f"About {blobs_a_frame:.0f} blobs a frame were found, for {animals} animals. Check the "
            "number of animals, raise the lower intensity or area limit, or draw a region around "
            "the arena."
        )
