"""Why an animal has no position: it is out of sight, or it was lost in the open."""

from dataclasses import dataclass

import numpy as np
import scipy

_FADED = 0.65  # of its usual size: an animal that shows less is partly hidden
# In body lengths:
_BORDER = 0.6  # from the edge of the picture
_APPROACH = 0.25  # of travel, which shows where an animal was going
_BEYOND, _TRODDEN = 0.45, 0.25  # so far on lies the cover, and no animal is ever seen so near to it
_SAME_DOOR, _SAME_COVER = 1.2, 6.0
_LOOK_BACK = 90  # frames
_ABSORBED = 0.45  # of the time: an animal that rests for longer may be part of the background
_ASLEEP = 0.8  # the chance of that, where nothing else shows that there is a cover
_MOST_PLACES = 200_000

_OPEN, _OUTSIDE, _COVER, _NONE = range(4)  # where a gap begins or ends


@dataclass(frozen=True)
class Trace:
    """One identity, in the frames that were looked at."""

    xy: np.ndarray  # (frames, 2) body lengths; NaN where it is missing
    size: np.ndarray  # (frames,) of its usual; NaN where it is missing or in a crossing


def lost_frames(paths: list[Trace], picture: np.ndarray) -> np.ndarray:
    """For each path, how many of its missing frames are expected to be errors.

    `picture` is the width and the height of a frame, in body lengths.
    """
    frames, step = len(paths[0].xy), len(paths) * len(paths[0].xy) // _MOST_PLACES + 1
    whole = [path.xy[::step][~(path.size[::step] < _FADED)] for path in paths]
    places = np.concatenate(whole)
    trodden = scipy.spatial.KDTree(places[~np.isnan(places[:, 0])])
    attended = np.flatnonzero(sum(~np.isnan(path.xy[:, 0]) for path in paths))
    if not len(attended):
        return np.full(len(paths), float(frames))

    owners, spans, kinds, doors = [], [], [], []
    for number, path in enumerate(paths):
        edges = np.diff(np.isnan(path.xy[:, 0]), prepend=False, append=False)
        for start, stop in np.flatnonzero(edges).reshape(-1, 2).tolist():
            ends = [_end(path, k, way, picture, trodden) for k, way in ((start - 1, -1), (stop, 1))]
            # The arena was empty, until whole animals were put in or after they were taken out.
            if start == 0 and stop < frames and not path.size[stop] < _FADED:
                start = attended[0]
            elif stop == frames and start > 0 and len(paths) > 1 and path.size[start - 1] > _FADED:
                stop = attended[-1] + 1
            owners.append(number)
            spans.append(stop - start)
            kinds.append([kind for kind, _ in ends])
            doors.append([door for _, door in ends])
    if not owners:
        return np.zeros(len(paths))
    span = np.array(spans)
    error = _chance_of_error(np.array(kinds), np.array(doors), span / frames)
    return np.bincount(owners, span * error, len(paths))


def _end(
    path: Trace, frame: int, way: int, picture: np.ndarray, trodden: "scipy.spatial.KDTree"
) -> tuple[int, np.ndarray]:
    """The kind and the place of a gap's end. The animal is seen at `frame`, and on that `way`."""
    if not 0 <= frame < len(path.xy):
        return _NONE, np.full(2, np.nan)
    some = np.s_[frame::way]
    xy, size = path.xy[some][:_LOOK_BACK], path.size[some][:_LOOK_BACK]
    offset = xy[0] - xy
    distance = np.hypot(*offset.T)
    step = np.nan_to_num(distance[1:2]).sum()
    if np.minimum(xy[0], picture - xy[0]).min() < _BORDER + step:
        return _OUTSIDE, xy[0]
    far = np.flatnonzero(distance > _APPROACH)
    if len(far) and not size[0] > _FADED:
        beyond = xy[0] + _BEYOND * offset[far[0]] / distance[far[0]]
        if trodden.query(beyond)[0] > _TRODDEN:
            return _COVER, xy[0]
    return _OPEN, xy[0]


def _chance_of_error(kind: np.ndarray, door: np.ndarray, share: np.ndarray) -> np.ndarray:
    """`kind` is (gaps, 2), `door` (gaps, 2, 2), and `share` is each gap's of all frames."""
    covered, error = kind == _COVER, (kind == _OPEN).astype(float)
    gap, tree = np.nonzero(covered)[0], scipy.spatial.KDTree(door[covered])
    # A cover has more than one door. At a single one, an animal may have lain down in the open.
    wide = np.zeros(kind.shape, bool)
    for (row, side), place in zip(np.argwhere(covered), door[covered], strict=True):
        near, around = (tree.query_ball_point(place, r) for r in (_SAME_DOOR, _SAME_COVER))
        wide[row, side] = len(around) > len(near)
        if not wide[row, side] and share[np.unique(gap[near])].sum() > _ABSORBED:
            error[row, side] = _ASLEEP
    # Animals also graze a known cover, and peep out of it.
    if wide.any():
        opened = kind == _OPEN
        error[opened] = scipy.spatial.KDTree(door[wide]).query(door[opened])[0] > _SAME_DOOR / 2
    ends = (kind != _NONE).sum(axis=1)
    return np.where(ends, error.sum(axis=1) / np.maximum(ends, 1), float(not wide.any()))
