"""Time in paths whose frames may be uneven, and whose recording may pause."""

import numpy as np

from ...base._errors import IdtrackError
from ._paths import Paths

LEAST_SECONDS = 1.0  # of data behind any mean

# A step between frames is a pause if it is longer than both of these.
_PAUSE_SECONDS, _PAUSE_STEPS = 0.5, 3


def usual_step(paths: Paths) -> float:
    """Seconds from one frame to the next."""
    steps = np.diff(paths.times)
    if not steps.any():
        raise IdtrackError("The paths last for only one moment. Use a longer recording.")
    return float(np.median(steps[steps > 0]))


def continues(paths: Paths) -> np.ndarray:
    """(frames,) whether a frame follows the one before, with no pause between."""
    steps = np.diff(paths.times, prepend=paths.times[0])
    return (steps > 0) & (steps <= max(_PAUSE_SECONDS, _PAUSE_STEPS * usual_step(paths)))


def durations(paths: Paths) -> np.ndarray:
    """(frames,) the seconds that each frame stands for."""
    return np.where(continues(paths), np.diff(paths.times, prepend=0), usual_step(paths))


def seen_span(paths: Paths) -> slice:
    """From the first frame with any animal to the last."""
    seen = np.flatnonzero(np.isfinite(paths.xy[..., 0]).any(axis=1))
    if not len(seen):
        raise IdtrackError("No animal is seen in these frames. Choose others.")
    return slice(int(seen[0]), int(seen[-1]) + 1)


def frames_at(paths: Paths, times: np.ndarray) -> np.ndarray:
    """The nearest frame to each time, or -1 in a pause and beyond the ends."""
    after = np.searchsorted(paths.times, times).clip(1, len(paths.times) - 1)
    early, late = times - paths.times[after - 1], paths.times[after] - times
    between = continues(paths)[after] & (early >= 0) & (late >= 0)
    close = np.minimum(abs(early), abs(late)) <= usual_step(paths) / 2
    return np.where(between | close, after - (early < late), -1)


def even_frames(paths: Paths, step: float, pause: float) -> np.ndarray:
    """A frame for every `step` seconds of `seen_span`. A pause is -1 for `pause` seconds."""
    span = seen_span(paths)
    starts = [span.start, *span.start + 1 + np.flatnonzero(np.diff(paths.times[span]) > 0)]
    starts = np.array(starts)[np.r_[True, ~continues(paths)[starts[1:]]]].tolist()
    times = []
    for start, stop in zip(starts, [*starts[1:], span.stop], strict=True):
        times.append(np.arange(paths.times[start], paths.times[stop - 1] + step / 2, step))
        times.append(np.full(int(np.ceil(pause / step)), -np.inf))
    return frames_at(paths, np.concatenate(times[:-1]))


def time_mean(values: np.ndarray, seconds: np.ndarray, least: float = LEAST_SECONDS) -> np.ndarray:
    """The mean over the frames of (frames, ...) values; NaN with under `least` seconds of them."""
    known = np.isfinite(values)
    total = np.einsum("f,f...", seconds, known)
    sums = np.einsum("f,f...", seconds, np.where(known, values, 0))
    return np.asarray(sums / np.where((total > 0) & (total >= least - 1e-9), total, np.nan))


def known_mean(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """NumPy's nanmean, without its warning where nothing is known."""
    count = np.isfinite(values).sum(axis)
    return np.asarray(np.nansum(values, axis) / np.where(count, count, np.nan))
