"""In the first run after installing, a second process compiles the loops of the later stages.

numba compiles on one core, for longer than a short video takes to track. The two processes share
nothing but its cache, and the run compiles for itself whatever is not there when it is needed.
"""

import subprocess
import sys
import threading
from functools import cache, partial

import numpy as np

from ..base._compiled import is_saved
from ..base._cores import cores
from ..engine.detect._blobs import Pixels
from ..engine.detect._crops import CropGrid, crops, lone_poses
from ..engine.link._fit import Crossing, fit_bodies
from ..engine.link._fragments import Fragments
from ..engine.link._lone import Template
from ..engine.solve import _trades
from ..engine.solve._solve import solve


@cache
def compile_ahead() -> None:
    if cores() > 1 and not is_saved(_trades) and not hasattr(sys, "frozen"):
        command = [sys.executable, "-P", "-m", __name__]  # -P: import nothing from the work folder
        hidden, nowhere = getattr(subprocess, "CREATE_NO_WINDOW", 0), subprocess.DEVNULL
        call = partial(subprocess.call, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        threading.Thread(target=lambda: call(command, creationflags=hidden), daemon=True).start()


def rehearse() -> None:
    """Call the largest loops with the types that a run gives them, in the order that it does."""
    runs, values = np.array([[2, 2, 4]], np.uint16), np.full(4, 99, np.uint8)
    runs.flags.writeable = values.flags.writeable = False  # as when they are mapped from files
    pixels, first = Pixels(runs, values, np.array([[0, 0], [1, 4]])), np.zeros(1, np.int32)
    crops(lambda: pixels, first, lone_poses(lambda: pixels, first, 4), CropGrid.around(4, 1))
    template, body = Template([np.ones((5, 5))] * 2, 1, 0), np.array([[4, 4, 0, 0, 4, 1.0]])
    fit_bodies([Crossing(np.zeros((9, 9)), 1, 1)], template, 4, body)
    frames, odds, none = np.arange(2), np.zeros(1), first[:0]
    lone = Fragments(first, frames[:1], frames[1:], odds + 1, odds, odds, none, none, odds[:0])
    solve(lone, np.zeros((1, 2)))


if __name__ == "__main__":
    rehearse()
