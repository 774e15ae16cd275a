"""Steadying the samples, and clearing their background of the animals that rest in it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...base._progress import Work, run_in_thread
from ...settings._settings import Settings
from ..detect._images import resized
from ._bench import Bench
from ._resters import by_appearance, by_earlier, by_examples, by_ghosts
from ._search import TRYING, search
from ._steady import Steadied
from ._taught import Taught
from ._teacher import SampledScene, Teacher
from .learning._examples import length_at
from .learning._teaching import can_learn

_STILL_GOOD = 0.93  # of a share of the trial: a mark taken for an animal leaves a true one over
_GROWN = 1.5  # times the length of the animals that move: what is longer is none of them
_SOME_CLICKS = 0.45  # `Trial.agrees`, from which the blobs' length is taken for the animals'
_NOBODY = np.zeros((1, 1), np.uint8)


def set_scene(bench: Bench, taught: Taught | None) -> Work[SampledScene]:
    given, width = bench.settings, bench.full[1]
    free = Settings(animals=given.animals, regions=given.regions)

    def scene_of(steadied: Steadied, length: float | None) -> Work[SampledScene]:
        expected = yield from run_in_thread(TRYING, partial(bench.expected, steadied, length))
        best = yield from search(steadied, expected, free, bench.full)
        return SampledScene(steadied, expected, best, length)

    def cleared(resting: np.ndarray, least_clean: float) -> Work[SampledScene]:
        """The scene without these animals in its background, if that is better."""
        if not resting.any():
            return scene
        if scene.steadied.resting is not None:
            resting = resting | resized(scene.steadied.resting, resting.shape)
        other = yield from scene_of(replace(scene.steadied, resting=resting), scene.length)
        old, new = scene.trial, other.trial
        # The animals that were seen to move must still be found, and as large as they were.
        if old.is_sound and scene.best and other.best:
            grown = other.best.length > _GROWN * scene.best.length
            if grown or new.explained < _STILL_GOOD * old.explained:
                return scene
        return other if new.score > old.score and new.clean >= least_clean * old.clean else scene

    scene = yield from scene_of((yield from run_in_thread(TRYING, bench.steadied)), None)
    if any(example.points for example in given.examples):
        length = given.body_length or round(_length_shown(scene, width) * width, 1)
        expected = replace(scene.expected, length=length / width)
        scene = replace(scene, length=length, expected=expected)
    if scene.length and not (scene.trial.is_sound and scene.trial.agrees > _STILL_GOOD):
        seeking = partial(
            by_examples, scene.steadied, scene.expected.examples, scene.length / width
        )
        scene = yield from cleared((yield from run_in_thread(TRYING, seeking)), 0)
    if taught and taught.background.grey.size:
        seeking = partial(by_earlier, scene.steadied, taught, bench.animals)
        scene = yield from cleared((yield from run_in_thread(TRYING, seeking)), _STILL_GOOD)
    if bench.hasty:
        return scene
    teacher = yield from run_in_thread(TRYING, partial(Teacher.of, bench, scene, scene.best, free))
    # A ghost may be that of a reflection, and a look-alike a mark, so each is tried by itself.
    masks, scenes = [], [scene]
    for seek in (_ghosts, _look_alikes) if teacher.is_fit else ():
        mask = yield from seek(bench, teacher)
        if (other := (yield from cleared(mask, _STILL_GOOD))) is not scene:
            masks.append(mask)
            scenes.append(other)
    if len(masks) > 1:
        scenes.append((yield from cleared(masks[0] | masks[1], _STILL_GOOD)))
    return max(scenes, key=lambda one: one.trial.score)


def _ghosts(bench: Bench, teacher: Teacher) -> Work[np.ndarray]:
    if teacher.estimate.trial.is_clean:
        return _NOBODY
    course = yield from run_in_thread(TRYING, lambda: teacher.course)
    if not course.animals:
        return _NOBODY
    return (yield from run_in_thread(TRYING, partial(by_ghosts, course, teacher.roles.animals)))


def _look_alikes(bench: Bench, teacher: Teacher) -> Work[np.ndarray]:
    if teacher.scene.length:  # the user has clicked those that rest, and the others hide
        return _NOBODY
    if not (bench.animals and can_learn() and (lacking := teacher.roles.lacking)):
        return _NOBODY
    course = yield from run_in_thread(TRYING, lambda: teacher.course)
    if not course.animals:
        return _NOBODY
    return (yield from by_appearance(course, lacking, bench.allowed(course.shape)))


def _length_shown(scene: SampledScene, width: int) -> float:
    """In widths of the frame."""
    trial = scene.trial
    if scene.best and replace(trial, agrees=1).is_sound and trial.agrees > _SOME_CLICKS:
        return scene.best.length / width
    examples = scene.expected.examples
    return length_at([scene.steadied.view(k) for k in examples], list(examples.values()))
