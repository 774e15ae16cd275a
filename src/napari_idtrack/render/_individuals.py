"""One video for each animal, centred on it, with nothing drawn: what a pose tool wants."""

import math
import os
import re
import secrets
import shutil
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._files import replace_all, writing_to
from ..base._progress import Progress, Work
from ..video._recording import Recording
from ._encoder import encoding
from ._frames import rgb_frames

_SIDE_IN_BODIES = 2
_LEAST_SIDE = 64  # pixels; some players refuse less
# Each open encoder holds a file and a few dozen frames. More animals take more passes.
_ENCODERS_AT_ONCE, _PIXELS_AT_ONCE = 50, 2_000_000
_NAME_LETTERS = 40  # of up to four bytes each, in a file name of at most 255
_SUFFIX = ".mp4"


def file_names(animals: int, names: dict[int, str]) -> list[str]:
    """Such as 01.mp4 and 02_Ada.mp4, which sort in order and suit every system and shell."""
    stems = []
    for identity in range(1, animals + 1):
        name = re.sub(r"[^\w-]+", "_", names.get(identity, ""))[:_NAME_LETTERS].strip("_")
        stems.append(f"{identity:0{len(str(animals))}}_{name}".rstrip("_"))
    return [stem + _SUFFIX for stem in stems]


def write_individuals(
    recording: Recording, xy: np.ndarray, body_length: float, fps: float, paths: list[Path]
) -> Work[None]:
    """`paths` are in one folder, and appear only once all are whole."""
    folder = paths[0].parent
    if in_the_way := next(filter(os.path.lexists, paths), None):
        raise IdtrackError(f"{in_the_way} exists. Choose another folder, or move its videos away.")
    wanted = min(_SIDE_IN_BODIES * body_length, max(recording.height, recording.width))
    side = max(_LEAST_SIDE, 2 * math.ceil(wanted / 2))
    at_once = max(1, min(_ENCODERS_AT_ONCE, _PIXELS_AT_ONCE // side**2))
    passes = np.array_split(np.arange(len(paths)), math.ceil(len(paths) / at_once))
    is_new, total = not os.path.exists(folder), len(passes) * len(xy)
    try:
        with writing_to(folder), ExitStack() as cleanup:
            folder.mkdir(parents=True, exist_ok=True)
            waiting = folder / f".{secrets.token_hex(4)}.partial"
            waiting.mkdir()
            cleanup.callback(shutil.rmtree, waiting, ignore_errors=True)
            partial = [waiting / path.name for path in paths]
            for number, animals in enumerate(passes):
                with ExitStack() as opened:
                    encoders = [
                        opened.enter_context(encoding(partial[k], _SUFFIX, (side, side), fps, 1))
                        for k in animals
                    ]
                    images = opened.enter_context(closing(rgb_frames(recording, len(xy))))
                    for frame, image in enumerate(images):
                        yield Progress("Rendering", number * len(xy) + frame, total)
                        for add, place in zip(encoders, xy[frame, animals].tolist(), strict=True):
                            add(_around(image, *place, side=side))
            replace_all(dict(zip(paths, partial, strict=True)))
    finally:
        if is_new:
            with suppress(OSError):  # it is empty only if the work failed
                folder.rmdir()


def _around(image: np.ndarray, x: float, y: float, *, side: int) -> np.ndarray:
    """Black outside the frame, and for a missing animal. Whole pixels, so that nothing blurs."""
    crop = np.zeros((side, side, 3), np.uint8)
    if math.isfinite(x):
        left, top = round(x) - side // 2, round(y) - side // 2
        part = image[max(top, 0) : max(top + side, 0), max(left, 0) : max(left + side, 0)]
        crop[max(-top, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]] = part
    return crop
