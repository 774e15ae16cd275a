"""What the plots share. matplotlib loads with the first one, and pyplot never."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base._colours import identity_colours
from ._findings import called
from ._fonts import families_for, label
from ._paths import Paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LABELS = 20  # of animals on an axis, and of entries in a legend

_DPI = 110
_PANEL_INCHES = 4.6, 3.6


def plot(draw: Callable[..., object], *data: Any) -> Callable[[], "Figure"]:
    """An entry of `Findings.plots`, which calls `draw(figure, *data)`.

    Users' text must pass through `label`.
    """
    return partial(_figure, draw, *data)


def panels(figure: "Figure", count: int, columns: int = 2, scale: float = 1) -> list["Axes"]:
    """Size the figure for so many axes."""
    columns = min(columns, count)
    rows = -(-count // columns)
    width, height = _PANEL_INCHES
    figure.set_size_inches(width * columns * scale, height * rows * scale)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def name_animals(axis: Any, paths: Paths) -> None:
    """Label an x or y axis that runs over the identities."""
    animals = paths.xy.shape[1]
    axis.set_label_text("Animal")
    if animals <= MOST_LABELS:
        slant = {"rotation": 40, "ha": "right"} if paths.names and axis.axis_name == "x" else {}
        names = [label(called(paths, column)) for column in range(animals)]
        axis.set_ticks(range(1, animals + 1), names, **slant)


def animal_bars(axes: "Axes", paths: Paths, values: np.ndarray, title: str) -> None:
    identities, colours = np.arange(len(values)) + 1, identity_colours(len(values))
    if len(values) <= MOST_LABELS:
        axes.bar(identities, values, color=colours)
    else:  # lines are far quicker to draw
        axes.vlines(
            identities, 0, np.nan_to_num(values), colors=list(colours), lw=200 / len(values)
        )
    axes.set(ylabel=title, xlim=(0.4, len(values) + 0.6))
    name_animals(axes.xaxis, paths)


def group_legend(axes: "Axes", lines: Sequence[Any], groups: Sequence[str]) -> None:
    if 1 < len(groups) <= MOST_LABELS:
        # The space keeps a name that begins with an underscore from being taken for hidden.
        names = [" " + label(name or "All animals") for name in groups]
        axes.legend(lines, names, fontsize="small")


def thinned(times: np.ndarray, values: np.ndarray, most: int = 200) -> tuple[np.ndarray, ...]:
    """Means over equal stretches of time, for a line that would else be a smear."""
    known = np.isfinite(values)
    if len(values) <= most or not known.any():
        return times, values
    counts, edges = np.histogram(times[known], min(most, -(-known.sum() // 2)))
    sums = np.histogram(times[known], edges, weights=values[known])[0]
    return (edges[1:] + edges[:-1]) / 2, sums / np.where(counts, counts, np.nan)


def _figure(draw: Callable[..., object], *data: Any) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    figure = Figure(dpi=_DPI, layout="constrained")
    draw(figure, *data)
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families_for(text.get_text()))
    return figure
