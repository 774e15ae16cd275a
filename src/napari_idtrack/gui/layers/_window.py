"""The stretch of frames that a layer holds. With all of them, napari takes seconds for a step."""

from dataclasses import dataclass

import numpy as np

_LEAST_MARGIN = 5
_BEHIND = 2  # frames that are kept for a step back


@dataclass
class Window:
    """Frames `start` up to `stop`, of a result with `frames` frames and `animals` animals."""

    frames: int
    animals: int
    spare_points: int  # on each side of what is shown, so that most steps need no new data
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
        margin = max(_LEAST_MARGIN, self.spare_points // self.animals)
        # A step out of the window is likely to be followed by more in that direction.
        lean = (int(high == self.stop > 0) - int(low == self.start - 1)) * (margin - _BEHIND)
        self.start = int(max(low - margin + lean, 0))
        self.stop = int(min(high + 1 + margin + lean, self.frames))
        return True
