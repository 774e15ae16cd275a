"""Choosing a detector by evidence, with estimates for all that the settings leave open.

The background depends on the number of animals, the regions and the examples, and each detector on
the background and its own values. So the settings that a run saves give the same detector again.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...base._cores import in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import Settings
from ...video._recording import Recording
from ..detect._blobs import Blobs
from ..detect._detector import Found
from ..detect._images import resized, scaled
from ..detect._samples import Samples, take_samples
from ._bench import Bench
from ._contrast import ContrastDetector
from ._estimate import Estimate
from ._examples import bodies_at, length_at
from ._limits import (
    ANY_AREA,
    by_threshold,
    completed,
    in_full_size,
    polarity_of,
    resolution_for,
    sizes,
)
from ._resters import by_appearance, by_ghosts
from ._search import STAGE, Explanation, search
from ._steady import Steadied
from ._teaching import Course, labels_of, numbered, train, zoom_for
from ._trial import Expected, Roles, Trial, census_of, try_out

# With a trial at least this good, nothing costlier is tried.
_CLEAN = Trial(present=0.85, clean=0.95, smooth=0.8, explained=0.85, agrees=0.95)
_MARGIN = 1.04  # by this factor a costlier detector must score better
_FIT_TO_TEACH = 0.3  # the least score of a detector that teaches the network
_AGREEING = 0.7  # and its least agreement with the examples
_STILL_CLEAN = 0.93
_QUICK_ENOUGH = 300_000  # pixels that the network may see in a frame, unless it is asked for
_PROGRESS = Progress(STAGE)


def estimate_from(recording: Recording, settings: Settings) -> Work[Estimate]:
    samples = yield from take_samples(recording, settings)
    return (yield from estimate(samples, settings))


def estimate(samples: Samples, settings: Settings) -> Work[Estimate]:
    """The cheapest detector that the settings allow and no other clearly beats."""
    made = yield from _choose(samples, settings)
    if settings.polarity in ("dark", "light") and made.trial.score < _FIT_TO_TEACH:
        seen = yield from polarity_of(samples, settings)
        made = replace(made, polarity_seen="" if seen == settings.polarity else seen)
    return made


def _choose(samples: Samples, settings: Settings) -> Work[Estimate]:
    allowed, bench, tried = settings.detectors, Bench(samples, settings), []
    if allowed == ["threshold"] or (
        "threshold" in allowed and not (yield from run_in_thread(_PROGRESS, bench.knocked))
    ):
        plain, blobs = yield from _by_threshold(bench)
        if allowed == ["threshold"] or _is_clean(plain.trial):
            return plain
        tried.append(plain)

    question = bench.animals, settings.regions, settings.examples and settings.body_length
    scene = yield from bench.latest("scene", question, _without_resters(bench))
    if tried:
        width = scaled(bench.full, plain.settings.resolution or 1)[1]
        tried = [replace(plain, trial=try_out(blobs, scene.expected, width))]
    best = scene.best
    if any(getattr(settings, name) is not None for name in _CONTRAST_VALUES):
        best = yield from search(scene.steadied, scene.expected, settings, bench.full)
    teacher = yield from run_in_thread(
        _PROGRESS, partial(_Teacher.of, bench, scene, best, settings)
    )
    if "contrast" in allowed:
        tried.append(_finished(bench, scene, teacher.estimate, teacher.found))
    if allowed == ["network"] or ("network" in allowed and _worth_learning(bench, teacher, tried)):
        tried += yield from _by_network(bench, scene, teacher)
    return max(enumerate(tried), key=lambda pair: pair[1].trial.score / _MARGIN ** pair[0])[1]


_CONTRAST_VALUES = ("polarity", "blur", "intensity", "trim", "join", "area")


@dataclass(frozen=True)
class _Scene:
    """What does not depend on the values that the user gave."""

    steadied: Steadied
    expected: Expected
    best: Explanation | None
    length: float | None = None  # of the animals in the examples, in pixels of the full-size frame


@dataclass(frozen=True)
class _Teacher:
    """The contrast detector with no limit of area, and what it finds in the samples."""

    estimate: Estimate
    steadied: Steadied  # at its resolution
    found: list[Found]

    @classmethod
    def of(
        cls, bench: Bench, scene: _Scene, best: Explanation | None, settings: Settings
    ) -> "_Teacher":
        values: dict[str, Any] = {"polarity": "both", "blur": 1, "intensity": (20, 255), "trim": 0}
        if best:
            values = {"polarity": best.polarity, "blur": best.blur, "trim": best.trim}
            values["intensity"] = (best.intensity, 255)
        length = scene.length or (best.length if best else 0)
        values |= {"join": 0, "resolution": min(resolution_for(length), bench.finest)}
        used = completed(settings.changed(detector="contrast", area=ANY_AREA), values)
        assert used.resolution
        steadied = scene.steadied.reduced(scaled(bench.full, min(used.resolution, bench.finest)))
        if used.resolution > bench.finest:
            steadied = replace(bench.steadied(used.resolution), resting=scene.steadied.resting)
        made = _estimate(bench, used, background=steadied.background)
        found = _found_by(made, steadied)
        trial = try_out(_blobs(found), scene.expected, steadied.shape[1])
        return cls(replace(made, trial=trial), steadied, found)

    @property
    def fit_to_teach(self) -> bool:
        trial = self.estimate.trial
        return trial.score >= _FIT_TO_TEACH and trial.agrees >= _AGREEING

    def roles(self, scene: _Scene) -> Roles:
        return Roles(_blobs(self.found), scene.expected, self.steadied.shape[1])

    def course(self, scene: _Scene, full: tuple[int, int]) -> Course:
        expected, reduced = scene.expected, self.steadied.shape
        roles = self.roles(scene) if self.estimate.trial.score else None
        length = scene.length or (roles.length * full[1] / reduced[1] if roles else full[1] / 10)
        zoom, labels = zoom_for(length), {}
        shape = scaled(full, zoom)
        if roles and (self.fit_to_teach or not scene.length):
            labels = labels_of(self.found, roles, reduced, shape, length * zoom)
        for k, points in expected.examples.items():
            found = self.found[k] if self.fit_to_teach else None
            bodies = bodies_at(self.steadied.view(k), points, length / full[1], found, shape)
            labels[k] = numbered(bodies.clip(0)) - (bodies < 0)
        return Course(self.steadied, labels, list(expected.examples), length * zoom, zoom)


def _by_threshold(bench: Bench) -> Work[tuple[Estimate, Blobs]]:
    used, floor = yield from by_threshold(bench.samples, bench.settings)
    made = _estimate(bench, used, floor=floor)
    detector = made.detector()
    blobs = _blobs((yield from run_in_thread(_PROGRESS, partial(bench.found_by, detector))))
    expected = yield from run_in_thread(_PROGRESS, bench.roughly_expected)
    if used.examples and bench.settings.body_length:
        expected = replace(expected, length=bench.settings.body_length / bench.full[1])
    return replace(made, trial=try_out(blobs, expected, detector.reduced[1])), blobs


def _without_resters(bench: Bench) -> Work[_Scene]:
    """The steadied samples. Where animals are lacking, their background is searched for them."""
    given = bench.settings
    free = Settings(animals=given.animals, regions=given.regions)

    def scene_of(steadied: Steadied, length: float | None) -> Work[_Scene]:
        expected = yield from run_in_thread(_PROGRESS, partial(bench.expected, steadied, length))
        best = yield from search(steadied, expected, free, bench.full)
        return _Scene(steadied, expected, best, length)

    scene = yield from scene_of((yield from run_in_thread(_PROGRESS, bench.steadied)), None)
    if any(example.points for example in given.examples):
        length = given.body_length or round(_length_shown(scene, bench.full[1]) * bench.full[1], 1)
        scene = replace(
            scene, length=length, expected=replace(scene.expected, length=length / bench.full[1])
        )
    for seek in (_ghosts, _look_alikes):
        teaching = partial(_Teacher.of, bench, scene, scene.best, free)
        teacher = yield from run_in_thread(_PROGRESS, teaching)
        resting = yield from seek(bench, scene, teacher)
        if resting.any():
            if scene.steadied.resting is not None:
                resting |= resized(scene.steadied.resting, resting.shape)
            cleared = yield from scene_of(replace(scene.steadied, resting=resting), scene.length)
            if cleared.best and scene.best and _has_gained(scene.best.trial, cleared.best.trial):
                scene = cleared
    return scene


def _has_gained(old: Trial, new: Trial) -> bool:
    """A mark that is taken for a resting animal leaves a true one over."""
    return new.score > old.score and new.clean > _STILL_CLEAN * old.clean


def _ghosts(bench: Bench, scene: _Scene, teacher: _Teacher) -> Work[np.ndarray]:
    if teacher.fit_to_teach and not _is_clean(teacher.estimate.trial):
        course = yield from run_in_thread(_PROGRESS, partial(teacher.course, scene, bench.full))
        if course.animals:
            seeking = partial(by_ghosts, course, teacher.roles(scene).animals)
            return (yield from run_in_thread(_PROGRESS, seeking))
    return np.zeros((1, 1), np.uint8)


def _look_alikes(bench: Bench, scene: _Scene, teacher: _Teacher) -> Work[np.ndarray]:
    lacking = 0
    if teacher.fit_to_teach and bench.animals:
        lacking = teacher.roles(scene).lacking
    elif scene.length:
        lacking = bench.animals or max(map(len, scene.expected.examples.values()))
    if lacking:
        course = yield from run_in_thread(_PROGRESS, partial(teacher.course, scene, bench.full))
        if course.animals:
            return (yield from by_appearance(course, lacking, bench.allowed(course.shape)))
    return np.zeros((1, 1), np.uint8)


def _length_shown(scene: _Scene, width: int) -> float:
    """In widths of the frame."""
    best, examples = scene.best, scene.expected.examples
    if best and best.trial.score >= _FIT_TO_TEACH and best.trial.agrees >= _AGREEING:
        return best.length / width
    return length_at([scene.steadied.view(k) for k in examples], list(examples.values()))


def _worth_learning(bench: Bench, teacher: _Teacher, tried: list[Estimate]) -> bool:
    if any(_is_clean(made.trial) for made in tried):
        return False
    if any(example.points for example in bench.settings.examples):
        return True
    zoom = zoom_for(tried[-1].settings.body_length or 1)
    quick = zoom**2 * np.prod(bench.full) <= _QUICK_ENOUGH
    return bool(bench.animals and quick and teacher.fit_to_teach)


def _by_network(bench: Bench, scene: _Scene, teacher: _Teacher) -> Work[list[Estimate]]:
    course = yield from run_in_thread(_PROGRESS, partial(teacher.course, scene, bench.full))
    if not course.animals:
        return []
    model = yield from train(course)
    used = teacher.estimate.settings.changed(detector="network")
    made = replace(
        teacher.estimate, text=used.model_dump_json(), weights=model.weights(), zoom=course.zoom
    )
    found = yield from run_in_thread(_PROGRESS, partial(_found_by, made, teacher.steadied))
    return [_finished(bench, scene, made, found)]


def _finished(bench: Bench, scene: _Scene, loose: Estimate, found: list[Found]) -> Estimate:
    """With limits of area, a body length and its trial."""
    values, blobs = loose.settings.model_dump(exclude_none=True, exclude={"area"}), _blobs(found)
    resolution = values["resolution"]
    census = census_of(in_full_size(blobs, resolution), bench.samples.spread)
    shown = {"body_length": scene.length} if scene.length else {}
    used = completed(bench.settings, sizes(census, bench.animals or 0) | shown | values)
    assert used.area
    area = blobs.area / resolution**2
    blobs = blobs[(area >= used.area[0]) & (area <= used.area[1])]
    trial = try_out(blobs, scene.expected, scaled(bench.full, resolution)[1])
    return replace(loose, text=used.model_dump_json(), trial=trial)


def _estimate(bench: Bench, used: Settings, **parts: Any) -> Estimate:
    return Estimate(used.model_dump_json(), *bench.full, bench.samples.exposure, Trial(), **parts)


def _found_by(made: Estimate, steadied: Steadied) -> list[Found]:
    detector = made.detector()
    assert isinstance(detector, ContrastDetector)
    samples = range(len(steadied.pictures))
    return list(in_parallel(lambda k: detector.in_view(steadied.view(k), k), samples))


def _blobs(found: list[Found]) -> Blobs:
    return Blobs.joined([one.blobs for one in found])


def _is_clean(trial: Trial) -> bool:
    return all(getattr(trial, name) >= least for name, least in vars(_CLEAN).items())
