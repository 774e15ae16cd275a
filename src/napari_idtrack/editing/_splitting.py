"""'This is two animals': from a click on each to a correction for their whole fragment."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from ..engine.detect._blobs import full_size, inside
from ..result._corrections import Split
from ..result._pixels import PixelFiles
from ..review._candidates import arena_of
from ..review._ellipses import fit_next, fit_to_clicks, nearest_ellipse
from ..review._identity_grid import MISSING
from ._open_result import OpenResult

STAGE = "Following the two"

_BESIDE = 0.25  # body lengths by which a click may miss its blob
_LEAVES = 0.6  # a blob that loses this share of the smaller animal in one step has lost it


def split_steps(
    result: OpenResult,
    frame: int,
    places: Sequence[Sequence[float]],
    identities: Sequence[int] = (),
) -> Work[Callable[[], Split]]:
    """Changes nothing. What it returns is for `OpenResult.commit`.

    `identities` are one or both of the two, for where the result does not tell.
    """
    result.refresh()
    cells, steps = result.identities, result.identities.steps
    first, second = (result.builder.find(frame, place) for place in places)
    frame, clicks = first.frame, np.array([(first.x, first.y), (second.x, second.y)])
    body = _clicked_body(result, frame, clicks)
    pair = _pair(result, body, [*map(result.builder.identity, identities)])
    fragment = int(cells.record.body_fragment[body])
    bodies = cells.record.bodies_of(fragment, *cells.uncut_span(body))
    clicked = fit_to_clicks(_pixels(result, body), clicks)
    sides = []
    for side in (bodies[bodies < body][::-1], bodies[bodies > body]):
        sides.append((yield from _follow(result, body, clicked, side, pair)))
    ellipses = np.array([*sides[0][::-1], clicked, *sides[1]])
    start = frame - len(sides[0])
    gaps = [[_gap(result, one, start, ellipses[:, k, :2]) for k in range(2)] for one in pair]
    a, b = pair if gaps[0][0] + gaps[1][1] <= gaps[0][1] + gaps[1][0] else pair[::-1]
    split = Split(
        a=a,
        b=b,
        fragment=fragment,
        frame=frame,
        start=start,
        stop=start + len(ellipses),
        ellipses=ellipses.round(2).tolist(),
    )

    def decide() -> Split:
        if cells.steps != steps:
            raise IdtrackError("The result was corrected meanwhile. Show the two animals again.")
        return split

    return decide


def _clicked_body(result: OpenResult, frame: int, clicks: np.ndarray) -> int:
    """Of the bodies in the blob that both clicks are on, that with the longest fragment."""
    record, length = result.identities.record, result.report.body_length
    if not (record.has_blobs and PixelFiles(result.data).holds(record.blob_starts[-1])):
        raise IdtrackError(
            f"{result.folder.name} has no pixels of its blobs, since it was imported or they were "
            "dropped, so two animals cannot be followed through one. Move and interpolate their "
            "points, or track the video again."
        )
    bodies = record.bodies_in(frame)
    away = [np.linalg.norm(_pixels(result, b)[:, None] - clicks, axis=2).min(0) for b in bodies]
    distance = np.reshape(away, (-1, 2))
    for (x, y), nearest in zip(clicks, distance.min(axis=0, initial=np.inf), strict=True):
        if nearest > _BESIDE * length:
            raise IdtrackError(
                f"There is no blob at ({x:.0f}, {y:.0f}) in frame {frame}. Click on each of the "
                "two animals. One that was not found at all has to be added."
            )
    one, other = bodies[distance.argmin(axis=0)].tolist()
    if one != other:
        raise IdtrackError(
            f"These places are on two blobs in frame {frame}. Give each blob its identity, or "
            "click two animals that share one."
        )
    if np.linalg.norm(clicks[0] - clicks[1]) < 1:
        raise IdtrackError("The two places are the same. Click the middle of each animal.")
    bodies = bodies[record.body_blob[bodies] == record.body_blob[one]]
    return int(bodies[np.diff(record.fragment_span[record.body_fragment[bodies]]).argmax()])


def _pair(result: OpenResult, body: int, named: list[int]) -> list[int]:
    """Those in the blob and those named; then missing ones, or the only other."""
    cells, animals = result.identities, result.report.animals
    frame, place = int(cells.record.body_frame[body]), cells.record.body_xy[body][None]
    pair = list(dict.fromkeys(cells.sharers(body) + named))
    if len(pair) > 2:
        raise IdtrackError(
            f"That would put animals {', '.join(map(str, pair))} in one blob, and only two can be "
            "followed through it. Move or add their points instead."
        )
    near = sorted(range(1, animals + 1), key=lambda one: _gap(result, one, frame, place))
    arena = arena_of(result.settings.arena_sizes, animals, (pair or near)[0])
    if len(arena) < 2:
        raise IdtrackError(
            "This was tracked as one animal, so there is no identity for a second. Track again "
            "with the right number of animals."
        )
    others = [one for one in near if one in arena and one not in pair]
    pair += [one for one in others if len(arena) == 2 or cells.who[frame, one - 1] == MISSING]
    if len(pair) < 2:
        raise IdtrackError(
            f"No identity is free in frame {frame}. First pick the one that is on something else "
            "(in Python, give it as identity)."
        )
    return pair[:2]


def _follow(
    result: OpenResult, body: int, clicked: np.ndarray, bodies: np.ndarray, pair: list[int]
) -> Work[list[np.ndarray]]:
    """The ellipses in `bodies`, which lead away from `body`, for as long as they hold the two."""
    pixels, found = _pixels(result, body), [clicked]
    smaller, larger = np.sort(np.bincount(nearest_ellipse(pixels, clicked), minlength=2))
    for done, other in enumerate(bodies.tolist()):
        yield Progress(STAGE, done, len(bodies))
        before, pixels = len(pixels), _pixels(result, other)
        # A fragment runs on where an animal that was not counted joins it or leaves it.
        alone = len(pixels) <= max(before - _LEAVES * smaller, larger)
        if alone or not set(result.identities.sharers(other)) <= set(pair):
            break
        found.append(fit_next(pixels, found[-1], clicked))
    return found[1:]


def _gap(result: OpenResult, identity: int, start: int, path: np.ndarray) -> float:
    """How far an identity is from the ends of a path, when last seen before it and first after."""
    xy, gaps = result.identities.xy[:, identity - 1], []
    seen = np.flatnonzero(~np.isnan(xy[:, 0]))
    for frames, end in ((seen[seen < start][-1:], 0), (seen[seen >= start + len(path)][:1], -1)):
        gaps += np.linalg.norm(xy[frames] - path[end], axis=1).tolist()
    return float(np.mean(gaps)) if gaps else float(np.hypot(*result.report.frame_shape))


def _pixels(result: OpenResult, body: int) -> np.ndarray:
    """(pixels, 2) x and y of its blob, in the full-size frame."""
    record, report = result.identities.record, result.report
    blob = record.body_blob[body]
    rows, columns, _ = inside(PixelFiles(result.data).read(record.blob_starts[blob : blob + 2]))
    return full_size(np.column_stack([columns, rows]), report.reduced_shape, report.frame_shape)
