"""Playing the moment around a frame."""

import math
from collections import deque
from collections.abc import Callable

from qtpy.QtCore import QObject, QTimer, Signal

_REACH_SECONDS = 0.7  # on each side
_REACH_FRAMES = (4, 20)  # shown on each side, whatever the camera's rate
_ROUNDS = 2
_FRAME_MS, _REST_MS = 50, 400  # slower than life, with a rest that shows where a round begins


class Loop(QObject):
    """napari's own player would change the user's preferences, and drops frames."""

    toggled = Signal()

    def __init__(self, parent: QObject, show: Callable[[int], None]) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._show = show
        self.home: int | None = None  # while it plays, the frame that it returns to
        self.shown = 0
        self._coming: deque[int] = deque()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._step)

    def play(self, home: int, frames: int, fps: float) -> None:
        fewest, most = _REACH_FRAMES
        reach = max(round(_REACH_SECONDS * fps), fewest)
        moment = range(max(home - reach, 0), min(home + reach + 1, frames), math.ceil(reach / most))
        self.home, self._coming = home, deque([*moment] * _ROUNDS)
        self.toggled.emit()
        self._step()

    def stop(self, back: bool = True) -> None:
        home, self.home = self.home, None
        if home is not None:
            self._timer.stop()
            if back:
                self._show(home)
            self.toggled.emit()

    def _step(self) -> None:
        if not self._coming:
            self.stop()
            return
        self.shown = self._coming.popleft()
        goes_on = self._coming and self._coming[0] > self.shown
        self._timer.start(_FRAME_MS if goes_on else _REST_MS)
        self._show(self.shown)
