"""Finding the animals again, with corrected frames as examples. The result is a new folder."""

import re
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from ..editing._carrying import carry_steps
from ..editing._open_result import OpenResult
from ..editing._saving import save_steps
from ..editing._video import video_of
from ..result._corrections import Dismiss, Solve
from ..result._folder import REPORT, SETTINGS, SUFFIX, data_folders, has_corrections, write_report
from ..review._corrected_grid import CorrectedGrid
from ..review._identity_grid import ADDED, DISCARDED, MISSING, PLACED, SHARING
from ..settings._settings import DETECTION, MAX_EXAMPLES, Example, Settings
from ..settings._settings_file import read_settings
from ..video._part import ArraySource
from ._run import run
from ._solve_again import solve_steps

_FEWEST, _MOST = 4, 12  # new examples. Frames that the user did not judge only make up the fewest.
_DETECTION = [name for name in DETECTION if name != "background"]  # those that are estimated


def redetect_steps(
    result: OpenResult, video: Sequence[Path] | ArraySource | None = None
) -> Work[OpenResult]:
    """Nothing is written to `result`. Without a `video`, its own is looked for."""
    if result.report.imported:
        raise IdtrackError(
            f"{result.folder.name} was imported, so it has no detection to teach. Track its video."
        )
    with result.lock:
        result.refresh()
        examples = _examples(result)
    settings, notes = _settings(result, examples)
    video, kept_as = video or _video(result), f"The earlier result is kept, as {result.folder}."
    try:
        new = yield from run(video, settings, _folder_beside(result.folder))
    except IdtrackError as error:
        raise IdtrackError(f"{error} {kept_as}") from None
    try:
        earlier = OpenResult(result.folder)  # with whatever was corrected meanwhile
        kept, lost = yield from carry_steps(earlier, new)
        if any(isinstance(made.correction, Solve) for made in earlier.identities.done):
            new.commit((yield from solve_steps(new)))
        frames = ", ".join(str(example.frame) for example in examples)
        told = (
            f"The animals were found again, with these frames as examples: {frames}. Corrections "
            f"carried over: {kept}. No longer applying: {lost}. {kept_as}"
        )
        warnings = [told, *notes, *new.warnings]
        new.report = new.report.model_copy(update={"warnings": warnings})
        write_report(new.report, new.folder / REPORT)
        yield from save_steps(new)
    except BaseException:  # without all the corrections, it would only look finished
        shutil.rmtree(new.folder, ignore_errors=True)
        raise
    return new


def _examples(result: OpenResult) -> list[Example]:
    """Corrected frames with every animal placed: those that the user judged, and far apart."""
    cells = result.identities
    mended = _mended(cells)
    if not mended.any():
        raise IdtrackError(
            "No correction says anything about what is an animal. First add a missed animal, "
            "split a blob of two, or mark something as no animal."
        )
    looks = cells.looks()
    dismissed = {m.correction.look for m in cells.done if isinstance(m.correction, Dismiss)}
    hidden = np.bincount([look[0] for look in dismissed & {*looks}], minlength=len(mended))
    interpolated = (cells.who == ADDED) & (cells.marks & (PLACED | SHARING) == 0)
    unplaced = (cells.who == MISSING) | interpolated
    usable = np.flatnonzero((mended > 0) & (unplaced.sum(axis=1) <= hidden))
    judged = [look[0] for look in looks] + [split.frame for split in cells.splits]
    if not len(usable):
        frame = next((frame for frame in judged if mended[frame]), int(mended.argmax()))
        raise IdtrackError(
            "An example needs a point on every animal in sight, and no corrected frame has that. "
            f"In frame {frame}, for one, animal {unplaced[frame].argmax() + 1} has none. Add it "
            "there, or confirm that it cannot be seen."
        )
    chosen = _spread(np.intersect1d(usable, judged), mended, [], _MOST)
    last = np.subtract(result.report.frame_shape[::-1], 1)
    return [
        Example(
            frame=frame,
            points=cells.xy[frame, cells.who[frame] != MISSING].clip(0, last).round(1).tolist(),
        )
        for frame in sorted(_spread(usable, mended, chosen, _FEWEST))
    ]


def _mended(cells: CorrectedGrid) -> np.ndarray:
    """For each frame, how many corrections say that the run found too much or too little."""
    record = cells.record
    named = np.zeros(len(cells.body_marks), bool)
    named[record.who[record.who >= 0]] = True
    adopted = (cells.who >= 0) & ~named[np.maximum(cells.who, 0)]
    given = (cells.marks & (PLACED | SHARING) > 0) & (cells.who != MISSING)
    false = np.bincount(record.body_frame[cells.body_marks & DISCARDED > 0], None, len(given))
    return np.asarray((adopted | given).sum(axis=1) + false)


def _spread(frames: np.ndarray, worth: np.ndarray, chosen: list[int], most: int) -> list[int]:
    """`chosen` and some of `frames`, each with the most worth times distance from the others."""
    chosen = list(chosen)
    while len(chosen) < most and len(frames := np.setdiff1d(frames, chosen)):
        away = abs(frames[:, None] - np.array(chosen)).min(axis=1, initial=len(worth))
        chosen.append(int(frames[(worth[frames] * away).argmax()]))
    return chosen


def _settings(result: OpenResult, examples: list[Example]) -> tuple[Settings, list[str]]:
    """Those of the run, less its estimates and with more examples; and what to tell the user."""
    used, estimated = read_settings(result.folder / SETTINGS), result.report.estimated
    by_frame = {example.frame: example for example in used.examples}
    for example in examples:
        by_frame.pop(example.frame, None)
    used = used.changed(examples=[*by_frame.values(), *examples][-MAX_EXAMPLES:])
    if used.device != "cpu":  # the result may have come from a computer with another device
        used = used.changed(device="auto")
    free = used.changed(**dict.fromkeys(_DETECTION), background=True)
    if estimated is None:
        return free, []
    given = {name: getattr(used, name) for name in _DETECTION if name not in estimated}
    try:
        if "network" in (asked := free.changed(**given, background=used.background)).detectors:
            return asked, []
    except IdtrackError:  # they fit together only with the detector that was estimated
        pass
    return free, [
        "The detection values that were given left nothing to learn from examples, so all of "
        "them were estimated."
    ]


def _video(result: OpenResult) -> Sequence[Path]:
    if (recording := video_of(result)) is None:
        raise IdtrackError(
            f"The video of {result.folder.name} is not at {result.report.video[0]}, or has "
            "changed. Put it back, or beside the result."
        )
    with recording:
        return recording.paths


def _folder_beside(earlier: Path) -> Path:
    """name-again.idtrack, or the first such name that is free or holds only a stopped run."""
    stem = re.sub(r"-again(-\d+)?$", "", earlier.name.removesuffix(SUFFIX))
    names = (f"{stem}-again{f'-{number}' * (number > 1)}{SUFFIX}" for number in count(1))
    return next(
        folder
        for folder in map(earlier.with_name, names)
        if not folder.exists()
        or (data_folders(folder) and not ((folder / REPORT).exists() or has_corrections(folder)))
    )
