"""The trial of an explanation: how much its blobs in the samples are like the stated animals."""

from dataclasses import astuple, dataclass, field
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import KDTree

from ..detect._blobs import Blobs
from ..detect._census import BlobStatistics
from ..detect._images import resized

_SOUND, _AGREEING = 0.3, 0.7
_CLEAN = (0.8, 0.95, 0.8, 0.85, 0.75, 0.95)  # the fields of a `Trial`
_SIZE_SPREAD = 0.5  # of the logarithm of an animal's area
_MERGED = 0.6  # the worth of each further animal in a blob, since a lone one is placed better
_PIECE = 0.25  # typical areas: a smaller blob is no animal
_PILED = 0.55  # typical areas that each clicked animal must show, where they lie on each other
_SAME_PLACE = 0.25  # body lengths
_RESTING = 0.3  # the worth of an animal that is always at the same place
_KNOWN_TO_REST = 0.9  # and of one there that was found in the background
_REACH = 3.0  # body lengths that an animal may go between two frames of a stretch
_SPARE = 0.7  # how much a spare blob counts against an explanation, beside a missing animal
_NOISE = 4  # grey levels
_ACTIVE = 0.02  # of an animal's peak activity: what still counts as attached to it
_WHOLE = (0.55, 1.5)  # typical areas: one animal, with nothing missing or attached
_ALIKE, _VERY_ALIKE = 3.0, 1.5  # see `BlobStatistics.unlikeness`
_KIN = 2.0
_DWARF, _USUAL = 0.1, (0.8, 1.25)  # typical areas
_BESIDE = 0.3  # body lengths, or two widths: a click this near to a blob's outline is on it
_LENGTH_SPREAD = 0.6  # of the logarithm of a blob's length over the length that the user showed


@dataclass(frozen=True)
class Trial:
    """Shares, from 0 to 1."""

    present: float = 0  # of the animals: they are there, have their size and get somewhere
    clean: float = 0  # of the blobs: they are needed for those animals
    smooth: float = 0  # how well each is followed by a like one in the next frame
    explained: float = (
        0  # of all that changes in the picture: it is on or attached to those animals
    )
    covered: float = 0  # and it is on them, unlike a shadow, a tail or a cable
    agrees: float = 0  # with the user's examples; 1 without any

    @property
    def score(self) -> float:
        whole = (self.explained + self.covered) / 2
        like_animals = self.present * self.clean * self.smooth**0.5 * whole**0.4
        return float(like_animals * self.agrees**2)

    @property
    def is_sound(self) -> bool:
        """Whether most of its blobs are the animals, so that they can teach."""
        return self.score >= _SOUND and self.agrees >= _AGREEING

    @property
    def is_clean(self) -> bool:
        """Whether nothing costlier is worth trying."""
        return all(share >= least for share, least in zip(astuple(self), _CLEAN, strict=True))


@dataclass(frozen=True)
class Expected:
    """What is known of the samples. Places and lengths are in widths of the frame."""

    spread: np.ndarray  # see `Samples`
    animals: int | None
    active: list[np.ndarray]  # the `activity` of each spread sample
    examples: dict[int, np.ndarray] = field(default_factory=dict)  # by sample, (animals, 2)
    length: float | None = None  # of the animals in the examples
    resting: np.ndarray | None = None  # see `Steadied`


def activity(change: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A small image of how much a picture has changed, from a uint8 image of any size."""
    clear = (np.maximum(cv2.blur(change, (3, 3)), _NOISE) - _NOISE).astype(np.float32)
    return resized(clear * clear, shape)


def try_out(blobs: Blobs, expected: Expected, width: int) -> Trial:
    """`blobs.frame` numbers the samples, whose frames had this `width`."""
    if not expected.spread[blobs.frame].any():
        return Trial()
    roles = Roles(blobs, expected, width)
    in_spread, size = expected.spread[blobs.frame], roles.size
    worth = np.exp(-((np.log(size / roles.holds) / _SIZE_SPREAD) ** 2) / 2)
    worth *= (1 + _MERGED * (roles.holds - 1)) / roles.holds
    found = np.sum(worth * roles.roams * roles.filled, where=in_spread)
    likeness = np.minimum(size, 1) * roles.strong**2
    spare = np.bincount(blobs.frame, likeness * (roles.holds - roles.filled) * in_spread)
    taken = (roles.filled > 0) & (size > _DWARF)
    return Trial(
        float(found / (roles.animals * expected.spread.sum())),
        float(found / (found + _SPARE * np.minimum(spare, 2 * roles.animals).sum() + 1e-9)),
        _smoothness(
            blobs, taken & (size > _PIECE), size > 0.8 * _PIECE, expected.spread, roles.length
        ),
        *_explained(blobs[taken], expected, width),
        _agreement(blobs, roles, expected, width),
    )


class Roles:
    """What each blob of the samples would be, if it showed the stated animals.

    At least one blob must be in a spread sample.
    """

    def __init__(self, blobs: Blobs, expected: Expected, width: int) -> None:
        self._blobs, self._spread = blobs, expected.spread
        self.census = census = census_of(blobs, expected.spread)
        self.animals = expected.animals or max(census.animals(), 1)
        self.length = census.usual(census.blobs.length)
        self.size = blobs.area / census.usual(census.blobs.area)
        # Where as many alike shapes show as there are animals, each is one, whatever its size.
        kin = (census.unlikeness(blobs) < _KIN) & (self.size > _DWARF)
        counts = np.bincount(blobs.frame[kin], minlength=len(self._spread))[self._spread]
        if self.animals > 1 and np.mean(counts == self.animals) > 0.5:
            self.size[kin] = self.size[kin].clip(*_USUAL)
        self.holds = np.clip(self.size.round(), 1, self.animals)  # as its size suggests
        self.roams = 1 - (1 - _RESTING) * self._haunting()
        if expected.resting is not None:
            x, y = (blobs.xy * (expected.resting.shape[1] / width)).astype(int).T
            known = expected.resting[y.clip(0, len(expected.resting) - 1), x] > 0
            self.roams[known] = np.maximum(self.roams[known], _KNOWN_TO_REST)

        # In each frame, the likeliest blobs are filled with animals until none is left.
        self.strong = np.minimum(blobs.contrast / max(census.usual(census.blobs.contrast), 1), 1)
        order = np.lexsort((-np.minimum(self.size, 1.5) * self.roams * self.strong, blobs.frame))
        before = np.cumsum(self.holds[order]) - self.holds[order]
        before -= before[np.searchsorted(blobs.frame, blobs.frame)]
        self.filled = np.empty(len(blobs))
        self.filled[order] = np.clip(self.animals - before, 0, self.holds[order])

    @cached_property
    def sure(self) -> np.ndarray:
        """Which blobs are one whole animal."""
        limit = np.where(self.roams > 0.6, _ALIKE, _VERY_ALIKE)
        alike = self.census.unlikeness(self._blobs) < limit
        return np.asarray(
            (self.filled == 1) & (self.size > _WHOLE[0]) & (self.size < _WHOLE[1]) & alike
        )

    @cached_property
    def false(self) -> np.ndarray:
        """Which blobs are no animal, since all animals are seen elsewhere."""
        return np.asarray((self.filled == 0) & (self._seen[self._blobs.frame] >= self.animals))

    @property
    def lacking(self) -> int:
        """How many animals are often not seen."""
        return int(self.animals - np.quantile(self._seen[self._spread], 0.3, method="lower"))

    @cached_property
    def _seen(self) -> np.ndarray:
        """The number of animals in each sample."""
        counted = self.filled * (self.sure | (self.size >= _WHOLE[1]))
        return np.bincount(self._blobs.frame, counted, len(self._spread))

    def _haunting(self) -> np.ndarray:
        """1 for a blob at whose place most samples have one, and 0 where hardly any has."""
        blobs = self._blobs
        tree = KDTree(blobs.xy[self._spread[blobs.frame] & (self.size > _PIECE)])
        near = tree.query_ball_point(blobs.xy, _SAME_PLACE * self.length, return_length=True)
        return np.asarray(np.minimum(1.5 * np.maximum(near - 1, 0) / self._spread.sum(), 1) ** 2)


def census_of(blobs: Blobs, spread: np.ndarray) -> BlobStatistics:
    """Of the blobs in the spread samples."""
    chosen = blobs[spread[blobs.frame]]
    chosen.frame[:] = (np.cumsum(spread) - 1)[chosen.frame]
    return BlobStatistics(chosen, int(spread.sum()))


def _smoothness(
    blobs: Blobs, taken: np.ndarray, solid: np.ndarray, spread: np.ndarray, length: float
) -> float:
    matches, shape = [], np.log([blobs.area, blobs.length]).T
    for sample in np.flatnonzero(~spread):
        old, new = taken & (blobs.frame == sample - 1), solid & (blobs.frame == sample)
        step = np.linalg.norm(blobs.xy[old, None] - blobs.xy[new], axis=2) / (_REACH * length)
        change = np.abs(shape[old, None] - shape[new]).sum(axis=2)
        matches.extend(np.exp(-(step**2) - change).max(axis=1, initial=0))
    return float(np.mean(matches)) if matches else 1.0


def _explained(blobs: Blobs, expected: Expected, width: int) -> tuple[float, float]:
    """`Trial.explained` and `Trial.covered`."""
    scale, sums = expected.active[0].shape[1] / width, []
    centre = ((blobs.xy + 0.5) * scale - 0.5).tolist()
    axes = (np.column_stack([1.3 * blobs.length, 1.6 * blobs.width]) * scale + 2).tolist()
    for sample, image in zip(np.flatnonzero(expected.spread), expected.active, strict=True):
        body = np.zeros(image.shape, np.uint8)
        for b in np.flatnonzero(blobs.frame == sample):
            cv2.ellipse(body, (centre[b], axes[b], float(np.degrees(blobs.axis[b]))), (1,), -1)
        own = image[body > 0]
        _, patch = cv2.connectedComponents(body | (image > _ACTIVE * own.max(initial=0)))
        attached = np.bincount(patch.ravel(), image.ravel())[np.unique(patch[body > 0])]
        sums.append((attached.sum(), own.sum(), image.sum()))
    reached, covered, whole = np.array(sums).T + 1e-6
    say = np.minimum(1, np.quantile(whole, 0.75) / whole)  # a passing hand decides nothing
    return min(float(say @ reached / (say @ whole)), 1), min(
        float(say @ covered / (say @ whole)), 1
    )


def _agreement(blobs: Blobs, roles: Roles, expected: Expected, width: int) -> float:
    hits = asked = 1e-9
    girth = roles.census.usual(roles.census.blobs.width)
    slack = _BESIDE * max(2 * girth, width * (expected.length or 0)) + 2
    for sample, points in expected.examples.items():
        here = np.flatnonzero((blobs.frame == sample) & (roles.size > _PIECE))
        clicks: np.ndarray = np.zeros(len(here))
        if len(here):
            offset = (width * points[:, None] - blobs.xy[here]) @ [1, 1j]
            offset *= np.exp(-1j * blobs.axis[here])
            along, across = (extent[here] / 2 + slack for extent in (blobs.length, blobs.width))
            away = np.hypot(offset.real / along, offset.imag / across)
            clicks = np.bincount(away.argmin(axis=1), away.min(axis=1) < 1, len(here))
        room = np.maximum(roles.holds[here], roles.size[here] // _PILED)
        hits += np.minimum(clicks, room).sum()
        asked += len(points) + _SPARE * np.minimum(roles.size[here], 1)[clicks == 0].sum()
    misfit = np.log(roles.length / width / expected.length) if expected.length else 0
    return float(hits / asked * np.exp(-((misfit / _LENGTH_SPREAD) ** 4)))
