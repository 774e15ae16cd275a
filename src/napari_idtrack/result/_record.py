"""What a run found, before any correction."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt

FORMAT_VERSION = 2  # of a new result
SPLIT_VERSION = 3  # the newest: that of a result with a `Split` or zones in its journal

Verdict = Literal["good", "check", "failed"]


@dataclass(frozen=True)
class Record:
    """The automatic result. A body is one animal, or one surplus blob, in one frame."""

    times: np.ndarray  # (frames,) float64 seconds
    who: np.ndarray  # (frames, animals) int32: the body of each identity, -1 where it is missing
    probability: np.ndarray  # (frames, animals) float32, NaN where missing
    body_frame: np.ndarray  # (bodies,) int32, rising
    body_xy: np.ndarray  # (bodies, 2) pixels of the full-size frame: float32, float64 if imported
    body_heading: np.ndarray  # (bodies,) float32 radians, NaN where an import has none
    body_blob: np.ndarray  # (bodies,) int32, rising
    body_fragment: np.ndarray  # (bodies,) int32: a fragment has one body in each of its frames
    body_crossing: np.ndarray  # (bodies,) bool: it shares its blob, so its place is an estimate
    fragment_span: np.ndarray  # (fragments, 2) int32: start and stop frame
    blob_starts: np.ndarray  # (blobs + 1, 2) int64: see `Pixels`; all 0 in an import

    @property
    def has_blobs(self) -> bool:
        """An import has only paths."""
        return bool(self.blob_starts[-1].any())

    def bodies_in(self, frame: int) -> np.ndarray:
        bounds = np.array([frame, frame + 1], self.body_frame.dtype)
        return np.arange(*np.searchsorted(self.body_frame, bounds))

    def bodies_of(self, fragment: int, start: int = 0, stop: int = 2**31 - 1) -> np.ndarray:
        """Those of a fragment, from frame `start` up to `stop`."""
        bounds = self.fragment_span[fragment].clip(start, stop).astype(self.body_frame.dtype)
        first, last = np.searchsorted(self.body_frame, bounds)
        return first + np.flatnonzero(self.body_fragment[first:last] == fragment)

    def bodies_along(self, fragment: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """`bodies_of` many fragments, one after the other."""
        begins, ends = self.fragment_span.T.astype(np.int64)
        first = (np.cumsum(ends - begins) - ends)[fragment] + start
        count = stop - start
        return np.asarray(
            self._by_fragment[
                np.arange(count.sum()) + np.repeat(first - np.cumsum(count) + count, count)
            ]
        )

    @cached_property
    def _by_fragment(self) -> np.ndarray:
        return np.argsort(self.body_fragment, kind="stable").astype(np.int32)


class Imported(BaseModel):
    """Where an imported result came from."""

    model_config = ConfigDict(extra="allow")

    file: str
    format: str
    digest: str
    guessed: list[str] = []  # of "fps", "body_length", "frame_shape", "probability" and "video"
    pixels_per_unit: float | None = None  # also where the file does not name the unit


class Report(BaseModel):
    """The content of report.json."""

    # Keys that a user or a later release added survive when the report is written again.
    model_config = ConfigDict(extra="allow")

    format_version: int = FORMAT_VERSION
    # Earlier releases wrote none of these three: see `OpenResult.judgement`.
    verdict: Verdict | None = None
    coverage: float | None = None
    estimated_detection: float | None = None
    animals: int
    frames: int
    fps: PositiveFloat
    body_length: PositiveFloat
    estimated_accuracy: float
    warnings: list[str]
    seconds: dict[str, float]
    reused: list[str] = []
    device: str
    method: list[dict[str, Any]] = []
    video: list[str] = Field(min_length=1)
    request: str = ""
    estimated: list[str] | None = None  # the settings that were not given; earlier releases: None
    frame_shape: tuple[PositiveInt, PositiveInt]
    reduced_shape: tuple[PositiveInt, PositiveInt]
    data: str = Field(pattern=r"^data-[0-9a-f]+$")
    imported: Imported | None = None
