"""The object that users hold."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .base._errors import IdtrackError
from .base._progress import run_to_end
from .editing._annotating import annotated
from .editing._open_result import OpenResult
from .editing._saving import save_steps
from .editing._splitting import split_steps
from .result._annotations import Annotations
from .result._corrections import Annotate, Dismiss, Entry
from .review._doubts import Doubt


class Tracking:
    """A result with its corrections. `track` and `load` return one.

    Frames count from 0 and identities from 1. Positions are (x, y) pixels of the full-size frame.
    Each correction is on disk when its call returns, and is one step for `undo`. A *fragment* is a
    stretch in which an animal stays alone in its blob, or a part of a crossing.

    Several programs may have one result open. They share one history: each takes in the others'
    corrections when it next corrects, solves, undoes, redoes, saves or exports.

    Parameters
    ----------
    folder
        A result folder, as for `load`.

    Examples
    --------
    >>> tracking = idtrack.load("fish.idtrack")
    >>> tracking
    <Tracking of 3 animals in 60 frames, at ...fish.idtrack>
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._result = OpenResult(folder)

    def __repr__(self) -> str:
        frames, animals = self._result.identities.who.shape
        return f"<Tracking of {animals} animals in {frames} frames, at {self._result.folder}>"

    @property
    def folder(self) -> Path:
        """The path of the result folder.

        Examples
        --------
        >>> tracking.folder.name
        'fish.idtrack'
        """
        return self._result.folder

    @property
    def xy(self) -> np.ndarray:
        """(frames, animals, 2) positions, NaN where missing. Column i is identity i + 1.

        Each use makes a copy, so take it once before a loop, and again after a correction.

        Examples
        --------
        >>> tracking.xy.shape
        (60, 3, 2)
        """
        return self._result.xy

    @property
    def probability(self) -> np.ndarray:
        """(frames, animals) chance that the identity is right, NaN where missing.

        Examples
        --------
        >>> tracking.probability.shape
        (60, 3)
        """
        return self._result.probability

    @property
    def estimated_accuracy(self) -> float:
        """Expected share of the animals' time in sight that the run got right, 0 to 1.

        It counts animals that were missed, things taken for animals, and wrong identities.

        Examples
        --------
        >>> tracking.estimated_accuracy > 0.9
        True
        """
        return self._result.estimated_accuracy

    @property
    def verdict(self) -> Literal["good", "check", "failed"]:
        """Whether the run can be used as it is, needs a look, or has failed. `warnings` say why.

        Examples
        --------
        >>> tracking.verdict in ("good", "check")
        True
        """
        return self._result.judgement.verdict

    @property
    def coverage(self) -> float:
        """The share of the tracked frames times animals to which the run gave a position.

        Examples
        --------
        >>> tracking.coverage > 0.9
        True
        """
        return self._result.judgement.coverage

    @property
    def warnings(self) -> list[str]:
        """What the run wants its user to know, as a list of sentences.

        Examples
        --------
        >>> idtrack.track("fish.mp4", out="uncounted.idtrack", method="motion").warnings
        [...number of animals...]
        """
        return self._result.warnings

    @property
    def annotations(self) -> Annotations:
        """A copy of the `names`, `groups`, `points`, `unit`, `pixels_per_unit` and `zones`.

        Examples
        --------
        >>> tracking.annotate(names={1: "Ada"})
        >>> tracking.annotations.names
        {1: 'Ada'}
        """
        return self._result.annotations

    def assign(
        self, frame: int, xy: Sequence[float], identity: int, *, until: int | None = None
    ) -> None:
        """Say that the animal at a place has this identity, for the whole of its fragment.

        If it had another identity, the two identities trade animals from the fragment's start. If
        it was a surplus blob, the animal that held the identity becomes one in those frames.
        Assigning the identity that an animal already has confirms it: its probability becomes 1,
        and no position changes.

        Parameters
        ----------
        frame, xy
            Picks the nearest animal or blob within one body length. With none there, the animal
            is added at this place, in this frame only.
        identity
            Who it is.
        until
            The first frame that is left as it is, in place of the fragment's end. It must come
            after `frame`, and may lie beyond that end: a confirmed identity is then held up to
            there through a `solve`. A blob that had no identity is not followed beyond its
            fragment, and an animal that is added stays in its one frame.

        Examples
        --------
        >>> place = tracking.xy[40, 0]  # of identity 1
        >>> tracking.assign(40, place, 3)
        >>> print(tracking.xy[40, 2] == place)
        [ True  True]
        """
        builder = self._result.builder
        self._result.commit(lambda: builder.assign(builder.find(frame, xy), identity, until))

    def confirm(self, frame: int, xy: Sequence[float]) -> None:
        """Say that the result is right at a place.

        An animal has the right identity, a surplus blob is no animal, and where a doubt looks for
        a missing animal, none is to be seen.

        Parameters
        ----------
        frame, xy
            The place, as for `assign`.

        Examples
        --------
        >>> tracking.confirm(40, tracking.xy[40, 0])
        >>> print(tracking.probability[40, 0])
        1.0
        """

        def decide() -> Entry:
            found = self._result.builder.find(frame, xy)
            if self._result.doubts.asks_for_missing(found.frame, (found.x, found.y)):
                return Dismiss(look=(found.frame, found.x, found.y))
            return self._result.builder.confirm(found)

        self._result.commit(decide)

    def swap(self, frame: int, a: int, b: int, *, until: int | None = None) -> None:
        """Exchange two identities from a frame on.

        Parameters
        ----------
        frame
            The first frame that changes.
        a, b
            The two identities. Either may be missing.
        until
            The first frame that is left as it is. By default the swap lasts to the end.

        Examples
        --------
        >>> before = tracking.xy
        >>> tracking.swap(20, 1, 2)
        >>> print(tracking.xy[20, 0] == before[20, 1])
        [ True  True]
        """
        self._result.commit(lambda: self._result.builder.swap(frame, a, b, until))

    def cut(self, frame: int, xy: Sequence[float]) -> None:
        """Split a fragment in two, so that each part can have an identity of its own.

        Parameters
        ----------
        frame
            The first frame of the second part.
        xy
            The animal's place in that frame.

        Examples
        --------
        >>> tracking.cut(40, tracking.xy[40, 0])
        >>> tracking.discard(40, tracking.xy[40, 0])  # only the second part
        >>> print(np.isnan(tracking.xy[39:41, 0, 0]))
        [False  True]
        """
        builder = self._result.builder
        self._result.commit(lambda: builder.cut(builder.find(frame, xy)))

    def split(
        self,
        frame: int,
        xy: Sequence[float],
        other_xy: Sequence[float],
        *,
        identity: int | None = None,
    ) -> None:
        """Say that one blob is two animals, and follow both through its fragment.

        They take the blob's identity and the nearest missing one. Which is which follows from
        where those are before and after the fragment; `assign` trades them.

        Parameters
        ----------
        frame, xy, other_xy
            A place on each animal, best near its middle.
        identity
            The second identity, which leaves whatever it was on. It is needed only where more
            than two animals were tracked and none is missing.

        Examples
        --------
        >>> place = tracking.xy[40, 0]  # as if the two ends of this fish were two animals
        >>> tracking.split(40, place - 3, place + 3, identity=2)
        >>> print(np.linalg.norm(tracking.xy[40, 1] - place) < 15)
        True
        """
        named = [] if identity is None else [identity]
        self._result.commit(run_to_end(split_steps(self._result, frame, (xy, other_xy), named)))

    def discard(self, frame: int, xy: Sequence[float]) -> None:
        """Say that what is at a place is no animal, for the whole of its fragment.

        Parameters
        ----------
        frame, xy
            The place, as for `assign`.

        Examples
        --------
        >>> tracking.discard(40, tracking.xy[40, 0])
        >>> print(tracking.xy[40, 0])
        [nan nan]
        """
        builder = self._result.builder
        self._result.commit(lambda: builder.discard(builder.find(frame, xy)))

    def move(self, frame: int, identity: int, xy: Sequence[float]) -> None:
        """Put an identity at exactly this place, in one frame only.

        Parameters
        ----------
        frame, identity
            The point to move. It may have been missing.
        xy
            Its new place.

        Examples
        --------
        >>> tracking.move(40, 1, (80, 50))
        >>> print(tracking.xy[40, 0])
        [80. 50.]
        """
        self._result.commit(lambda: self._result.builder.move(frame, identity, xy))

    def interpolate(self, frame: int, identity: int, *, until: int) -> None:
        """Lead an identity in a straight line between its points in two frames.

        The line goes through any points that were moved or added between them.

        Parameters
        ----------
        frame, identity
            The point at which the line begins.
        until
            The frame in which it ends. At least one frame must lie between the two.

        Examples
        --------
        >>> tracking.move(40, 1, (80, 50))
        >>> tracking.move(42, 1, (90, 60))
        >>> tracking.interpolate(40, 1, until=42)
        >>> print(tracking.xy[41, 0])
        [85. 55.]
        """
        self._result.commit(lambda: self._result.builder.interpolate(frame, identity, until))

    def clear(self, frame: int, *, until: int | None = None, identity: int | None = None) -> None:
        """Go back to the automatic result from a frame on.

        Parameters
        ----------
        frame
            The first frame that goes back.
        until
            The first frame that is left as it is. By default all go back, to the end.
        identity
            Only this one goes back, and any that traded animals with it. By default all do.

        Examples
        --------
        >>> before = tracking.xy
        >>> tracking.swap(20, 1, 2)
        >>> tracking.clear(30)
        >>> np.array_equal(tracking.xy[30:], before[30:], equal_nan=True)
        True
        """
        self._result.commit(lambda: self._result.builder.clear(frame, until, identity))

    def doubts(self) -> list[Doubt]:
        """List the places at which the result may be wrong.

        `assign` and `confirm` take any doubt's frame and place, and it then leaves the list. They
        act on what is at that place now, so call this again after each correction.

        Returns
        -------
        list of Doubt
            The most valuable first. Each has a `frame`, `xy`, `identity`, `reason` and `gain`.

        Examples
        --------
        >>> tracking.discard(40, tracking.xy[40, 0])  # leaves a gap
        >>> [doubt.identity for doubt in tracking.doubts() if doubt.reason == "missing"]
        [1]
        """
        with self._result.lock:
            return list(self._result.doubts.ranking())

    def solve(self, *, device: str | None = None, progress: bool = False) -> None:
        """Learn from the corrections, and decide all else anew. It is one step for `undo`.

        No correction is overruled, and the video is not needed. Each number stays with the animal
        that had it for most of the video, unless several corrections say otherwise. Afterwards:

        - A fragment that was assigned or confirmed keeps that identity. An animal that only made
          way is decided anew.
        - Every position of a swap or an assignment with `until` stays. A gap may be filled.
        - Of a swap to the end, the fragments in which it was made stay. Later ones never get their
          old identity back, but can get a third.
        - An identity stays at the points that were moved, added, interpolated or split.
        - What was discarded gets no identity, and motion no longer holds together what was cut.

        Results of a published method are solved by the default method, and imports by their paths.
        A solve is refused if it needs pixels that were dropped, or if another program corrects the
        result meanwhile.

        Parameters
        ----------
        device
            Where the network trains: "auto", "cpu", "cuda" or "mps". By default as in the run, if
            this computer has that device.
        progress
            Show a progress bar on standard error.

        Examples
        --------
        >>> place = tracking.xy[40, 0]
        >>> tracking.assign(40, place, 3)
        >>> tracking.solve()
        >>> print(tracking.xy[40, 2] == place)
        [ True  True]
        """
        from .base._progress_bar import progress_bar
        from .pipeline._solve_again import solve_steps

        with progress_bar(progress) as show:
            self._result.commit(run_to_end(solve_steps(self._result, device), show))

    def redetect(self, *, progress: bool = False) -> "Tracking":
        """Find the animals again, with corrected frames as examples. It needs the video.

        This result stays as it is. The new one takes its numbers, its annotations and every
        correction that still applies; the first of its `warnings` says how many did. It is solved
        again if this one was.

        Up to 12 corrected frames join the result's own examples; beyond 40 in all, the oldest make
        way. The detection values that were given stay, unless they rule out learning from examples,
        or the result is from a release that did not record which were given.

        Parameters
        ----------
        progress
            Show a progress bar on standard error.

        Returns
        -------
        Tracking
            The new result, in a folder beside this one.

        Examples
        --------
        >>> tracking.move(40, 1, tracking.xy[40, 0] + 1)
        >>> tracking.redetect()
        <Tracking of 3 animals in 60 frames, at ...fish-again.idtrack>
        """
        from .base._progress_bar import progress_bar
        from .pipeline._redetect import redetect_steps

        with progress_bar(progress) as show:
            return wrap(run_to_end(redetect_steps(self._result), show))

    def annotate(
        self,
        *,
        names: Mapping[int, str] | None = None,
        groups: Mapping[str, Sequence[int]] | None = None,
        points: Mapping[str, Sequence[float] | Sequence[Sequence[float]]] | None = None,
        scale: tuple[float, float, str] | tuple[()] | None = None,
        zones: Mapping[str, Sequence[Any]] | None = None,
        repeated: Sequence[str] | None = None,
    ) -> None:
        """Describe the experiment. Each part that is given is replaced; an empty one is removed.

        A name has up to 60 characters of any script, on one line. No two animals may share one, and
        a group's may hold no ";". There can be 100 groups with 50,000 members in all, 1,000 set-up
        points, and 100 zones with 10,000 corners in all.

        Parameters
        ----------
        names
            Such as {1: "Ada"}.
        groups
            Such as {"trained": [1, 4]}.
        points
            Set-up points in pixels, such as {"feeder": (310, 42)}. A name may have several.
        scale
            Pixels, their length and its unit, such as (412.5, 30, "cm"). The units are "um" (or
            "µm"), "mm", "cm", "m" and "in". An empty tuple removes the scale.
        zones
            The corners of each in pixels, such as {"nest": [(0, 0), (90, 0), (0, 90)]}. A name may
            have a list of such outlines. Zones may overlap.
        repeated
            The names of the zones that are drawn in one arena, and repeat in every arena.

        Examples
        --------
        >>> tracking.annotate(groups={"trained": [1, 3]}, scale=(120, 30, "cm"))
        >>> tracking.annotations.pixels_per_unit
        4.0
        """
        parts = {"names": names, "groups": groups, "points": points, "scale": scale}
        self._result.commit(
            lambda: Annotate(
                annotations=annotated(self._result, **parts, zones=zones, repeated=repeated)
            )
        )

    def score(
        self,
        truth: str | os.PathLike[str] | None = None,
        *,
        frames: tuple[int, int] | None = None,
        identities: Sequence[int] | None = None,
        radius: float | None = None,
    ) -> dict[str, Any]:
        """Score the result against a truth, or against its own corrections.

        Parameters
        ----------
        truth
            The path of another result, a truth.npz, or a file that can be imported. Without one,
            the automatic result is scored against the corrected.
        frames
            The first frame to score, and the one after the last.
        identities
            The animals to score, by their numbers in this result.
        radius
            The body lengths within which a position matches a true one; 0.5 by default.

        Returns
        -------
        dict
            What `idtrack score --json` prints; docs/scores.md defines each score. Shares run from
            0 to 1, and are None where there was nothing to count.

            - Shares of the lone animals, by the identity nearest to each: `accuracy`,
              `confident_accuracy`, `individual_accuracy`, `not_identified`, `misidentified`.
            - Shares by where each animal's own identity is: `alone`, `wrong`, `touching`, `worst`,
              `phantom`.
            - Shares with crossings included: `precision`, `recall`, `f1`, `idf1`.
            - Counts: `mostly_tracked`, `partly_tracked`, `hardly_tracked`, `fragmentations`,
              `identity_switches`.
            - What was scored: `truth`, `frames`, `scored_frames`, `radius`.
            - `animals`: for each, our `identity`, its name in the `truth`, and its `accuracy`.
            - `warnings`: a list of sentences.

        Examples
        --------
        >>> tracking.swap(45, 1, 2)  # as if two fish were mixed up in the last 15 of 60 frames
        >>> scores = tracking.score()
        >>> round(scores["idf1"], 2), scores["identity_switches"]
        (0.83, 2)
        """
        from .score._score import score_steps

        return run_to_end(score_steps(self._result, truth, frames, identities, radius))

    def match(self, other: "Tracking", *, method: str = "discriminant") -> dict[str, Any]:
        """Find which of these animals are which of another result's, by their appearance.

        Parameters
        ----------
        other
            Another result, from `load` or `track`.
        method
            "discriminant", "idmatcher" or "fingerprint", as for `idtrack match --method`.

        Returns
        -------
        dict
            What `idtrack match` writes:

            - "matches": a dict for each pair, with the identity "a" of this result, the identity
              "b" of `other`, and a "probability" from 0.95 to 0.999. "idmatcher" adds a "share",
              and "fingerprint" an "error".
            - "unmatched_a", "unmatched_b": the identities of each result that have no partner.
              They are strangers, or cannot be told.
            - "warnings": a list of sentences.

        Examples
        --------
        >>> found = tracking.match(idtrack.load("fish.idtrack"))  # here, with itself
        >>> list(found)
        ['matches', 'unmatched_a', 'unmatched_b', 'warnings']
        >>> found["matches"][0]
        {'a': 1, 'b': 1, 'probability': ...}
        """
        from .match._match import match_steps

        if not isinstance(other, Tracking):
            raise IdtrackError(f"{other!r:.60} is no result. Give what load or track returned.")
        return run_to_end(match_steps(self._result, unwrap(other), method))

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
        path
            The file to write.
        format
            As for `idtrack export`, such as "csv" or "sleap-h5".
        estimated
            Keep the positions that were estimated in crossings.
        calibrated
            Give lengths in the unit of the scale, in place of pixels.

        Examples
        --------
        >>> tracking.export("fish.csv", "csv")
        >>> Path("fish.csv").read_text()
        'frame,...'
        """
        from .io.writers._export import export_steps

        run_to_end(
            export_steps(self._result, path, format, estimated=estimated, calibrated=calibrated)
        )

    def undo(self) -> bool:
        """Take back the last correction, solve or annotation. The history survives closing.

        Returns
        -------
        bool
            Whether there was one.

        Examples
        --------
        >>> tracking.swap(20, 1, 2)
        >>> tracking.undo(), tracking.undo()
        (True, False)
        """
        return self._result.undo()

    def redo(self) -> bool:
        """Make the last undone step again.

        Returns
        -------
        bool
            Whether there was one.

        Examples
        --------
        >>> tracking.swap(20, 1, 2)
        >>> tracking.undo(), tracking.redo(), tracking.redo()
        (True, True, False)
        """
        return self._result.redo()

    def save(self) -> None:
        """Rewrite trajectories.csv with all corrections, and report.json with the annotations.

        Examples
        --------
        >>> tracking.annotate(names={1: "Ada"})
        >>> tracking.save()
        >>> "Ada" in (tracking.folder / "trajectories.csv").read_text()
        True
        """
        run_to_end(save_steps(self._result))


def load(folder: str | os.PathLike[str]) -> Tracking:
    """Open a result with all its corrections. It needs no video, writes nothing and takes no lock.

    Parameters
    ----------
    folder
        A result folder.

    Returns
    -------
    Tracking

    Examples
    --------
    >>> idtrack.load("fish.idtrack").xy.shape
    (60, 3, 2)
    """
    return Tracking(folder)


def wrap(result: OpenResult) -> Tracking:
    """The `Tracking` of a result that is open already."""
    tracking = Tracking.__new__(Tracking)
    tracking._result = result  # noqa: SLF001
    return tracking


def unwrap(tracking: Tracking) -> OpenResult:
    """What the rest of the package works with."""
    return tracking._result  # noqa: SLF001
