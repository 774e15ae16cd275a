"""A video file that any player opens: H.264 in yuv420p, with even sides."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from ..base._errors import IdtrackError

CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska"}

_CODEC = "libx264"
# OpenCV converts colours by BT.601. Unless told so, players assume BT.709 for a large picture.
_OPTIONS = {"crf": "18", "preset": "veryfast", "colorspace": "smpte170m", "color_range": "tv"}
_NTSC = 1001  # the denominator of rates such as 29.97


@contextmanager
def encoding(
    path: Path, suffix: str, shape: tuple[int, int], fps: float, threads: int
) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that adds an RGB frame of `shape`. An odd side gains a last row or column."""
    if _CODEC not in av.codecs_available:
        raise IdtrackError(
            "This build of PyAV cannot write H.264. Install the usual one: pip install "
            "--force-reinstall av"
        )
    height, width = shape
    rate = max(Fraction(fps).limit_denominator(_NTSC), Fraction(1, _NTSC))
    kind = CONTAINERS[suffix.lower()]
    # With its index at the start, a video plays while it is still being fetched.
    flags = {} if kind == "matroska" else {"movflags": "+faststart"}
    container = av.open(str(path), "w", kind, container_options=flags)
    try:
        stream = container.add_stream("libx264", rate, _OPTIONS | {"threads": str(threads)})
        codec = stream.codec_context
        codec.height, codec.width = height + height % 2, width + width % 2
        codec.pix_fmt = "yuv420p"

        def add(image: np.ndarray) -> None:
            if height % 2 or width % 2:
                image = cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
            planes = np.asarray(cv2.cvtColor(image, cv2.COLOR_RGB2YUV_I420), np.uint8)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes, format="yuv420p")))

        yield add
        container.mux(stream.encode())
    except BaseException:
        with suppress(av.FFmpegError):  # the first failure is the one to tell
            container.close()
        raise
    container.close()
