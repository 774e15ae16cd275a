"""The stretch of frames that a layer holds. With all of them, napari takes seconds for a step."""

from dataclasses import dataclass

import numpy as np

_MARGIN, _LEAST_AHEAD = 2, 8  # frames


@dataclass
class Window:
    """Frames `start` up to `stop`, of a result with `frames` frames and `animals` animals."""

    frames: int
    animals: int
    spare_points: int  # ahead of what is shown, so that most steps need no new data
    start: int = 0
    stop: int = 0

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    def cover(self, first: float, last: float) -> bool:
        """Move, if need be, to hold these frames. Returns whether it moved."""
        low, high = np.clip([np.floor(first), np.ceil(last)], 0, self.frames - 1).astype(int)
        if self.start <= low and high < self.stop:
            return False
        # A step out of the window is likely to be followed by more in that direction.
        ahead = max(_LEAST_AHEAD, self.spare_points // self.animals)
        before = ahead if low == self.start - 1 else _MARGIN
        after = ahead if high == self.stop > 0 else _MARGIN
        self.start, self.stop = int(max(low - before, 0)), int(min(high + 1 + after, self.frames))
        return True
