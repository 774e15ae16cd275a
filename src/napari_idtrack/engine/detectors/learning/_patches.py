"""What the detector's network learns from: patches of labelled frames, with animals pasted in.

Pasting gives exact labels for what the frames seldom label: two animals that touch, an animal
behind a wire, and the ghost that a resting one leaves in the background.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from ...detect._images import disc

BODY = 20  # pixels to a body length, at the most, in the picture that the network sees
# The channels of a patch: the picture and its change from the background, each as brightness and
# two of colour; then the labels, from 0 to 1.
PICTURE, CHANGE, PLANES = slice(0, 3), slice(3, 6), 6
MASK, CORE, UNSURE = range(PLANES, PLANES + 3)
# Planes by their channel, which is quicker to work on. A grey video has none for colour.
Apart = dict[int, np.ndarray]

_SIDE = 2 * BODY
_COUNT, _MISTAKES = 1200, 400
# The shares of patches that are cut at an animal, where animals go, where something else changes,
# and where the picture has a mark.
_KINDS = (0.35, 0.25, 0.2, 0.2)
_TOUCHING, _GHOST, _FIDGETING, _WIRE = 0.4, 0.12, 0.1, 0.1  # chances for a patch
_MOST_OVERLAP = 0.25  # of a pasted animal
_SIZE_SPREAD = 0.1  # of the logarithm of a patch's scale
_CORE_DEPTH, _CORE_REACH = 0.5, 0.3  # of an animal's greatest half-width, and of its length


class Lesson(NamedTuple):
    """One frame."""

    planes: np.ndarray  # (height, width, `PLANES`) float32
    labels: np.ndarray  # (height, width): animals from 1, 0 for none, -1 where nobody knows
    share: float  # of all patches
    unchanged: bool = False  # its animals may be part of the background


def merged(apart: Apart) -> np.ndarray:
    """(..., `PLANES`) float32"""
    planes = np.zeros((*apart[0].shape, PLANES), np.float32)
    for channel, plane in apart.items():
        planes[..., channel] = plane
    return planes


def make_patches(
    lessons: Iterable[Lesson], length: float, blind: bool, touching: bool
) -> np.ndarray:
    """(patches, side, side, channels) float16. `length` is that of a body in the lessons.

    If `blind`, they show no change, so that animals must be known by their appearance alone.
    Animals are pasted against each other if they can be `touching`.
    """
    random, patches, bare, cut_outs = np.random.default_rng(0), [], [], []
    visited: list[np.ndarray] = []
    for lesson in lessons:
        image, centres = _with_labels(lesson)
        visited += centres
        some = random.permutation(len(centres))[: max(round(_COUNT * lesson.share / 4), 1)]
        cut_outs += [_cut_out(image, lesson, k + 1, centres[k]) for k in some]
        counts = random.multinomial(round(_COUNT * lesson.share), _KINDS)
        places = [
            _near(centres, counts[0], 0.25 * length, random),
            _near(visited, counts[1], length, random),
            _busy(lesson.planes[..., CHANGE], lesson.labels, counts[2], length, random),
            _busy(lesson.planes[..., PICTURE], lesson.labels, counts[3], length, random),
        ]
        for kind, xy in ((kind, xy) for kind, some in enumerate(places) for xy in some):
            patches.append(_turned(image, xy, np.zeros(2), random).astype(np.float16))
            bare.append(kind)
    for k, kind in enumerate(bare if cut_outs else []):
        if kind < 2:
            patch = patches[k].astype(np.float32)
            _embellish(patch, kind == 1, touching, cut_outs, length, random)
            patches[k][:] = patch
    stack = np.array(patches)
    if blind:
        stack[..., CHANGE] = 0
        for patch in stack[::2]:  # a resting animal may have another colour than those that move
            turn = cv2.getRotationMatrix2D((0, 0), random.uniform(0, 360), 1)[:, :2]
            patch[..., 1:3] = cv2.transform(patch[..., 1:3].astype(np.float32), turn)
    return stack


def mistaken_patches(
    lessons: list[Lesson], odds_of: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """More patches, where a half-trained network is most wrong about the lessons."""
    random, patches = np.random.default_rng(1), []
    for lesson in lessons:
        image = _with_labels(lesson)[0]
        error = (expit(odds_of(lesson.planes)[0]) - image[..., MASK]) ** 2 * (
            1 - image[..., UNSURE]
        )
        places = _drawn(error + 1e-9, _MISTAKES // len(lessons), random)
        places = places + random.normal(0, BODY / 6, places.shape)
        patches += [_turned(image, xy, np.zeros(2), random).astype(np.float16) for xy in places]
    return np.array(patches)


def _with_labels(lesson: Lesson) -> tuple[np.ndarray, list[np.ndarray]]:
    """All channels, and the centre of each animal."""
    labels, centres = lesson.labels, []
    core = np.zeros(labels.shape, np.float32)
    rows, columns = np.nonzero(labels > 0)
    owner = labels[rows, columns]
    for animal in range(1, labels.max() + 1):
        y, x = rows[owner == animal], columns[owner == animal]
        own = np.zeros((np.ptp(y) + 3, np.ptp(x) + 3), np.uint8)
        own[y - y.min() + 1, x - x.min() + 1] = 1
        depth = cv2.distanceTransform(own, cv2.DIST_L2, 3)[own > 0]
        centres.append(np.array([x.mean(), y.mean()]))
        away = np.hypot(x - x.mean(), y - y.mean())
        deep = depth > _CORE_DEPTH * depth.max()
        middle = deep & (away <= max(2 * _CORE_REACH * away.max(), away[deep].min() + 1))
        core[y[middle], x[middle]] = 1
    return np.dstack([lesson.planes, labels > 0, core, labels < 0]), centres


def _near(
    places: list[np.ndarray], count: int, spread: float, random: np.random.Generator
) -> np.ndarray:
    if not places:
        return np.zeros((0, 2))
    return np.asarray(random.choice(places, count) + random.normal(0, spread, (count, 2)))


def _busy(
    planes: np.ndarray, labels: np.ndarray, count: int, length: float, random: np.random.Generator
) -> np.ndarray:
    """Places with no animal, by how much they stand out at an animal's scale."""
    narrow, wide = (
        cv2.blur(planes, (side, side)) for side in (int(length / 6) | 1, int(length) | 1)
    )
    strength = (cv2.absdiff(narrow, wide)[::2, ::2].sum(axis=2) + 0.5) ** 2
    near = cv2.dilate((labels != 0).astype(np.uint8), disc(length / 2))[::2, ::2]
    places = _drawn(strength * (1.001 - near), count, random)
    return np.asarray(2 * places + random.normal(0, length / 6, (count, 2)))


def _drawn(weight: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """(count, 2) places in an image of weights."""
    total = np.cumsum(weight, dtype=float)
    y, x = np.divmod(np.searchsorted(total, random.uniform(0, total[-1], count)), weight.shape[1])
    return np.column_stack([x, y])


def _turned(
    image: np.ndarray, xy: np.ndarray, offset: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """A patch with the place `xy` at this `offset` from its middle, turned and scaled at random."""
    size = random.lognormal(0, _SIZE_SPREAD)
    linear = cv2.getRotationMatrix2D((0, 0), random.uniform(0, 360), size)[:, :2]
    linear[0] *= random.choice([-1, 1])
    move = np.column_stack([linear, _SIDE / 2 + offset - linear @ xy])
    return cv2.warpAffine(image, move, (_SIDE, _SIDE))


def _cut_out(image: np.ndarray, lesson: Lesson, animal: int, xy: np.ndarray) -> np.ndarray:
    """A patch with one animal. Its opacity takes the place of `UNSURE`."""
    move = np.column_stack([np.eye(2), _SIDE / 2 - xy.round()])
    patch = cv2.warpAffine(image, move, (_SIDE, _SIDE))
    own = cv2.warpAffine((lesson.labels == animal).astype(np.uint8), move, (_SIDE, _SIDE))
    patch[own == 0, MASK : CORE + 1] = 0
    change = np.linalg.norm(patch[..., CHANGE], axis=2)
    opacity = np.minimum(change / (0.5 * np.quantile(change[own > 0], 0.8) + 1e-3), 1)
    patch[..., UNSURE] = own if lesson.unchanged else opacity * cv2.dilate(own, disc(3))
    return patch


def _embellish(
    patch: np.ndarray,
    empty: bool,
    touching: bool,
    cut_outs: list[np.ndarray],
    length: float,
    random: np.random.Generator,
) -> None:
    def another(distance: float) -> np.ndarray:
        angle = random.uniform(0, 2 * np.pi)
        offset = distance * length * np.array([np.cos(angle), np.sin(angle)])
        cut_out = cut_outs[random.integers(len(cut_outs))]
        return _turned(cut_out, np.full(2, _SIDE / 2), offset, random)

    picture = patch[..., PICTURE]
    floor = picture - patch[..., CHANGE]
    distances = [random.uniform(0, 0.3)] * empty
    while touching and random.random() < _TOUCHING and len(distances) < 3:
        distances.append(random.uniform(0.25, 0.8))
    for animal in map(another, distances):
        taken = np.maximum(patch[..., MASK], patch[..., UNSURE])
        overlap = np.sum(animal[..., MASK] * taken) / (animal[..., MASK].sum() + 1e-6)
        if overlap < _MOST_OVERLAP and np.all(
            cv2.dilate(animal[..., CORE], disc(3)) + patch[..., CORE] < 1.2
        ):
            _paste(picture, animal)
            patch[..., MASK:UNSURE] = np.maximum(patch[..., MASK:UNSURE], animal[..., MASK:UNSURE])
            if random.random() < _FIDGETING:
                _paste(floor, np.roll(animal, random.integers(-3, 4, 2), (0, 1)))
    if random.random() < _GHOST:
        _paste(floor, another(random.uniform(0.2, 0.9)))
    if random.random() < _WIRE:
        through, along = random.normal(_SIDE / 2, length / 4, 2), _SIDE * random.normal(size=2)
        ends = [(through + side * along).astype(int).tolist() for side in (-1, 1)]
        wire = np.zeros((_SIDE, _SIDE), np.uint8)
        cv2.line(wire, ends[0], ends[1], (1,), 1 + int(length / 12 * random.random()))
        picture[wire > 0] = floor[wire > 0] = random.normal(0, picture.std(axis=(0, 1)))
    patch[..., CHANGE] = picture - floor


def _paste(image: np.ndarray, animal: np.ndarray) -> None:
    image += animal[..., UNSURE, None] * (animal[..., PICTURE] - image)
