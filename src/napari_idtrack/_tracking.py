"""The object that users hold."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .base._errors import IdtrackError
from .base._progress import run_to_end
from .editing._open_result import OpenResult
from .editing._saving import save_steps
from .result._annotations import Annotations, changed
from .result._corrections import Annotate, Dismiss, Entry
from .review._doubts import Doubt


class Tracking:
    """A result with its corrections. `track` and `load` return one.

    Frames count from 0 and identities from 1. Positions are (x, y) pixels of the full-size frame.
    Each correction is on disk when its call returns.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._result = OpenResult(folder)

    def __repr__(self) -> str:
        frames, animals = self._result.identities.who.shape
        return f"<Tracking of {animals} animals in {frames} frames, at {self._result.folder}>"

    @property
    def folder(self) -> Path:
        """Where the result is kept."""
        return self._result.folder

    @property
    def xy(self) -> np.ndarray:
        """(frames, animals, 2) positions, NaN where missing. Column i is identity i + 1.

        Each use makes a copy, which later corrections leave as it is.
        """
        return self._result.xy

    @property
    def probability(self) -> np.ndarray:
        """(frames, animals) chance that the identity is right, NaN where missing."""
        return self._result.probability

    @property
    def estimated_accuracy(self) -> float:
        """Expected share of the time apart in which the automatic identity is right, 0 to 1."""
        return self._result.estimated_accuracy

    @property
    def warnings(self) -> list[str]:
        """What the run wants its user to know."""
        return self._result.warnings

    @property
    def annotations(self) -> Annotations:
        """A copy of the `names`, `groups`, `points`, `unit` and `pixels_per_unit`."""
        return self._result.annotations

    def assign(
        self, frame: int, xy: Sequence[float], identity: int, *, until: int | None = None
    ) -> None:
        """Say that the animal at `xy` in `frame` is `identity`, for the whole of its fragment.

        Another animal that holds that identity in those frames takes the freed one. A surplus
        blob frees none, so that animal is left without an identity there. Assigning the identity
        that an animal already has moves nothing, and sets its probability to 1 in that fragment.
        Every call is one step for `undo`.

        Parameters
        ----------
        xy
            Picks the nearest animal or blob within one body length. With none there, the animal
            is added at this place, in this frame only.
        until
            The first frame that is left as it is, in place of the fragment's end: a later one
            carries the change further, and an earlier one cuts it short. A surplus blob cannot be
            followed beyond its fragment, nor an added animal beyond its frame.
        """
        builder = self._result.builder
        self._result.commit(lambda: builder.assign(builder.find(frame, xy), identity, until))

    def confirm(self, frame: int, xy: Sequence[float]) -> None:
        """Say that the result is right at this place.

        An animal has the right identity, a surplus blob is no animal, and where a doubt looks for
        a missing animal, none is to be seen.
        """

        def decide() -> Entry:
            found = self._result.builder.find(frame, xy)
            if self._result.doubts.asks_for_missing(found.frame, (found.x, found.y)):
                return Dismiss(look=(found.frame, found.x, found.y))
            return self._result.builder.confirm(found)

        self._result.commit(decide)

    def swap(self, frame: int, a: int, b: int, *, until: int | None = None) -> None:
        """Exchange two identities from `frame` to the end, or to just before frame `until`."""
        self._result.commit(lambda: self._result.builder.swap(frame, a, b, until))

    def cut(self, frame: int, xy: Sequence[float]) -> None:
        """Let the fragment at this place end before `frame`, and another begin."""
        builder = self._result.builder
        self._result.commit(lambda: builder.cut(builder.find(frame, xy)))

    def discard(self, frame: int, xy: Sequence[float]) -> None:
        """Say that what is at this place is no animal, for the whole of its fragment."""
        builder = self._result.builder
        self._result.commit(lambda: builder.discard(builder.find(frame, xy)))

    def move(self, frame: int, identity: int, xy: Sequence[float]) -> None:
        """Put an identity at exactly this place, in this frame only. It may have been missing."""
        self._result.commit(lambda: self._result.builder.move(frame, identity, xy))

    def interpolate(self, frame: int, identity: int, *, until: int) -> None:
        """Lead an identity straight from its point in `frame` to that in frame `until`.

        Its way goes through any points that were moved or added between them.
        """
        self._result.commit(lambda: self._result.builder.interpolate(frame, identity, until))

    def clear(self, frame: int, *, until: int | None = None, identity: int | None = None) -> None:
        """Go back to the automatic result from `frame` to the end, or to just before `until`.

        With an `identity`, only that one goes back, and any that traded animals with it.
        """
        self._result.commit(lambda: self._result.builder.clear(frame, until, identity))

    def doubts(self) -> list[Doubt]:
        """What to look at, the most valuable first."""
        with self._result.lock:
            return list(self._result.doubts.ranking())

    def solve(self, *, device: str | None = None, progress: bool = False) -> None:
        """Learn from the corrections, and decide all else anew. It is one step for `undo`.

        No correction is overruled, the identities keep their numbers, and the video is not needed.

        Parameters
        ----------
        device
            Where the network trains: "auto", "cpu", "cuda" or "mps". By default as in the run, if
            this computer has that device.
        progress
            Show a progress bar on standard error.
        """
        from .base._progress_bar import progress_bar
        from .pipeline._solve_again import solve_steps

        with progress_bar(progress) as show:
            self._result.commit(run_to_end(solve_steps(self._result, device), show))

    def annotate(
        self,
        *,
        names: Mapping[int, str] | None = None,
        groups: Mapping[str, Sequence[int]] | None = None,
        points: Mapping[str, Sequence[float] | Sequence[Sequence[float]]] | None = None,
        scale: tuple[float, float, str] | tuple[()] | None = None,
    ) -> None:
        """Describe the experiment. Each part that is given replaces that part, or removes it.

        Parameters
        ----------
        names
            Such as {1: "Ada"}.
        groups
            Such as {"trained": [1, 4]}.
        points
            Set-up points in pixels, such as {"feeder": (310, 42)}. A name may have several.
        scale
            Pixels, their length and its unit, such as (412.5, 30, "cm").
        """

        def decide() -> Annotate:
            now, animals = self._result.identities.annotations, self._result.report.animals
            new = changed(now, animals, names=names, groups=groups, points=points, scale=scale)
            return Annotate(annotations=new)

        self._result.commit(decide)

    def score(
        self,
        truth: str | os.PathLike[str] | None = None,
        *,
        frames: tuple[int, int] | None = None,
        identities: Sequence[int] | None = None,
        radius: float | None = None,
    ) -> dict[str, Any]:
        """Validation scores, as `idtrack score --json` gives them.

        Parameters
        ----------
        truth
            Another result, or a file that can be imported. Without one, the automatic result is
            scored against the corrected.
        frames
            The first frame to score, and the one after the last.
        radius
            The body lengths within which a position is right; 0.5 by default.
        """
        from .score._score import score_steps

        return run_to_end(score_steps(self._result, truth, frames, identities, radius))

    def match(self, other: "Tracking") -> dict[str, Any]:
        """Which of these animals are which of `other`'s, as `idtrack match` writes it."""
        from .match._match import match_steps

        if not isinstance(other, Tracking):
            raise IdtrackError(f"{other!r:.60} is no result. Give what load or track returned.")
        return run_to_end(match_steps(self._result, unwrap(other)))

    def export(
        self,
        path: str | os.PathLike[str],
        format: str,
        *,
        estimated: bool = True,
        calibrated: bool = False,
    ) -> None:
        """Write the trajectories, with all corrections, for another program.

        Parameters
        ----------
        format
            As for `idtrack export`, such as "sleap-h5".
        estimated
            Keep the positions that were estimated in crossings.
        calibrated
            Give lengths in the unit of the scale, in place of pixels.
        """
        from .io.writers._export import export_steps

        run_to_end(
            export_steps(self._result, path, format, estimated=estimated, calibrated=calibrated)
        )

    def undo(self) -> bool:
        """Take back the last correction. Returns whether there was one."""
        return self._result.undo()

    def redo(self) -> bool:
        """Make the last undone correction again. Returns whether there was one."""
        return self._result.redo()

    def save(self) -> None:
        """Rewrite trajectories.csv with all corrections, and report.json with the annotations."""
        run_to_end(save_steps(self._result))


def load(folder: str | os.PathLike[str]) -> Tracking:
    """Open a result folder, with all its corrections. The video is not needed."""
    return Tracking(folder)


def wrap(result: OpenResult) -> Tracking:
    """The `Tracking` of a result that is open already."""
    tracking = Tracking.__new__(Tracking)
    tracking._result = result  # noqa: SLF001
    return tracking


def unwrap(tracking: Tracking) -> OpenResult:
    """What the rest of the package works with."""
    return tracking._result  # noqa: SLF001
