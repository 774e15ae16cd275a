"""A strip of colours, with the values of its two ends."""

import numpy as np
from qtpy.QtWidgets import QLabel, QWidget

from ._parts import row, stack

_STOPS = 16


class ColourKey(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._strip, self.top = QLabel(), QLabel()
        self._strip.setFixedHeight(10)
        stack(self, row(QLabel("0"), self._strip, self.top, wide=self._strip))
        self.hide()

    def show_scale(self, colours: np.ndarray, top: str) -> None:
        """`colours` are (steps, 4), evenly spaced from 0 to the top."""
        shares = np.linspace(0, 1, _STOPS)
        chosen = 255 * colours[(shares * (len(colours) - 1)).round().astype(int), :3]
        stops = ", ".join(
            f"stop:{share:.3f} rgb({r:.0f}, {g:.0f}, {b:.0f})"
            for share, (r, g, b) in zip(shares, chosen, strict=True)
        )
        self._strip.setStyleSheet(f"background: qlineargradient(x1:0, y1:0, x2:1, y2:0, {stops})")
        self.top.setText(top)
        self.show()
