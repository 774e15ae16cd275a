"""Where each animal has its nearest neighbour."""

from typing import TYPE_CHECKING

import numpy as np

from ..base._progress import Work
from .core._clock import durations, known_mean, time_mean
from .core._findings import Findings, animal_table, group_table, left_empty
from .core._motion import length, motion_of, own_frame
from .core._nearest import find_nearest_steps, of_neighbours, shared_arenas
from .core._paths import Paths
from .core._plots import animal_bars, panels, plot
from .core._registry import run_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAP_CELLS = 31  # along each side: odd, so that the animal is in the middle of one
_MAPPED_PERCENT = 90  # of the distances to the nearest neighbour


def neighbours(paths: Paths, *, min_speed: float | None = None) -> Findings:
    """The nearest neighbour's distance, and its place in the animal's own frame.

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    min_speed
        A slower animal has no direction. By default 0.5 body lengths a second.

    Returns
    -------
    Findings
        Tables "animals", "groups" and "map". For each frame and animal, the arrays give the nearest
        "neighbour" (0 for none), its "distance", and its "position" to the right and ahead.

    Examples
    --------
    >>> analysis.neighbours(paths).arrays["position"].shape
    (3600, 4, 2)
    """
    return run_analysis("neighbours", paths, locals())


def neighbours_steps(paths: Paths, *, min_speed: float | None) -> Work[Findings]:
    arenas, motion, seconds = shared_arenas(paths), motion_of(paths, min_speed), durations(paths)
    nearest = yield from find_nearest_steps(motion.xy, arenas)
    way = of_neighbours(motion.xy, nearest)[:, :, 0] - motion.xy
    distance, own = length(way), own_frame(way, motion.direction)
    alignment = (of_neighbours(motion.direction, nearest)[:, :, 0] * motion.direction).sum(axis=-1)
    mean = time_mean(distance, seconds)
    reservations = left_empty(paths, mean, "a neighbour in sight for a second")
    animals = animal_table(
        paths,
        nearest=mean,
        right=time_mean(own[..., 0], seconds),
        ahead=time_mean(own[..., 1], seconds),
        alignment=time_mean(alignment, seconds),
    )
    reach = max(float(np.nanpercentile(distance, _MAPPED_PERCENT)), paths.body_length)
    edges, known = np.linspace(-reach, reach, _MAP_CELLS + 1), np.isfinite(own[..., 0])
    weights = seconds[np.nonzero(known)[0]]
    spent = np.histogram2d(own[known, 1], own[known, 0], (edges, edges), weights=weights)[0]
    share = spent / (weights.sum() or np.nan)
    right, ahead = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2] * 2)
    cells = {"right": right.ravel(), "ahead": ahead.ravel(), "share": share.ravel()}
    sentence = f"The nearest neighbour is {known_mean(mean):.3g} {paths.unit} away on average."
    if not known.any():
        reservations.append("No animal moves fast enough to have a direction, so there is no map.")
    return Findings(
        [sentence, *reservations],
        {"animals": animals, "groups": group_table(paths, animals), "map": cells},
        {"map": plot(_draw, paths, mean, share, reach)},
        {"neighbour": nearest[..., 0] + 1, "distance": distance, "position": own},
    )


def _draw(
    figure: "Figure", paths: Paths, mean: np.ndarray, share: np.ndarray, reach: float
) -> None:
    every = panels(figure, 2 if np.isfinite(share).any() else 1)
    animal_bars(every[-1], paths, mean, f"Distance to the nearest ({paths.unit})")
    if len(every) == 1:
        return
    around = every[0]
    extent = (-reach, reach, -reach, reach)
    image = around.imshow(100 * share, origin="lower", extent=extent, cmap="magma", vmin=0)
    around.plot(0, 0, "^", color="white", markeredgecolor="black")
    around.set(xlabel=f"To the right ({paths.unit})", ylabel=f"Ahead ({paths.unit})")
    around.set_title("Where the nearest neighbour is", fontsize="medium")
    figure.colorbar(image, label="Share of the time (%)")
