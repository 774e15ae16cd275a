"""A file's tracks as rows. There may be far more than animals, so they get no columns yet."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ._positions import UNTRACKED, Positions
from ._trajectories import Trajectories, spread

_PER_CELL = ("probability", "estimated", "heading")
NO_POSITIONS = np.zeros((0, 0, 2))


@dataclass(frozen=True)
class TrackRows:
    rows: Positions  # `more` may have those of `_PER_CELL`, a "score" and a code for the "arena"
    about: Trajectories  # all else that the file knows, with `NO_POSITIONS`
    frames: int = 0  # if the file states them

    @classmethod
    def of(cls, found: Trajectories) -> "TrackRows":
        rows = Positions.of(found.xy)
        more = {n: getattr(found, n).ravel() for n in _PER_CELL if getattr(found, n) is not None}
        emptied: dict[str, Any] = dict.fromkeys(_PER_CELL)
        about = replace(found, xy=NO_POSITIONS, **emptied)
        return cls(replace(rows, more=more), about, len(found.xy))

    def tracked(self, path: Path) -> "TrackRows":
        """Without rows that belong to no track, unless these are the path of the only animal."""
        rows, loose = self.rows, self.rows.animal == UNTRACKED
        if not loose.any():
            return self
        if not loose.all():
            warning = (
                f"Positions that belong to no track are left out ({loose.sum():,} in all). To "
                "use them, give the number of animals with --animals."
            )
            about = replace(self.about, warnings=[*self.about.warnings, warning])
            return replace(self, rows=rows.take(~loose), about=about)
        rows = rows.take(~np.isnan(rows.xy[:, 0]) | (np.diff(rows.frame, prepend=-1) > 0))
        if (most := np.unique(rows.frame, return_counts=True)[1].max()) > 1:
            raise IdtrackError(
                f"{path} has up to {most} animals in a frame, and no tracks. Track them in their "
                "program, or import them with --animals and their number."
            )
        rows = replace(rows, animal=np.zeros_like(rows.animal), names=("1",))
        return replace(self, rows=rows, about=replace(self.about, names=[]))

    def trajectories(self, path: Path) -> Trajectories:
        """Each track as an animal."""
        tracks = self.tracked(path)
        rows = tracks.rows
        if not len(rows.frame) and not self.frames:
            raise IdtrackError(f"{path} holds no frame. Give a file in which animals were found.")
        xy = spread(path, rows, rows.xy, self.frames)
        cells: dict[str, Any] = {
            name: spread(path, rows, rows.more[name], self.frames)
            for name in _PER_CELL
            if name in rows.more
        }
        if "estimated" in cells:
            cells["estimated"] = cells["estimated"] == 1
        if (times := self.about.times) is not None:
            cells["times"] = np.append(times, np.full(len(xy), np.nan))[: len(xy)]
        return replace(tracks.about, xy=xy, **cells)
