"""In the first run after installing, a second process compiles the loops of the later stages.

numba compiles on one core, for longer than a short video takes to track. The two processes share
nothing but its cache, and the run compiles for itself whatever is not there when it is needed.

This must start early, so nothing that it imports may load the parts of SciPy, which take long.
"""

import subprocess
import sys
import threading
from functools import cache, partial

import numpy as np

from ..base._compiled import is_saved
from ..base._cores import cores
from ..engine.detect._crops import _crops, _poses
from ..engine.link._bodies import _distances
from ..engine.link._contacts import _overlaps
from ..engine.link._nearest import _nearest
from ..engine.link._settle import settle
from ..engine.solve import _trades
from ..engine.solve._sweep import _look_ahead
from ..engine.solve._trades import _trade


@cache
def compile_ahead(threads: int | None) -> None:
    """`threads` is the user's limit."""
    if threads != 1 and cores() > 1 and not is_saved(_trades) and not hasattr(sys, "frozen"):
        command = [sys.executable, "-P", "-m", __name__]  # -P: import nothing from the work folder
        hidden, nowhere = getattr(subprocess, "CREATE_NO_WINDOW", 0), subprocess.DEVNULL
        call = partial(subprocess.call, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        threading.Thread(target=lambda: call(command, creationflags=hidden), daemon=True).start()


def rehearse() -> None:
    """Call the loops on nothing, with the types that a run gives them.

    Those of linking are in the opposite order to the run's, so that the two seldom compile the same
    one. The solver's are last, since training leaves a core free for them.
    """
    ints, int_table = _empty(np.int64), _empty(np.int64, 2)
    small_ints, small_int_table = _empty(np.int32), _empty(np.int32, 2)
    floats, table, small_table = _empty(float), _empty(float, 2), _empty(np.float32, 2)
    runs, values, flags = _empty(np.uint16, 2), _empty(np.uint8), _empty(bool)
    runs.flags.writeable = values.flags.writeable = False  # as when they are mapped from files
    pixels = runs, values, int_table
    evidence = ints, ints, floats, floats, ints, small_ints, floats, table
    paths, notes = (ints, ints, ints, flags), (np.zeros((2, 0), np.int64), np.zeros((3, 0)))
    settle(small_table, small_table, table, table, 1.0, table, 1, 1, _empty(float, 3), table, table)
    _crops(*pixels, ints, table, int_table, 1.0, small_table, table, 1.0, 1.0, _empty(np.uint8, 3))
    _distances(runs, int_table, small_ints, small_table, flags, small_table, 1.0, table)
    _poses(*pixels, ints, 1.0, small_table)
    _nearest(small_table, ints, small_table, small_ints, small_table, small_int_table)
    _overlaps(*pixels, ints, small_ints, small_int_table, small_int_table)
    _trade(*evidence, int_table, 0, floats, *paths, *notes)
    _look_ahead(ints, ints, ints, small_ints, floats, floats, floats, table, table)


def _empty(kind: type, axes: int = 1) -> np.ndarray:
    return np.zeros((0,) * axes, kind)


if __name__ == "__main__":
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # numba would load it, unused
    rehearse()
