"""Laying copies of the typical animal over crossings until they explain the pixels.

Everything here is in the cells of a patch. For bodies and light, see `_settle`.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import cv2
import numpy as np

from ..detect._crops import BEND, HEADING, X, Y
from ._lone import BLURS, Template
from ._settle import KNOWN, LENGTH, TEMPLATE_CELLS, TOP, settle

_UNEXPLAINED = 0.22  # of a body: with more than this left over, one body is tried there instead
_ROUNDS = 4
_SMOOTH = 1.5  # cells of blur, beyond which every other cell says as much as all
# Twelve headings, each with four points of the body on a given spot.
_TRIALS = np.exp(2j * np.pi * np.arange(12) / 12), 0.13 * np.arange(-1, 3)


class Crossing(NamedTuple):
    """Its patch of a picture, which begins at the left edge and has an empty margin."""

    top: int
    height: int
    width: int
    bodies: int
    known: int  # the first so many bodies hold their expected poses


def fit_bodies(
    picture: np.ndarray,
    crossings: list[Crossing],
    template: Template,
    length: float,
    bodies: np.ndarray,
) -> np.ndarray:
    """Fit the `bodies` of all crossings in place. Returns each crossing's misfit, in bodies.

    The patches lie one below the other in a single float32 `picture` of contrast. That makes few
    long calls, beside which another thread can work, in place of many short ones. The picture is
    overwritten.
    """
    terms = [(k < c.known, *c[:3]) for c in crossings for k in range(c.bodies)]
    briefs = np.concatenate([bodies[:, :KNOWN], terms], axis=1)
    picture /= template.full_cover
    np.minimum(picture, 1, out=picture)
    coarse, fine = (
        _View(cv2.GaussianBlur(picture, (0, 0), blur * length), cover)
        for blur, cover in zip(BLURS, template.images, strict=True)
    )
    unit = fine.energy * (length / TEMPLATE_CELLS) ** 2
    firsts = list(accumulate((crossing.bodies for crossing in crossings), initial=0))

    def alone(k: int) -> tuple[_View, _View, np.ndarray, np.ndarray]:
        rows, box = slice(*firsts[k : k + 2]), crossings[k][:3]
        own = briefs[rows].copy()
        own[:, TOP] = 0
        return coarse.part(*box), fine.part(*box), bodies[rows], own

    held = briefs[:, KNOWN] > 0
    moved, stride = bodies[held], 2 if BLURS[0] * length > _SMOOTH else 1
    coarse.settle(moved, briefs[held], stride=stride)
    bodies[held] = moved
    for k, crossing in enumerate(crossings):
        if crossing.known < crossing.bodies:
            _place_unknown(*alone(k)[1:], crossing.known)
    misfits, left_over = fine.misfits(fine.settle(bodies, briefs), [c.top for c in crossings])
    for k in (left_over >= _UNEXPLAINED * unit).nonzero()[0]:
        misfits[k] = _move_idle(*alone(k), misfits[k], _UNEXPLAINED * unit)
    return misfits / unit


def _place_unknown(fine: "_View", bodies: np.ndarray, briefs: np.ndarray, known: int) -> None:
    """Put all but the first `known` bodies where they explain most."""
    for i in range(known, len(bodies)):
        bodies[i] = fine.placed(bodies[i], bodies[:i], briefs)
    fine.settle(bodies, briefs)
    # The first were placed on pixels that belong to the later ones, so each gets a second try.
    for i in range(known, len(bodies)):
        trial = bodies.copy()
        trial[i] = fine.placed(bodies[i], np.delete(bodies, i, axis=0), briefs)
        new, old = (fine.misfits(fine.settle(each, briefs))[0] for each in (trial, bodies))
        if new < old:
            bodies[:] = trial


def _move_idle(
    coarse: "_View",
    fine: "_View",
    bodies: np.ndarray,
    briefs: np.ndarray,
    misfit: float,
    unexplained: float,
) -> float:
    """Try the least useful bodies on what is left over. Returns the misfit."""
    briefs[:, KNOWN] = 0
    for rank in range(2):
        trial, idle = bodies.copy(), np.argsort(coarse.usefulness(bodies, briefs))[rank]
        trial[idle] = coarse.placed(bodies[idle], np.delete(bodies, idle, axis=0), briefs)
        coarse.settle(trial, briefs)
        (trial_misfit,), (left_over,) = fine.misfits(fine.settle(trial, briefs))
        if trial_misfit < misfit - 0.5 * unexplained:
            bodies[:], misfit = trial, trial_misfit
            if left_over < unexplained:
                break
    return misfit


class _View:
    """A picture and the template at one blur."""

    def __init__(self, image: np.ndarray, template: np.ndarray) -> None:
        self._image, self._template = image, template
        self.energy = float(np.vdot(template, template))

    def part(self, top: int, height: int, width: int) -> "_View":
        return _View(self._image[top : top + height, :width].copy(), self._template)

    def settle(
        self, bodies: np.ndarray, briefs: np.ndarray, rounds: int = _ROUNDS, stride: int = 1
    ) -> np.ndarray:
        """Improve `bodies` in place. Returns the light that they let through."""
        self._run(light := np.ones_like(self._image), bodies, briefs, rounds, stride)
        return light

    def misfits(self, light: np.ndarray, tops: Sequence[int] = (0,)) -> np.ndarray:
        """(2, patches): the misfit, and the part of it that is uncovered."""
        residual = self._image + light
        residual -= 1
        rows = [np.vecdot(residual, residual), np.vecdot(residual, np.maximum(residual, 0))]
        return np.add.reduceat(rows, tops, axis=1)

    def placed(self, body: np.ndarray, others: np.ndarray, briefs: np.ndarray) -> np.ndarray:
        """`body`, on the darkest spot that the others leave and in the direction that fits best."""
        light = self.settle(others, briefs, rounds=0)
        y, x = divmod(int((self._image + light).argmax()), light.shape[1])
        facing, back = _TRIALS
        centres = (x + 1j * y - body[LENGTH] * np.outer(facing, back)).ravel()
        trials = np.tile(body, (len(centres), 1))
        trials[:, X], trials[:, Y], trials[:, BEND] = centres.real, centres.imag, 0
        trials[:, HEADING] = np.repeat(np.angle(facing), len(back))
        gains = [self._run(light.copy(), trial[None], briefs)[0] for trial in trials]
        return np.asarray(trials[np.argmax(gains)])

    def usefulness(self, bodies: np.ndarray, briefs: np.ndarray) -> np.ndarray:
        """How much more misfit there would be without each body."""
        return self._run(np.ones_like(self._image), bodies, briefs)

    def _run(
        self,
        light: np.ndarray,
        bodies: np.ndarray,
        briefs: np.ndarray,
        rounds: int = 0,
        stride: int = 1,
    ) -> np.ndarray:
        rows, columns = self._template.shape
        scale = max(bodies[:, LENGTH].tolist(), default=0) / TEMPLATE_CELLS
        stamps = np.empty((len(bodies), int((rows * scale + 2) * (columns * scale + 2)), 6))
        given = self._template, self.energy / stride**2, briefs, rounds, stride
        notes = np.empty((len(bodies), 2))
        settle(self._image, light, bodies, *given, stamps, notes, np.empty((4, 5)))
        return notes[:, 1]
