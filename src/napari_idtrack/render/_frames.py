"""The frames of a recording as a screen shows them."""

from collections.abc import Generator
from contextlib import closing

import cv2
import numpy as np

from ..video._recording import Recording


def rgb_frames(recording: Recording, frames: int) -> Generator[np.ndarray, None, None]:
    """New (height, width, 3) arrays of uint8. An import may have fewer `frames` than its video."""
    if recording.read(0).ndim == 2:
        with closing(recording.grey(range(frames))) as images:
            for image in images:
                yield cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
        return
    for frame in range(frames):
        image = recording.read(frame)
        if image.dtype == np.uint8:
            yield image.copy()
        else:
            black, white = recording._range  # noqa: SLF001
            yield ((image - np.float32(black)) * (255 / (white - black))).clip(0, 255).astype("u1")
