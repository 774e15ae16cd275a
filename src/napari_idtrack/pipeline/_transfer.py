"""What a run takes from earlier results: the numbers and names, a network, or a detector."""

import os
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import DAMAGE, read_arrays, whole_path
from ..base._progress import Work
from ..editing._open_result import OpenResult
from ..engine.detect._images import scaled
from ..engine.detectors._taught import DETECTOR, SavedDetector, Taught
from ..engine.identify._weights import NETWORK, Weights
from ..match._match import compare_steps
from ..match._renumbering import renumbering
from ..match._templates import IdentityTemplates, make_templates_steps, templates_of
from ..result._annotations import Annotations
from ..result._folder import named_folder, write_first_entry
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
        weights = _weights(self.warm_start, settings) if self.warm_start else None
        leader = OpenResult(self.identities_from) if self.identities_from else None
        taught = read_detector(self.detector_from) if self.detector_from else None
        return Transfer(leader, weights, taught)


class Transfer:
    def __init__(
        self, leader: OpenResult | None, weights: Weights | None, taught: Taught | None
    ) -> None:
        self.weights, self.taught = weights, taught
        self._reading = leader and templates_of(leader)
        self._templates: IdentityTemplates | None = None
        self._names = leader.annotations.names if leader else {}
        # Of their content, so that moving a result changes nothing, and correcting it does.
        self.start_key = [digest(*(a.tobytes() for a in astuple(weights)))] if weights else []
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
        entry, warnings = renumbering(found, self._names, Annotations(), arena_sizes)
        update: dict[str, object] = {"warnings": [*report.warnings, *warnings]}
        if entry:
            cells.apply(entry)
            write_first_entry(entry, data)
            if entry.annotations.names:
                update["annotations"] = entry.annotations.model_dump(mode="json")
        return report.model_copy(update=update)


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


def _digest_of(taught: Taught) -> str:
    return digest(taught.settings.model_dump(), *(a.tobytes() for a in astuple(taught.learned)))


def _weights(folder: Path, settings: Settings) -> Weights:
    if settings.method != "contrastive":
        raise IdtrackError(
            f"Only the method contrastive can start from an earlier network, and {settings.method} "
            "cannot. Leave out --warm-start, or use the default method."
        )
    path = OpenResult(folder).data / NETWORK
    if not path.exists():
        raise IdtrackError(
            f"{folder} holds no network to start from. Only the default method saves one, for two "
            "or more animals, and early releases did not. Track that video again, or leave out "
            "--warm-start."
        )
    try:
        if (weights := read_arrays(path, Weights)).fit():
            return weights
    except DAMAGE:
        pass
    raise IdtrackError(
        f"{path} is damaged. Copy the whole result again, or leave out --warm-start."
    )
