"""Chunks of frames: the units in which detection is shared out, saved and resumed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...base._errors import IdtrackError
from ...settings._settings import Settings
from ...video._recording import Recording
from ._blobs import Blobs
from ._detector import Detector

_SHORTEST, _LONGEST = 64, 640  # frames
_FAR_TOO_MANY = 20  # blobs for each animal, beyond an allowance for dust
_DUST = 200


@dataclass(frozen=True)
class Scan:
    """What detection found in some frames, but for the pixels."""

    blobs: Blobs
    damaged: np.ndarray  # frames that did not decode

    @classmethod
    def joined(cls, parts: list["Scan"]) -> "Scan":
        damaged = np.unique(np.concatenate([part.damaged for part in parts]))
        return cls(Blobs.joined([part.blobs for part in parts]), damaged)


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
    while len(frames) - cuts[-1] >= 2 * _SHORTEST:
        key = keys[np.searchsorted(keys, cuts[-1] + _SHORTEST)]
        cut = key if key <= cuts[-1] + _LONGEST else cuts[-1] + _LONGEST // 2
        if cut == len(frames):
            break
        cuts.append(int(cut))
    return np.split(frames, cuts[1:])


def find_chunk(
    recording: Recording, detector: Detector, frames: Sequence[int], pictures: Iterator[np.ndarray]
) -> Chunk:
    """Takes one of `pictures` for each of `frames`."""
    tables, runs, values = [], [], []
    for frame in frames:
        blobs, pixels = detector.blobs(next(pictures), frame)
        tables.append(blobs)
        runs.append(pixels.runs)
        values.append(pixels.values)
        if len(tables) % _SHORTEST == 0 or len(tables) == len(frames):
            _refuse_noise(float(np.mean([len(table) for table in tables[-_SHORTEST:]])), detector)
    scan = Scan(Blobs.joined(tables), recording.damaged)
    return Chunk(scan, np.concatenate(runs), np.concatenate(values))


def refuse_nothing(blobs: Blobs, recording: Recording, settings: Settings) -> None:
    if not len(blobs):
        raise IdtrackError(
            f"No animal was found in {recording.paths[0].name}, looking for {settings.polarity} "
            f"shapes with intensity {_limits(settings.intensity)} and area "
            f"{_limits(settings.area)}. Widen those limits or change the polarity; if the animals "
            "never move, switch the background off."
        )


def _limits(limits: tuple[float, float] | None) -> str:
    return " to ".join(f"{limit:.10g}" for limit in limits or ())


def _refuse_noise(blobs_a_frame: float, detector: Detector) -> None:
    animals = detector.settings.animals or 1
    if blobs_a_frame > _FAR_TOO_MANY * animals + _DUST:
        raise IdtrackError(
            f"About {blobs_a_frame:.0f} blobs a frame were found, for {animals} animals. Check the "
            "number of animals, raise the lower intensity or area limit, or draw a region around "
            "the arena."
        )
