"""The frames in which a light comes on."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from .core._clock import seen_span
from .core._nearest import places_of
from .core._paths import Paths

NO_LIGHT = (
    "The light never comes on suddenly in that place. If it is small, give its two corners. Or "
    "give the frames in which it comes on, as the option onsets."
)

_STAGE = "Looking for the light"
_HALF_SIDE = 1.0  # body lengths of the square around a single point
_COVERED = 0.75  # body lengths around an animal, whose pixels are not the light's
_SIDE_FRAMES = 3  # whose medians are compared, before and after a frame
# A rise is an onset if it passes all of these.
_NOISES, _GREY_LEVELS, _SHARE_OF_HIGHEST = 10, 2.0, 0.3
_SHARE_IF_HIDDEN = 0.5
_BEGUN = 0.25  # of a rise's steepest step, that its first step must reach


@dataclass(frozen=True)
class Onsets:
    frames: np.ndarray  # rising
    brightness: np.ndarray | None  # (frames,) grey levels, NaN where not read; None without video


def find_onsets_steps(paths: Paths, light: Any, onsets: Sequence[int] | None) -> Work[Onsets]:
    """From the options of these names, of which one must be given. There may be none."""
    if (light is None) == (onsets is None):
        raise IdtrackError(
            "Give either the option light, which is where the stimulus shows in the video, or the "
            "option onsets, which is the frames in which it begins."
        )
    if onsets is not None:
        if max(onsets) >= len(paths.xy):
            raise IdtrackError(
                f"There is no frame {max(onsets)}. Give onsets up to {len(paths.xy) - 1}."
            )
        return Onsets(np.array(onsets), None)
    (points,) = places_of(paths, light).values()
    span, brightness = seen_span(paths), np.full(len(paths.xy), np.nan)
    brightness[span] = yield from _read_steps(paths, points, span)
    return Onsets(span.start + rises(brightness[span]), brightness)


def rises(brightness: np.ndarray) -> np.ndarray:
    """The first frame of each sudden rise that lasts for two frames or more."""
    if len(brightness) <= 2 * _SIDE_FRAMES:
        raise IdtrackError("There are too few frames to see a light come on. Use more.")
    padded = np.pad(brightness, (_SIDE_FRAMES, _SIDE_FRAMES - 1), "reflect")
    medians = np.median(sliding_window_view(padded, _SIDE_FRAMES), axis=1)
    rise = medians[_SIDE_FRAMES:] - medians[:-_SIDE_FRAMES]
    steps = np.diff(brightness, prepend=brightness[0])
    noise = stats.median_abs_deviation(steps, scale="normal")
    least = max(_NOISES * noise, _GREY_LEVELS, _SHARE_OF_HIGHEST * rise.max())
    runs = ndimage.find_objects(ndimage.label(rise > least)[0])
    first = [
        run.start + np.argmax(steps[run] >= _BEGUN * steps[run].max())
        for (run,) in runs
        if steps[run].max() > 0
    ]
    return np.array(first, int)


def _read_steps(paths: Paths, points: np.ndarray, span: slice) -> Work[np.ndarray]:
    """The region's brightness, summed from those of its changes that are no animal's doing."""
    from ..editing._open_result import OpenResult
    from ..editing._video import video_of

    opening = partial(video_of, OpenResult(paths.result)) if paths.result else lambda: None
    if not (recording := (yield from run_in_thread(Progress(_STAGE), opening))):
        raise IdtrackError(
            "The video is not found. Put it beside the result, or give the option onsets."
        )
    frames, pixels = range(span.start, span.stop), paths.pixels_per_unit
    with recording, closing(recording.grey(frames)) as images:
        low, high = _box(paths, points, (recording.width, recording.height))
        radius, before = _COVERED * paths.body_length * pixels, None
        changes = np.zeros((len(frames), 2))
        for number, (image, xy) in enumerate(zip(images, paths.xy[span], strict=True)):
            yield Progress(_STAGE, number, len(frames))
            if before is None:
                first = image[low[1] : high[1], low[0] : high[0]].mean()
            else:
                places = np.vstack([before[1], xy]) * pixels
                changes[number] = _change(before[0], image, places, low, high, radius)
            before = image, xy
    beside, around = changes.T
    # An animal may be on the light as it switches. What happens around animals is less sure, and
    # so counts only if it is about as great as a switch that was plainly seen.
    if len(rises(np.cumsum(beside))):
        hidden = abs(around) > np.maximum(abs(beside), _SHARE_IF_HIDDEN * beside.max())
        beside = np.where(hidden, around, beside)
    return np.asarray(first + np.cumsum(beside))


def _change(
    before: np.ndarray,
    after: np.ndarray,
    places: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    radius: float,
) -> tuple[float, float]:
    """The change of the region's mean: without the animals at `places`, and with all of them.

    One that only moves changes neither, as it would if the region's edge cut through it.
    """
    places = places[((places > low - radius) & (places < high + radius)).all(axis=1)]
    margin = int(2 * radius + 1) * bool(len(places))
    corner = np.maximum(low - margin, 0)
    window = np.s_[corner[1] : high[1] + margin, corner[0] : high[0] + margin]
    change = after[window].astype(np.int16) - before[window]
    covered, region = np.zeros(change.shape, np.uint8), np.zeros(change.shape, bool)
    for centre in (places - corner).round().astype(int).tolist():
        cv2.circle(covered, centre, round(radius), 1, -1)
    (left, top), (right, bottom) = low - corner, high - corner
    region[top:bottom, left:right] = True
    beside, around = change[region & (covered == 0)], change[region | (covered > 0)]
    return beside.sum() / region.sum(), around.sum() / region.sum()


def _box(paths: Paths, points: np.ndarray, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of the region's first pixel, and of the one after its last."""
    margin = _HALF_SIDE * paths.body_length * (len(points) == 1)
    corners = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    first, last = (corners * paths.pixels_per_unit).round()
    low, high = np.clip([first, last + 1], 0, size).astype(int)
    if (high <= low).any():
        raise IdtrackError(
            f"The light lies outside the picture of {size[0]} by {size[1]} pixels. Give a place "
            "in it."
        )
    return low, high
