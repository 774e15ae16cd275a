"""The contrast detector at work on the samples, whose sure blobs teach the network."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...base._cores import in_parallel
from ...settings._settings import Settings
from ..detect._blobs import Blobs
from ..detect._detector import FrameBlobs
from ..detect._images import scaled
from ._bench import Bench
from ._contrast import ContrastDetector
from ._estimate import Estimate
from ._limits import ANY_AREA, completed, resolution_for
from ._search import Explanation
from ._steady import Steadied
from ._trial import Expected, Roles, Trial, try_out
from .learning._examples import bodies_at
from .learning._teaching import Course, labels_of, numbered, zoom_for


@dataclass(frozen=True)
class SampledScene:
    """What does not depend on the values that the user gave."""

    steadied: Steadied
    expected: Expected
    best: Explanation | None
    length: float | None = None  # of the animals in the examples, in pixels of the full-size frame

    @property
    def trial(self) -> Trial:
        return self.best.trial if self.best else Trial()


@dataclass(frozen=True)
class Teacher:
    scene: SampledScene
    estimate: Estimate  # with no limit of area
    steadied: Steadied  # at its resolution
    found: list[FrameBlobs]

    @classmethod
    def of(
        cls, bench: Bench, scene: SampledScene, best: Explanation | None, given: Settings
    ) -> "Teacher":
        values: dict[str, Any] = {"polarity": "both", "blur": 1, "intensity": (20, 255), "trim": 0}
        if best:
            values = {"polarity": best.polarity, "blur": best.blur, "trim": best.trim}
            values["intensity"] = (best.intensity, 255)
        length = scene.length or (best.length if best else 0)
        values |= {"join": 0, "resolution": min(resolution_for(length), bench.finest)}
        used = completed(given.changed(detector="contrast", area=ANY_AREA), values)
        assert used.resolution
        steadied = scene.steadied.reduced(scaled(bench.full, min(used.resolution, bench.finest)))
        if used.resolution > bench.finest:
            steadied = replace(bench.steadied(used.resolution), resting=scene.steadied.resting)
        made = Estimate.of(bench.samples, used, background=steadied.background)
        found = found_by(made, steadied)
        trial = try_out(blobs_of(found), scene.expected, steadied.shape[1])
        return cls(scene, replace(made, trial=trial), steadied, found)

    @property
    def is_fit(self) -> bool:
        return self.estimate.trial.is_sound

    @cached_property
    def roles(self) -> Roles:
        return Roles(blobs_of(self.found), self.scene.expected, self.steadied.shape[1])

    @cached_property
    def course(self) -> Course:
        scene, reduced = self.scene, self.steadied.shape
        full, examples = (self.estimate.height, self.estimate.width), scene.expected.examples
        roles = self.roles if self.estimate.trial.score else None
        length = scene.length or (roles.length * full[1] / reduced[1] if roles else full[1] / 10)
        zoom, labels = zoom_for(length), {}
        shape = scaled(full, zoom)
        if roles and (self.is_fit or not scene.length):
            labels = labels_of(self.found, roles, reduced, shape, length * zoom)
        for k, points in examples.items():
            found = self.found[k] if self.is_fit else None
            bodies = bodies_at(self.steadied.view(k), points, length / full[1], found, shape)
            labels[k] = numbered(bodies.clip(0)) - (bodies < 0)
        touching = scene.expected.animals != 1
        return Course(self.steadied, labels, list(examples), length * zoom, zoom, touching)


def found_by(made: Estimate, steadied: Steadied) -> list[FrameBlobs]:
    detector = made.detector()
    assert isinstance(detector, ContrastDetector)
    samples = range(len(steadied.pictures))
    return list(in_parallel(lambda k: detector.in_view(steadied.view(k), k), samples))


def blobs_of(found: list[FrameBlobs]) -> Blobs:
    return Blobs.joined([one.blobs for one in found])
