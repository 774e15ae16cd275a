"""The chart of who was in which state when."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...base._colours import identity_colours
from ._findings import called
from ._fonts import label
from ._paths import Paths
from ._plots import MOST_LABELS
from ._timeline import WatchedTime

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 900
_UNSEEN = (0.8, 0.8, 0.8)
_WIDTH, _FRAME, _ROW, _MOST_HEIGHT = 9.2, 1.1, 0.28, 9  # inches
_NAMED_ROWS = 32


def draw_states(
    figure: "Figure", paths: Paths, timeline: WatchedTime, states: Mapping[str, np.ndarray]
) -> None:
    """A row for each of the first states, which are (frames, animals) flags, and each animal."""
    from matplotlib.patches import Patch

    names, animals = list(states)[:MOST_LABELS], paths.xy.shape[1]
    edges, rows = np.linspace(0, timeline.end, _COLUMNS + 1), len(names) * animals

    def share(flags: np.ndarray) -> np.ndarray:
        return np.asarray(timeline.sums(flags, edges).T[..., None] / edges[1])

    # A pause, and what was not tracked, are grey too.
    seen, colours = share(np.isfinite(paths.xy[..., 0])), identity_colours(animals)[:, None]
    floor = seen + (1 - seen) * _UNSEEN
    image = np.vstack([floor - share(states[name]) * (1 - colours) for name in names]).clip(0, 1)
    axes = figure.add_subplot()
    figure.set_size_inches(_WIDTH, _FRAME + min(_ROW * max(rows, 2), _MOST_HEIGHT))
    axes.imshow(image, extent=(0, timeline.end, rows, 0), aspect="auto", interpolation="nearest")
    axes.hlines(np.arange(animals, rows, animals), 0, timeline.end, "black", linewidth=0.8)
    axes.set_xlabel("Time (s)")
    if animals > 1 and rows <= _NAMED_ROWS:
        texts = [f"{label(n)}: {label(called(paths, i))}" for n in names for i in range(animals)]
        axes.set_yticks(np.arange(rows) + 0.5, texts)
    else:
        axes.set_yticks((np.arange(len(names)) + 0.5) * animals, [*map(label, names)])
        axes.set_ylabel(f"Animals 1 to {animals}, from the top" * (animals > 1))
    if seen.min() < 0.999:
        key = Patch(color=_UNSEEN, label="Out of sight")
        figure.legend(handles=[key], loc="outside lower right", fontsize="small", frameon=False)
