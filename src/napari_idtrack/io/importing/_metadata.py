"""What an import takes from the file, from its user or from the video, and what it has to guess."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...result._annotations import Annotations, changed
from ...video._limits import MAX_PIXELS
from ...video._recording import ASSUMED_FPS, Recording
from ..readers._trajectories import Trajectories
from ..readers._values import number
from ._encounters import guess_body_length
from ._from_paths import SUREST_GUESS

_LONGEST_SIDE = 8192  # pixels of a frame that is guessed: one stray position must not set it
_SHORTEST_BODY = 1e-3
_ROUNDING = 1e-6  # of a probability
_UNNAMED = re.compile(r"(?:id|track|ind|individual|animal)?[ _]?0*(\d{1,9})", re.IGNORECASE)


@dataclass
class ImportMetadata:
    fps: float = ASSUMED_FPS
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    body_length: float = 0
    frame_shape: tuple[int, int] = (1, 1)
    probability: np.ndarray | None = None  # (frames, animals) from 0 to 1, or NaN
    annotations: Annotations = field(default_factory=Annotations)
    guessed: list[str] = field(default_factory=list)  # see `Imported`
    warnings: list[str] = field(default_factory=list)

    def guess(self, what: str, warning: str) -> None:
        self.guessed.append(what)
        self.warnings.append(warning)


def known_of(
    name: str, found: Trajectories, recording: Recording | None, fps: float | None, unsure: bool
) -> ImportMetadata:
    """`name` is that of the file. `unsure` says that some of its tracks may be wrongly joined."""
    known = ImportMetadata(warnings=list(found.warnings))
    _time(known, name, found, recording, fps)
    _size(known, name, found, recording)
    _probability(known, name, found, unsure)
    _annotations(known, name, found)
    return known


def _time(
    known: ImportMetadata,
    name: str,
    found: Trajectories,
    recording: Recording | None,
    fps: float | None,
) -> None:
    stated, frames = number(found.fps), np.arange(len(found.xy))
    known.fps = stated or fps or (recording.fps if recording else ASSUMED_FPS)
    known.times = frames / known.fps
    if stated and fps and not np.isclose(stated, fps, 1e-3):
        known.warnings.append(f"{name} states {stated:g} frames a second, so {fps:g} is not used.")
    if stated and found.times is not None:
        timed = np.flatnonzero(np.abs(found.times) < 1e12)
        known.times += np.interp(frames, timed, found.times[timed] - known.times[timed])
    elif not stated and not fps:
        if recording and not any("no frame rate" in said for said in recording.warnings):
            known.times = recording.times
        else:
            known.guess(
                "fps",
                f"{name} states no frame rate, so {known.fps:g} frames a second are assumed. Give "
                "the true rate to idtrack import with --fps.",
            )


def _size(
    known: ImportMetadata, name: str, found: Trajectories, recording: Recording | None
) -> None:
    if stated := number(found.body_length, _SHORTEST_BODY):
        known.body_length = stated
    else:
        known.body_length = max(float(f"{guess_body_length(found.xy):.3g}"), _SHORTEST_BODY)
        known.guess(
            "body_length",
            f"{name} states no body length. It is guessed at {known.body_length:g} pixels from the "
            "paths, so do not rely on measures in body lengths.",
        )
    if recording:
        known.frame_shape = recording.height, recording.width
    elif found.frame_shape and np.prod(found.frame_shape) <= MAX_PIXELS:
        known.frame_shape = found.frame_shape
    else:
        reach = np.nanmax(found.xy, axis=(0, 1)) + known.body_length
        width, height = np.ceil(reach).clip(2, _LONGEST_SIDE).astype(int).tolist()
        known.frame_shape = height, width
        known.guessed.append("frame_shape")
    limit = np.add(known.frame_shape[::-1], known.body_length)
    if outside := ((found.xy < -known.body_length) | (found.xy > limit)).any(axis=2).sum():
        known.warnings.append(
            f"{name} has positions outside the picture ({outside:,} in all), which cannot be "
            "picked for a correction. Check that they are pixels from the top left corner."
        )


def _probability(known: ImportMetadata, name: str, found: Trajectories, unsure: bool) -> None:
    given = found.probability
    if given is not None and not (given > 1 + _ROUNDING).any() and (given > 0).any():
        known.probability = np.where(given >= 0, np.minimum(given, 1), np.nan)
    elif found.xy.shape[1] > 1 or unsure:
        known.guess(
            "probability",
            f"{name} gives no probabilities from 0 to 1. Those shown are guesses of at most "
            f"{SUREST_GUESS:.0%}, lower after animals meet: they order the doubts, and measure no "
            "accuracy.",
        )


def _annotations(known: ImportMetadata, name: str, found: Trajectories) -> None:
    animals = found.xy.shape[1]
    names = dict(enumerate(found.names[:animals], 1))
    # A label that only repeats the number is no name. One that differs tells who was who.
    names = {
        identity: label
        for identity, label in names.items()
        if not ((plain := _UNNAMED.fullmatch(label)) and int(plain[1]) == identity)
    }
    if any(label.isdecimal() for label in names.values()):
        known.warnings.append(
            f"The animals of {name} are numbered anew from 1. Their old numbers are their names."
        )
    parts: dict[str, Any] = {"names": names, "groups": found.groups, "points": found.points}
    if found.pixels_per_unit and found.unit:
        parts["scale"] = (found.pixels_per_unit, 1, found.unit)
    elif found.pixels_per_unit:
        known.warnings.append(
            f"{name} has a scale of {found.pixels_per_unit:g} pixels to a unit that it does not "
            "name. To use it, set that scale with your unit: in napari, or with "
            f"annotate(scale=({found.pixels_per_unit:g}, 1, 'cm'))."
        )
    for part, value in parts.items():
        try:
            known.annotations = changed(known.annotations, animals, **{part: value})
        except IdtrackError as error:
            known.warnings.append(f"The {part} of {name} could not be kept. {error}")
