"""Where the animals spend their time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Progress, Work
from .core._clock import durations, time_mean
from .core._findings import Findings, animal_table, called, group_table, left_empty, stacked
from .core._fonts import label
from .core._grid import Grid, grid_over, shares
from .core._paths import Paths, group_columns
from .core._plots import MOST_LABELS, panels, plot
from .core._registry import run_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CELLS = 100  # along a side
_AREAS = {"core_area": 0.5, "range_area": 0.95}  # the share of the time that each holds
_SHARE = "Time there (%)"
_TILES_IN_A_ROW, _TILE_INCHES = 5, 1.6
_TILE_PITCH, _TITLE_ROOM = 1.08, 0.2  # in tiles

_Maps = list[tuple[str, np.ndarray]]  # each title, with the seconds in each cell


def occupancy(paths: Paths, *, cell: float | None = None) -> Findings:
    """Maps of the time spent in each place, by animal and group (Pérez-Escudero et al. 2014).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    cell
        The side of a cell; by default a body length. It grows if a map would be over 100 wide.

    Returns
    -------
    Findings
        Tables "animals", "groups", "cells" and "group-cells". The array "seconds" is the maps, as
        (animals, rows, columns) between "y_edges" and "x_edges".

    Examples
    --------
    >>> maps = analysis.occupancy(paths, cell=2).arrays["seconds"]
    >>> print(maps.sum(axis=(1, 2)).round())
    [120. 120. 120. 120.]
    """
    return run_analysis("occupancy", paths, locals())


def occupancy_steps(paths: Paths, *, cell: float | None) -> Work[Findings]:
    yield Progress("Mapping")
    seconds, wanted = durations(paths), cell or paths.body_length
    x, y = time_mean(paths.xy, seconds).T
    sentences = left_empty(paths, x, "a second in sight")
    grid = grid_over(paths.xy, wanted, _MOST_CELLS)
    spent = grid.spent(paths.xy, seconds)
    filled = np.cumsum(-np.sort(-shares(spent).reshape(len(spent), -1)), axis=1)
    areas = {
        name: np.where(np.isnan(x), np.nan, ((filled < share).sum(axis=1) + 1) * grid.cell**2)
        for name, share in _AREAS.items()
    }
    animals = animal_table(paths, seconds=spent.sum(axis=(1, 2)), x=x, y=y, **areas)
    animal, row, column = np.nonzero(spent)
    cells = {"individual": animal + 1, **grid.centres(row, column), "seconds": spent[spent > 0]}
    groups = {name: spent[members].sum(axis=0) for name, members in group_columns(paths).items()}
    group_cells = [
        {"group": name, **grid.centres(*np.nonzero(time)), "seconds": time[time > 0]}
        for name, time in groups.items()
    ]
    tables = {"animals": animals, "groups": group_table(paths, animals), "cells": cells}
    by_group = [(name or "All animals", time) for name, time in groups.items()]
    by_animal = [(called(paths, column), time) for column, time in enumerate(spent)]
    sentences[:0] = [
        f"An animal spends half of its time in {np.nanmean(areas['core_area']):.3g} {paths.unit}² "
        f"on average. The cells are {grid.cell:.3g} {paths.unit} wide"
        + f", since a map has at most {_MOST_CELLS} along a side" * (grid.cell > 1.001 * wanted)
        + "."
    ]
    if max(len(by_animal), len(by_group)) > MOST_LABELS:
        sentences.append(f"A plot shows the first {MOST_LABELS} maps. The tables have all.")
    return Findings(
        sentences,
        tables | {"group-cells": stacked(group_cells)},
        {
            "groups": plot(_draw_groups, paths, grid, by_group[:MOST_LABELS]),
            "animals": plot(_draw_animals, by_animal[:MOST_LABELS]),
        },
        {"seconds": spent, "x_edges": grid.x, "y_edges": grid.y},
    )


def _draw_groups(figure: "Figure", paths: Paths, grid: Grid, maps: _Maps) -> None:
    every, (percent, style) = panels(figure, len(maps)), _percent(maps)
    for axes, (title, _), image in zip(every, maps, percent, strict=True):
        shown = grid.show(axes, paths, image, **style)
        axes.set_title(label(title), fontsize="medium")
    figure.colorbar(shown, ax=every, label=_SHARE, extend="max")


def _draw_animals(figure: "Figure", maps: _Maps) -> None:
    """As tiles of one pair of axes: laying out twenty would take seconds."""
    axes, (percent, style) = figure.add_subplot(), _percent(maps)
    columns, height = min(len(maps), _TILES_IN_A_ROW), percent.shape[1] / percent.shape[2]
    width, height = (1, height) if height < 1 else (1 / height, 1)
    pitch, rows = height + _TITLE_ROOM, -(-len(maps) // columns)
    for number, ((title, _), image) in enumerate(zip(maps, percent, strict=True)):
        x, y = number % columns * _TILE_PITCH, number // columns * pitch
        shown = axes.imshow(image, extent=(x, x + width, y + height, y), **style)
        axes.text(x, y - _TITLE_ROOM / 4, label(title), fontsize="small")
    axes.set(xlim=(0, columns * _TILE_PITCH), ylim=(rows * pitch - _TITLE_ROOM, -_TITLE_ROOM))
    axes.set_axis_off()
    figure.set_size_inches(_TILE_INCHES * columns * _TILE_PITCH + 1, _TILE_INCHES * rows * pitch)
    figure.colorbar(shown, label=_SHARE, extend="max", fraction=0.05, pad=0.01)


def _percent(maps: _Maps) -> tuple[np.ndarray, dict[str, Any]]:
    """With one colour scale for all, which a single sleeper's cell must not use up."""
    percent = 100 * shares(np.array([time for _, time in maps]))
    top = np.percentile(percent[percent > 0], 99) if percent.any() else 1
    return percent, {"cmap": "magma", "vmin": 0, "vmax": top}
