"""The text format of the MOTChallenge: a line for each animal in sight, with no header.

    frame, id, left, top, width, height, confidence, -1, -1, -1

Frames and identities count from 1. The box is a square of one body length, and the position is
`left + width / 2`, `top + height / 2`, with no shift. The confidence is the probability of the
identity, but never 0, which would tell a reader to ignore the line. motmetrics takes 1
from `left` and `top` as it reads.

The format cannot show an animal that is never seen, nor last frames in which none is.
"""

from typing import BinaryIO

import numpy as np

from ...base._progress import Work
from ._content import Content

_LEAST_CONFIDENCE = 1e-4


def write_mot(content: Content, file: BinaryIO) -> Work[None]:
    length = content.length_format
    half = float(length % (content.body_length / 2))  # rounded first, so that the centre is exact
    side = length % (2 * half)
    form = f"%d,%d,{length},{length},{side},{side},%.4f,-1,-1,-1\n"

    def text(frames: slice) -> str:
        seen = np.isfinite(content.xy[frames, :, 0])
        frame, animal = np.nonzero(seen)
        left, top = (content.xy[frames][seen] - half).T
        confidence = np.nan_to_num(content.probability[frames][seen], nan=1).clip(_LEAST_CONFIDENCE)
        columns = (frame + frames.start + 1, animal + 1, left, top, confidence)
        return "".join(map(form.__mod__, zip(*(one.tolist() for one in columns), strict=True)))

    yield from content.write_lines(file, text)
