"""Reading the frames that the viewer shows, and one that it is about to show."""

from copy import copy

import numpy as np

from ...video._recording import Recording


class Frames:
    """A jump decodes from the key frame before it. A second reader can do that beforehand.

    Either reader gives any frame rightly, so a race between threads can only cost time.
    """

    def __init__(self, recording: Recording) -> None:
        self.recording = self._reader = recording
        self._spare: Recording | None = None
        self._expected: int | None = None

    def read(self, frame: int) -> np.ndarray:
        spare = self._spare
        if spare and frame == self._expected:  # it has the frames that lead there too
            self._reader, self._spare, self._expected = spare, self._reader, None
        return self._reader.read(frame)

    def read_ahead(self, frame: int) -> None:
        """Make a jump to this frame quick. It is for a thread."""
        if frame not in self.recording.key_frames:  # all frames of images and arrays are
            self._spare = spare = self._spare or copy(self.recording)
            self._expected = frame  # already: to wait for this reader is quicker than to begin anew
            spare.read(frame)

    def rest(self) -> None:
        """Go back to the one reader that the preview shares, and close the other."""
        for reader in (self._reader, self._spare):
            if reader and reader is not self.recording:
                reader.close()
        self._reader, self._spare, self._expected = self.recording, None, None
