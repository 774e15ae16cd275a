"""Teaching the network from a detector's sure blobs and the user's examples."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ....base._cores import in_parallel
from ....base._progress import Progress, Work, run_in_thread
from ...detect._blobs import inside, paint
from ...detect._detector import FrameBlobs
from ...detect._images import as_mask, disc
from .._steady import Steadied
from .._trial import Roles
from ._network import planes
from ._patches import BODY, CHANGE, PICTURE, Lesson, make_patches, mistaken_patches

if TYPE_CHECKING:
    from ._model import Model

LEARNING, SEEKING = "Learning to see the animals", "Looking for animals at rest"

_STEPS, _BLIND_STEPS = 350, 220
_REVISED = 8  # lessons in which mistakes are looked for
_MARGIN = 0.25  # body lengths around a doubtful blob in which nothing is taught


@dataclass(frozen=True)
class Course:
    """Samples of which something is known, at the size that the network sees."""

    steadied: Steadied
    labels: dict[int, np.ndarray]  # by sample: see `Lesson`
    shown: list[int]  # the samples that the user labelled
    length: float  # of a body, in the labels
    zoom: float  # from the full-size frame to the labels
    touching: bool  # whether there is more than one animal

    @property
    def shape(self) -> tuple[int, int]:
        height, width = next(iter(self.labels.values())).shape
        return height, width

    @property
    def animals(self) -> int:
        """In all samples."""
        return sum(max(int(labels.max()), 0) for labels in self.labels.values())

    @cached_property
    def area(self) -> float:
        """Of an animal, on average."""
        return float(sum(np.sum(labels > 0) for labels in self.labels.values()) / self.animals)

    def lessons(self) -> Iterator[Lesson]:
        """The user's examples get half of the say, however few they are."""
        groups = [self.shown, [k for k in self.labels if k not in self.shown]]
        for group in groups:
            for k, seen in zip(group, in_parallel(self._planes, group), strict=True):
                share = 1 / len(group) / sum(map(bool, groups))
                yield Lesson(seen, self.labels[k], share, k in self.shown)

    def contrast(self, blind: bool) -> float:
        """In grey levels, of a typical animal."""
        taught = [k for k in self.shown or self.labels if self.labels[k].max() > 0][:8]
        seen = np.concatenate([self._planes(k)[self.labels[k] > 0] for k in taught])
        sizes = np.linalg.norm(seen[:, PICTURE if blind else CHANGE], axis=1)
        return max(float(np.quantile(sizes, 0.75)), 4.0)

    def _planes(self, sample: int) -> np.ndarray:
        return planes(self.steadied.view(sample), self.shape)


def can_learn() -> bool:
    """Without torch, as on an Intel Mac, the other detectors must do."""
    return find_spec("torch") is not None


def zoom_for(length: float) -> float:
    """From the full-size frame to what the network sees."""
    return min(1.0, BODY / length)


def labels_of(
    found: list[FrameBlobs],
    roles: Roles,
    reduced: tuple[int, int],
    shape: tuple[int, int],
    length: float,
) -> dict[int, np.ndarray]:
    """What a detector's blobs say of each sample. `roles` are those of all blobs in order."""
    labels, first = {}, 0
    for sample, (blobs, pixels, *_) in enumerate(found):
        own, first = slice(first, first + len(blobs)), first + len(blobs)
        rows, columns, blob = inside(pixels)
        image = paint(rows, columns, blob + 1, reduced, shape)
        unsure = np.append(False, ~roles.sure[own] & ~roles.false[own])[image]
        unsure = cv2.dilate(as_mask(unsure), disc(2 * _MARGIN * length)) > 0
        sure = np.append(False, roles.sure[own])[image]
        labels[sample] = numbered(np.where(sure, image, 0)) - (unsure & ~sure)
    return labels


def numbered(labels: np.ndarray) -> np.ndarray:
    """The same labels, with no number left out."""
    used = np.bincount(labels.ravel()) > 0
    used[0] = False
    return np.asarray(np.cumsum(used, dtype=np.int16)[labels])


def train(course: Course, blind: bool = False) -> Work["Model"]:
    stage = SEEKING if blind else LEARNING
    module = yield from run_in_thread(
        Progress(stage), partial(import_module, "._model", __package__)
    )
    making = partial(make_patches, course.lessons(), course.length, blind, course.touching)
    patches = yield from run_in_thread(Progress(stage), making)
    model: Model = module.Model(course.contrast(blind))

    def mistakes() -> np.ndarray:
        if blind:  # its worst mistakes are the resting animals that it is there to find
            return patches[:0]
        lessons = islice(course.lessons(), 0, None, len(course.labels) // _REVISED + 1)
        return mistaken_patches(list(lessons), model.odds)

    yield from model.learn(patches, mistakes, _BLIND_STEPS if blind else _STEPS, stage)
    return model
