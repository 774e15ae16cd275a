"""Findings that lie over the video: the occupancy map, and the attention of one animal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from napari.layers import Image, Shapes

from ...analysis.core._findings import Findings
from ...analysis.core._paths import Paths
from ..layers._overlay import KEY, Overlay
from ..layers._read_only import refuse_tools
from ..layers._tool_layer import INK
from ..layers._video import AXES

_ADVICE = "It shows an analysis. Choose what it shows under Plugins > idtrack > Analyse."
_TOP_PERCENTILE = 99  # a single sleeper's cell must not use up the scale
_WIDEST = 0.4  # body lengths, of a line that has all the attention
_LEAST_DRAWN = 0.01  # of the attention


def occupancy_layer(overlay: Overlay) -> Image:
    layer = Image(
        np.zeros((2, 2), np.float32),
        colormap="magma",
        opacity=0.6,
        **_options(overlay, "occupancy"),
    )
    refuse_tools(layer, _ADVICE)
    return layer


def draw_occupancy(layer: Image, paths: Paths, found: Findings, columns: Sequence[int]) -> None:
    """Each pixel of the video gets its cell's percentage of these animals' time; NaN for none."""
    spent = found.arrays["seconds"][list(columns)].sum(axis=0)
    percent = 100 * np.where(spent > 0, spent, np.nan) / (spent.sum() or 1)
    height, width = layer.metadata[KEY].result.report.frame_shape
    cells = [
        np.searchsorted(found.arrays[edges], np.arange(size) / paths.pixels_per_unit, "right")
        for edges, size in (("y_edges", height), ("x_edges", width))
    ]
    layer.data = np.pad(percent.astype(np.float32), 1, constant_values=np.nan)[np.ix_(*cells)]
    layer.contrast_limits_range = (0, 100)
    layer.contrast_limits = (0, np.nanpercentile(percent, _TOP_PERCENTILE) if spent.any() else 100)


def attention_layer(overlay: Overlay) -> Shapes:
    """It holds only the frame shown."""
    layer = Shapes(ndim=2, opacity=0.8, **_options(overlay, "attention"))
    refuse_tools(layer, _ADVICE)
    return layer


def draw_attention(
    layer: Shapes, paths: Paths, found: Findings, frame: int, identity: int
) -> dict[int, float]:
    """A line to each neighbour, as wide as its share. Gives those shares, the greatest first."""
    others, weights = (found.arrays[key][frame, identity - 1] for key in ("neighbours", "weights"))
    order = [place for place in np.argsort(-weights) if weights[place] >= _LEAST_DRAWN]
    shares = {int(others[place]): float(weights[place]) for place in order}
    yx = paths.xy[frame, :, ::-1] * paths.pixels_per_unit
    widest = _WIDEST * paths.body_length * paths.pixels_per_unit
    # napari cannot give a width to a line of no length.
    drawn = {other: s for other, s in shares.items() if (yx[other - 1] != yx[identity - 1]).any()}
    # Else napari would draw each of these changes, and lay out its sliders anew.
    with layer.events.blocker_all(), layer.block_thumbnail_update():
        layer.data = []
        if drawn:
            layer.add_lines(
                [yx[[identity - 1, other - 1]] for other in drawn],
                edge_width=[widest * share for share in drawn.values()],
                edge_color=INK,
            )
    layer.refresh(thumbnail=False, highlight=False)
    return shares


def _options(overlay: Overlay, name: str) -> dict[str, Any]:
    # With the key, it is shown, hidden and placed with the result, and saving it saves the result.
    return {"name": name, "axis_labels": AXES[1:], "metadata": {KEY: overlay}}
