"""Detection over a whole recording."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from .._errors import IdtrackError
from .._progress import Progress, Work
from ..video._recording import Recording
from ._blobs import Blobs, Pixels
from ._detector import Detector
from ._regions import chosen_frames

_WORKERS = 2
_CHUNK = 64  # frames
_FAR_TOO_MANY = 20  # blobs for each animal, beyond an allowance for dust
_DUST = 200


def scan(recording: Recording, detector: Detector, keep: Callable[[Pixels], None]) -> Work[Blobs]:
    """Find the blobs of the chosen frames, and hand their pixels to `keep` in order."""
    frames = chosen_frames(detector.settings, recording.frames).tolist()
    pending: deque[Future[tuple[Blobs, Pixels]]] = deque()
    chunk: list[tuple[Blobs, Pixels]] = []
    tables = []
    with ThreadPoolExecutor(_WORKERS) as pool:
        for done, (frame, grey) in enumerate(zip(frames, recording.grey(frames), strict=True), 1):
            pending.append(pool.submit(detector.blobs, grey, frame))
            while len(pending) > (0 if done == len(frames) else _WORKERS):
                chunk.append(pending.popleft().result())
            if len(chunk) >= _CHUNK or done == len(frames):
                tables.append(Blobs.joined([blobs for blobs, _ in chunk]))
                _refuse_noise(len(tables[-1]) / len(chunk), detector)
                runs, values, _ = zip(*(pixels for _, pixels in chunk), strict=True)
                keep(Pixels(np.concatenate(runs), np.concatenate(values), tables[-1].starts()))
                chunk.clear()
            yield Progress("Finding animals", done, len(frames))
    blobs = Blobs.joined(tables)
    if not len(blobs):
        settings = detector.settings
        raise IdtrackError(
            f"No animal was found in {recording.paths[0].name}, looking for {settings.polarity} "
            f"shapes with intensity {_limits(settings.intensity)} and area "
            f"{_limits(settings.area)}. Widen those limits or change the polarity; if the animals "
            "never move, switch the background off."
        )
    return blobs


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
