"""The picture of the paths over the video, with the zones."""

from contextlib import closing, suppress
from typing import TYPE_CHECKING

import numpy as np

from ...base._colours import identity_colours
from ...base._errors import IdtrackError
from ._clock import continues, seen_span
from ._findings import called
from ._fonts import label
from ._paths import Paths
from ._plots import MOST_LABELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDE_INCHES, _LEGEND_INCHES = 6.0, 2.2
_MOST_POINTS = 300_000  # of all paths together: more would take seconds, and show no more


def draw_paths(figure: "Figure", paths: Paths) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patheffects import withStroke

    axes, animals = figure.add_subplot(), paths.xy.shape[1]
    stride = -(-paths.xy[..., 0].size // _MOST_POINTS)
    # No line is drawn across a gap or a pause.
    broken = np.isnan(paths.xy[..., 0]) | ~continues(paths)[:, None]
    broken = np.logical_or.reduceat(broken, np.arange(0, len(broken), stride))
    xy, lines = np.where(broken[..., None], np.nan, paths.xy[::stride]), []
    for column, colour in enumerate(identity_colours(animals)):
        lines += axes.plot(*xy[:, column].T, color=colour, linewidth=0.7, alpha=0.8)
    rim = [withStroke(linewidth=3, foreground="white")]
    for name, drawn in list(paths.zones.items())[:MOST_LABELS]:
        outlines = [one for copy in paths.arena_zones.get(name, [drawn]) for one in copy]
        axes.add_collection(
            PolyCollection(outlines, facecolors="none", edgecolors="k", path_effects=rim, zorder=3)
        )
        box = {"color": "white", "alpha": 0.8, "pad": 1}
        top = drawn[0][drawn[0].sum(axis=1).argmin()]
        axes.annotate(label(name), top, (4, -4), textcoords="offset points", va="top", bbox=box)
    axes.autoscale_view()
    if (picture := _picture(paths)) is None:
        axes.invert_yaxis()
    else:
        edges = np.array([0, picture.shape[1], picture.shape[0], 0]) - 0.5
        left, right, bottom, top = edges / paths.pixels_per_unit
        axes.imshow(picture, "gray", extent=(left, right, bottom, top))
        axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel=f"x ({paths.unit})", ylabel=f"y ({paths.unit})", aspect="equal")
    shape = np.clip(abs(np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim())), 0.3, 1.2)
    has_key = 1 < animals <= MOST_LABELS
    figure.set_size_inches(_SIDE_INCHES + 1 + _LEGEND_INCHES * has_key, _SIDE_INCHES * shape + 1)
    if has_key:
        names = [label(called(paths, column)) for column in range(animals)]
        key = figure.legend(lines, names, loc="outside right upper", title="Animal", frameon=False)
        for line in key.get_lines():
            line.set_linewidth(3)


def _picture(paths: Paths) -> np.ndarray | None:
    """The first frame with an animal, if the video can be read."""
    from ...editing._open_result import OpenResult
    from ...editing._video import video_of

    with suppress(IdtrackError):
        if paths.result and (recording := video_of(OpenResult(paths.result))):
            with recording, closing(recording.grey([seen_span(paths).start])) as frames:
                return next(frames)
    return None
