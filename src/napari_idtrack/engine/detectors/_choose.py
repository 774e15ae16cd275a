"""Choosing a detector by evidence, with estimates for all that the settings leave open.

The background depends on the number of animals, the regions and the examples, and each detector on
the background and its own values. So the settings that a run saves give the same detector again.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work, run_in_thread
from ...settings._settings import Settings
from ...video._recording import Recording
from ..detect._blobs import Blobs
from ..detect._detector import FrameBlobs
from ..detect._images import scaled
from ..detect._samples import Samples, take_samples
from ._bench import Bench
from ._estimate import Estimate
from ._limits import by_threshold, completed, in_full_size, polarity_of, sizes
from ._scene import set_scene
from ._search import TRYING, search
from ._taught import Taught
from ._teacher import SampledScene, Teacher, blobs_of, found_by
from ._trial import census_of, try_out
from .learning._teaching import can_learn, train, zoom_for

_MARGINS = {"threshold": 1, "contrast": 1.04, "network": 1.06}  # the costlier must score better
_STEADY = 0.85  # `Trial.smooth`: below this, the network may keep bodies together better
_STEADIED_WELL = 0.85  # a trial's score, from which the camera is believed to move
_QUICK_ENOUGH = 300_000  # pixels that the network may see in a frame, unless it is asked for
_CONTRAST_VALUES = ("polarity", "blur", "intensity", "trim", "join", "area")


def estimate_from(
    recording: Recording, settings: Settings, taught: Taught | None = None
) -> Work[Estimate]:
    samples = yield from take_samples(recording, settings)
    return (yield from estimate(samples, settings, taught))


def estimate(samples: Samples, settings: Settings, taught: Taught | None = None) -> Work[Estimate]:
    """The detector for the video that the samples are from."""
    given = taught.filled_in(settings, samples) if taught else settings
    made = yield from choose(Bench(samples, given), taught)
    if taught:
        taught.check(made)
        made = replace(made, taught=True)
    if settings.polarity in ("dark", "light") and not made.trial.is_sound:
        seen = yield from polarity_of(samples, settings)
        made = replace(made, polarity_seen="" if seen == settings.polarity else seen)
    return made


def choose(bench: Bench, taught: Taught | None = None) -> Work[Estimate]:
    """The cheapest detector that the settings allow and no other clearly beats."""
    settings, allowed, tried = bench.settings, bench.settings.detectors, []
    knocked = "threshold" in allowed[:-1] and (yield from run_in_thread(TRYING, bench.knocked))
    if "threshold" in allowed and not knocked:
        plain, blobs = yield from _by_threshold(bench)
        # Some animals may hide or lie in a pile. Clicks tell better than a count if all are found.
        clicked = any(example.points for example in settings.examples)
        trial = replace(plain.trial, present=1) if clicked and plain.trial.is_sound else plain.trial
        if allowed == ["threshold"] or trial.is_clean:
            return plain
        tried.append(plain)

    length, earlier = settings.examples and settings.body_length, taught and taught.name
    question = bench.animals, settings.regions, length, earlier
    scene = yield from bench.latest("scene", question, set_scene(bench, taught))
    if tried:
        width = scaled(bench.full, plain.settings.resolution or 1)[1]
        # Unsteady light misleads the first trial, and the ghost of a sleeper the second.
        trials = plain.trial, try_out(blobs, scene.expected, width)
        explained, covered = max((trial.explained, trial.covered) for trial in trials)
        tried = [replace(plain, trial=replace(trials[1], explained=explained, covered=covered))]
    best = scene.best
    if any(getattr(settings, name) is not None for name in _CONTRAST_VALUES):
        best = yield from search(scene.steadied, scene.expected, settings, bench.full)
    teacher = yield from run_in_thread(TRYING, partial(Teacher.of, bench, scene, best, settings))
    if "contrast" in allowed:
        tried.append(_finished(bench, scene, teacher.estimate, teacher.found))
    if allowed == ["network"] or ("network" in allowed and _worth_learning(bench, teacher, tried)):
        tried += yield from _by_network(bench, teacher, taught)
    # On a bare floor, animals that all go or turn one way are taken for a camera that moves.
    if knocked and not any(made.trial.score > _STEADIED_WELL for made in tried):
        plain, _ = yield from _by_threshold(bench)
        if plain.trial.is_clean or not any(made.trial.is_sound for made in tried):
            tried.append(plain)
    if not tried:
        raise IdtrackError(
            "The network has nothing to learn from: no animal was found surely enough. Give "
            "examples, or leave the detector to be chosen."
        )
    return max(tried, key=lambda made: made.trial.score / _MARGINS[str(made.settings.detector)])


def _by_threshold(bench: Bench) -> Work[tuple[Estimate, Blobs]]:
    used, floor = yield from by_threshold(bench.samples, bench.settings)
    made = Estimate.of(bench.samples, used, floor=floor)
    detector = made.detector()
    blobs = blobs_of((yield from run_in_thread(TRYING, partial(bench.found_by, detector))))
    expected = yield from run_in_thread(TRYING, partial(bench.roughly_expected, floor.image))
    if used.examples and bench.settings.body_length:
        expected = replace(expected, length=bench.settings.body_length / bench.full[1])
    return replace(made, trial=try_out(blobs, expected, detector.reduced[1])), blobs


def _worth_learning(bench: Bench, teacher: Teacher, tried: list[Estimate]) -> bool:
    if not can_learn() or any(m.trial.is_clean and m.trial.smooth > _STEADY for m in tried):
        return False
    if teacher.scene.length:
        return True
    zoom = zoom_for(tried[-1].settings.body_length or 1)
    return bool(bench.animals and teacher.is_fit and zoom**2 * np.prod(bench.full) <= _QUICK_ENOUGH)


def _by_network(bench: Bench, teacher: Teacher, taught: Taught | None) -> Work[list[Estimate]]:
    if taught and taught.learned.weights.size and not bench.settings.examples:
        weights, zoom = taught.learned.weights, float(taught.learned.zoom)
    elif (course := (yield from run_in_thread(TRYING, lambda: teacher.course))).animals:
        weights, zoom = (yield from train(course)).weights(), course.zoom
    else:
        return []
    text = teacher.estimate.settings.changed(detector="network").model_dump_json()
    made = replace(teacher.estimate, text=text, weights=weights, zoom=zoom)
    found = yield from run_in_thread(TRYING, partial(found_by, made, teacher.steadied))
    return [_finished(bench, teacher.scene, made, found)]


def _finished(
    bench: Bench, scene: SampledScene, loose: Estimate, found: list[FrameBlobs]
) -> Estimate:
    """With limits of area, a body length and its trial."""
    values, blobs = loose.settings.model_dump(exclude_none=True, exclude={"area"}), blobs_of(found)
    resolution = values["resolution"]
    census = census_of(in_full_size(blobs, resolution), bench.samples.spread)
    shown = {"body_length": scene.length} if scene.length else {}
    used = completed(bench.settings, sizes(census, bench.animals or 0) | shown | values)
    assert used.area
    area = blobs.area / resolution**2
    blobs = blobs[(area >= used.area[0]) & (area <= used.area[1])]
    trial = try_out(blobs, scene.expected, scaled(bench.full, resolution)[1])
    return replace(loose, text=used.model_dump_json(), trial=trial)
