"""What a run takes from earlier results: the numbers and names, a network, or a detector."""

import os
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..base._errors import IdtrackError
from ..base._files import DAMAGE, read_arrays, whole_path
from ..base._progress import Work
from ..editing._open_result import OpenResult
from ..engine.detect._images import scaled
from ..engine.detectors._taught import DETECTOR, SavedDetector, Taught
from ..engine.identify._methods import SIZED
from ..engine.identify._published import TRANSFERRED
from ..engine.identify._weights import NETWORK, EarlierNetwork, PublishedWeights, Weights, kind_of
from ..match._match import compare_steps
from ..match._renumbering import renumbering
from ..match._templates import IdentityTemplates, make_templates_steps, templates_of
from ..result._annotations import Annotations
from ..result._folder import named_folder, read_result, write_first_entry
from ..result._record import Report
from ..review._corrected_grid import CorrectedGrid
from ..settings._settings import Settings
from ._digests import digest


@dataclass(frozen=True)
class TransferOptions:
    """Result folders. They are read before the run, which may be about to replace one."""

    identities_from: Path | None = None
    warm_start: Path | None = None
    detector_from: Path | None = None

    @classmethod
    def named(cls, *given: str | os.PathLike[str] | None) -> "TransferOptions":
        """From what a user gave for each field."""
        for path in given:
            if not (path is None or (isinstance(path, str | os.PathLike) and os.fspath(path))):
                raise IdtrackError(f"{path!r} is not a path. Give the folder of an earlier result.")
        return cls(*(None if path is None else named_folder(whole_path(path)) for path in given))

    def open(self, settings: Settings) -> "Transfer":
        """Quickly refuses what cannot be used."""
        start = OpenResult(self.warm_start) if self.warm_start else None
        weights = _weights(start, settings) if start else None
        leader = OpenResult(self.identities_from) if self.identities_from else None
        taught = read_detector(self.detector_from) if self.detector_from else None
        if not isinstance(weights, PublishedWeights):
            return Transfer(leader, weights, taught)
        # As in idtracker.ai, the network gives the identities only where it is also the start.
        same = bool(start and leader and start.folder.samefile(leader.folder))
        arenas = len(settings.arena_sizes), len(leader.settings.arena_sizes) if leader else 0
        return Transfer(leader, EarlierNetwork(weights, same and max(arenas) < 2), taught)


class Transfer:
    def __init__(
        self,
        leader: OpenResult | None,
        weights: Weights | EarlierNetwork | None,
        taught: Taught | None,
    ) -> None:
        self.weights, self.taught = weights, taught
        self._reading = leader and templates_of(leader)
        self._templates: IdentityTemplates | None = None
        self._names = leader.annotations.names if leader else {}
        same = isinstance(weights, EarlierNetwork) and weights.same_animals
        self._numbers = _numbers_of_classes(leader) if leader and same else []
        # Of their content, so that moving a result changes nothing, and correcting it does.
        self.start_key = [_digest_of_start(weights)] if weights else []
        self.detector_key = [_digest_of(taught)] if taught else []
        self._keys = (
            self.start_key
            + self.detector_key
            + ([digest(leader.xy.tobytes(), self._names)] if leader else [])
        )

    def version(self, video: str) -> str:
        """A `video_digest` that also stands for what is inherited, if anything is."""
        return digest(video, *self._keys) if self._keys else video

    def read(self) -> Work[None]:
        if self._reading:
            self._templates = yield from self._reading

    def hand_down(
        self, cells: CorrectedGrid, report: Report, data: Path, arena_sizes: list[int]
    ) -> Work[Report]:
        """Renumber the unpublished result in `data`, and return its report."""
        if self._templates is None:
            return report
        own = yield from make_templates_steps(cells, report, data)
        found = yield from compare_steps(self._templates, own)
        found, doubts = self._by_network(found, report) if self._numbers else (found, [])
        entry, warnings = renumbering(found, self._names, Annotations(), arena_sizes)
        update: dict[str, object] = {"warnings": [*report.warnings, *doubts, *warnings]}
        if entry:
            cells.apply(entry)
            write_first_entry(entry, data)
            if entry.annotations.names:
                update["annotations"] = entry.annotations.model_dump(mode="json")
        return report.model_copy(update=update)

    def _by_network(
        self, found: dict[str, Any], report: Report
    ) -> tuple[dict[str, Any], list[str]]:
        """The earlier network's pairs, and warnings.

        It also names strangers, so a pair counts only if it is among those `found` by matching.
        """
        if not any(details.get(TRANSFERRED) for details in report.method):
            return found, [
                "The earlier network did not recognise the animals surely, or knows another number "
                "of them, so they were numbered by matching the two results."
            ]
        agreed = [m for m in found["matches"] if self._numbers[m["b"] - 1] == m["a"]]
        doubted = sorted({*range(1, len(self._numbers) + 1)} - {match["b"] for match in agreed})
        warning = (
            f"Matching the two results does not confirm {len(doubted)} of the identities that the "
            "earlier network gave, so those were not taken. They may be other animals. To go by "
            "matching alone, track again without --warm-start."
        )
        return {"matches": agreed, "unmatched_b": doubted}, [warning] * bool(doubted)


def read_detector(folder: Path) -> Taught:
    result = OpenResult(folder)
    settings, path = result.settings, result.data / DETECTOR
    if result.report.imported or not (settings.intensity and settings.resolution and settings.area):
        raise IdtrackError(
            f"{folder} has no detector: it is an import, or its settings.toml is missing or was "
            "changed. Take the detector from a result that was tracked here."
        )
    learned = SavedDetector()
    if settings.detectors != ["threshold"]:
        with suppress(*DAMAGE):
            learned = read_arrays(path, SavedDetector)
        reduced = scaled(result.report.frame_shape, settings.resolution)
        if not (learned.fits(settings.detector) and learned.grey.shape == reduced):
            raise IdtrackError(
                f"{path} is missing or damaged, or does not belong to that result's settings.toml. "
                "Copy the whole result again, or track its video again."
            )
    settings = settings.changed(body_length=result.report.body_length)
    return Taught(str(folder), settings, result.report.frame_shape, learned)


def _digest_of_start(start: Weights | EarlierNetwork) -> str:
    if isinstance(start, EarlierNetwork):
        return digest(*(a.tobytes() for a in astuple(start.weights)), start.same_animals)
    return digest(*(a.tobytes() for a in astuple(start)))


def _digest_of(taught: Taught) -> str:
    return digest(taught.settings.model_dump(), *(a.tobytes() for a in astuple(taught.learned)))


def _weights(earlier: OpenResult, settings: Settings) -> Weights | PublishedWeights:
    if settings.method not in ("contrastive", *SIZED):
        raise IdtrackError(
            f"The method {settings.method} has no network, so it cannot start from an earlier one. "
            "Leave out --warm-start, or use the default method."
        )
    if not (path := earlier.data / NETWORK).exists():
        raise IdtrackError(
            f"{earlier.folder} holds no network to start from. Only the methods contrastive, "
            "cascade and heads save one, for two or more animals, and early releases did not. "
            "Track that video again, or leave out --warm-start."
        )
    weights: Weights | PublishedWeights = Weights()
    with suppress(*DAMAGE):
        weights = read_arrays(path, PublishedWeights)
        if not weights.values.size:
            weights = read_arrays(path, Weights)
    if not weights.fit():
        raise IdtrackError(
            f"{path} is damaged. Copy the whole result again, or leave out --warm-start."
        )
    default = "the method contrastive"
    has = str(weights.kind) if isinstance(weights, PublishedWeights) else default
    if has != (needs := kind_of(settings) if settings.method in SIZED else default):
        raise IdtrackError(
            f"The network of {earlier.folder} is that of {has:.60}, and this run uses {needs}. "
            "Choose the same for both, or leave out --warm-start."
        )
    return weights


def _numbers_of_classes(leader: OpenResult) -> list[int]:
    """The number that each class of its network has today, after corrections and renumbering."""
    record, today = read_result(leader.folder)[1], leader.identities.who
    class_of = np.full(len(record.body_frame), -1)
    class_of[record.who[record.who >= 0]] = np.nonzero(record.who >= 0)[1]
    shared = np.zeros((today.shape[1],) * 2, int)
    for column, bodies in enumerate(today.T):
        classes = class_of[bodies[bodies >= 0]]
        shared[:, column] = np.bincount(classes[classes >= 0], minlength=len(shared))
    return [int(column) + 1 for column in linear_sum_assignment(shared, maximize=True)[1]]
