"""Square cells over the ground that the animals cover."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._fonts import label
from ._paths import Paths
from ._plots import MOST_LABELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRAY_PERCENT = 0.01  # of the positions at each side: a tracker's wild point must not set the map


@dataclass(frozen=True)
class Grid:
    x: np.ndarray  # (columns + 1,) edges
    y: np.ndarray  # (rows + 1,) edges

    @property
    def cell(self) -> float:
        return float(self.x[1] - self.x[0])

    def spent(self, xy: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """(animals, rows, columns) seconds in each cell, from (frames, animals, 2) positions."""
        shape = xy.shape[1], len(self.y) - 1, len(self.x) - 1
        cells = (xy - (self.x[0], self.y[0])) / self.cell
        frame, animal = np.nonzero(((cells >= 0) & (cells < shape[:0:-1])).all(axis=-1))
        column, row = cells[frame, animal].astype(int).T
        index = np.ravel_multi_index((animal, row, column), shape)
        return np.bincount(index, seconds[frame], int(np.prod(shape))).astype(float).reshape(shape)

    def centres(self, row: np.ndarray, column: np.ndarray) -> dict[str, np.ndarray]:
        return {"x": self.x[column] + self.cell / 2, "y": self.y[row] + self.cell / 2}

    def show(self, axes: "Axes", paths: Paths, image: np.ndarray, **style: Any) -> Any:
        """Draw a map the way up of the video, with the set-up points that lie in it."""
        extent = self.x[0], self.x[-1], self.y[-1], self.y[0]
        shown = axes.imshow(image, extent=extent, interpolation="nearest", **style)
        axes.set(xlabel=f"x ({paths.unit})", ylabel=f"y ({paths.unit})", autoscale_on=False)
        for name, points in list(paths.points.items())[:MOST_LABELS]:
            places = np.reshape(points, (-1, 2))
            axes.plot(*places.T, "o", color="white", markeredgecolor="black")
            box = {"color": "white", "alpha": 0.8, "pad": 1}
            axes.annotate(label(name), places[0], (6, 6), textcoords="offset points", bbox=box)
        return shown


def grid_over(xy: np.ndarray, cell: float, most: int) -> Grid:
    """Cells of side `cell`, or larger ones where there would be over `most` along a side."""
    seen = xy[np.isfinite(xy[..., 0])]
    low = np.percentile(seen, _STRAY_PERCENT, axis=0, method="lower")
    high = np.percentile(seen, 100 - _STRAY_PERCENT, axis=0, method="higher")
    cell = max(cell, (high - low).max() / (most - 1))
    first, last = np.floor(low / cell), np.floor(high / cell) + 1
    return Grid(*(cell * np.arange(a, b + 1) for a, b in zip(first, last, strict=True)))


def shares(spent: np.ndarray) -> np.ndarray:
    """Maps that each sum to 1, or to 0 if they are empty."""
    total = spent.sum(axis=(-2, -1), keepdims=True)
    return np.asarray(spent / np.where(total, total, 1))


def overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Bhattacharyya's coefficient, from 0 to 1, of each map of `first` with each of `second`."""
    return np.tensordot(np.sqrt(shares(first)), np.sqrt(shares(second)), ((1, 2), (1, 2)))
