"""overview.png: the verdict, a few frames with the identities, and the paths."""

import os
from contextlib import closing, suppress
from pathlib import Path

import cv2
import numpy as np

from ..base._colours import VERDICT_COLOURS
from ..base._cores import begin_early
from ..base._drives import remove
from ..base._errors import IdtrackError
from ..base._files import replacing
from ..base._progress import Progress, Work
from ..editing._labels import identity_labels
from ..editing._open_result import OpenResult
from ..editing._video import video_of
from ..result._folder import OVERVIEW
from ..result._record import Report
from ..review._corrected_grid import CorrectedGrid
from ..review._headline import Headline, headline_of, stated_judgement, verdict_words
from ..video._part import Picture
from ..video._recording import Recording
from ._drawing import sheet, writing
from ._panels import Panels

_FRAMES = 3
_MOST_DECODED = 300  # frames that may have to be decoded to reach one
_BRIGHT, _MOST_GAIN = 128, 4  # a dim video is brightened towards this grey level, by this at most
# In pixels of the overview:
_WIDTH, _PANELS_HEIGHT, _GAP = 1280, 920, 8
_TITLE, _FIGURES, _CAPTION = 24, 18, 13  # heights of the text
_SMALL_BODY = 60  # smaller animals are also shown in close-ups
_CLOSE_UPS = 9
_PAPER, _INK, _WHITE = (245, 245, 245), (30, 30, 30), (255, 255, 255)


def overview_steps(
    grid: CorrectedGrid,
    report: Report,
    recording: Recording | None,
    data: Path,
    shown: np.ndarray | None = None,
) -> Work[Report]:
    """Write the overview into an unpublished data folder. If that fails, the report says so.

    Drawing may begin at once, before the first step. For `shown`, see `draw_overview`.
    """
    judgement = stated_judgement(report)
    assert judgement

    def draw() -> np.ndarray:
        return draw_overview(grid, report, headline_of(report, judgement), recording, data, shown)

    return _saving(begin_early(Progress("Saving"), draw), report, data)


def _saving(drawing: Work[np.ndarray], report: Report, data: Path) -> Work[Report]:
    try:
        remove(data / OVERVIEW)  # a stopped run may have left one
        write_png((yield from drawing), data / OVERVIEW)
    except Exception as error:  # no picture is worth a result
        warning = f"{OVERVIEW} could not be made ({error!s:.200}). Look at the result in napari."
        return report.model_copy(update={"warnings": [*report.warnings, warning]})
    return report


def add_overview(result: OpenResult) -> None:
    """Give one to a result that has none, if that can be done."""
    with suppress(Exception):
        if not os.path.lexists(path := result.folder / OVERVIEW):
            parts = result.identities, result.report, result.headline
            write_png(draw_overview(*parts, video_of(result), result.data), path)


def write_png(image: np.ndarray, path: Path) -> None:
    """`image` is RGB."""
    with replacing(path) as file:
        file.write(cv2.imencode(".png", cv2.cvtColor(image, cv2.COLOR_RGB2BGR))[1].tobytes())


def draw_overview(
    grid: CorrectedGrid,
    report: Report,
    headline: Headline,
    recording: Recording | None,
    data: Path,
    shown: np.ndarray | None = None,
) -> np.ndarray:
    """An RGB picture. `shown` are the frames to choose from; by default, those with an animal."""
    if shown is None:
        shown = np.flatnonzero((grid.who >= 0).any(axis=1))
    frames = chosen_frames(shown, recording.key_frames if recording else shown)
    columns, zoom = _layout(len(frames) + 1, *report.frame_shape)
    pictures = _pictures(recording, frames)
    brightest = max((int(picture.grey.max()) for picture in pictures.values()), default=_BRIGHT)
    panels = Panels(grid.xy, report, zoom, np.clip(_BRIGHT / max(brightest, 1), 1, _MOST_GAIN))

    labels = {}
    with suppress(OSError, ValueError):  # the blobs' pixels may have been dropped
        if grid.record.has_blobs:
            labels = {frame: identity_labels(grid, report, data, frame) for frame in frames}
    whole = []
    for frame in frames:
        placed = np.isfinite(grid.xy[frame, :, 0]).sum()
        words = f"Frame {frame}, {grid.record.times[frame]:.1f} s: {placed} of {report.animals}"
        image = panels.frame(frame, pictures.get(frame), labels.get(frame))
        whole.append(_captioned(image, words + " found"))
    image, is_all = panels.paths(shown, frames[-1], pictures.get(frames[-1]))
    words = ("Paths" if is_all else "Parts of the paths") + " (no video)" * (not pictures)
    whole.append(_captioned(image, words))
    rows = [whole[first : first + columns] for first in range(0, len(whole), columns)]

    if pictures and report.body_length * zoom < _SMALL_BODY:
        side = (_WIDTH - _GAP) // _CLOSE_UPS - _GAP
        rows.append(
            [
                _captioned(
                    panels.close_up(frame, animal, pictures[frame], labels.get(frame), side),
                    f"Frame {frame}",
                )
                for frame, animal in _some_animals(grid.xy, frames)
            ]
        )
    return np.vstack([_heading(headline), *(_centred(row) for row in rows if row)])


def chosen_frames(shown: np.ndarray, key_frames: np.ndarray) -> list[int]:
    """One from each third of `shown`, as quick to decode as may be, whatever the video's length."""
    cost = shown - key_frames[np.searchsorted(key_frames, shown, side="right") - 1]
    within_reach = np.flatnonzero(cost <= cost.min() + _MOST_DECODED)
    frames = []
    for part in np.array_split(within_reach, min(_FRAMES, len(within_reach))):
        cheapest = part[cost[part] == cost[part].min()]
        frames.append(int(shown[cheapest[np.abs(cheapest - part[len(part) // 2]).argmin()]]))
    return frames


def _pictures(recording: Recording | None, frames: list[int]) -> dict[int, Picture]:
    if recording:
        # Threads decode ahead, which pays only on the way from a key frame.
        threaded = not np.isin(frames, recording.key_frames).all()
        with suppress(IdtrackError), closing(recording.pictures(frames, threaded)) as read:
            return dict(zip(frames, read, strict=True))
    return {}


def _layout(panels: int, height: int, width: int) -> tuple[int, float]:
    """The number of columns that leaves the frames largest, and their zoom."""

    def zoom(columns: int) -> float:
        rows = -(-panels // columns)
        return min(((_WIDTH - _GAP) // columns - _GAP) / width, _PANELS_HEIGHT / rows / height)

    columns = max((1, 2, panels), key=zoom)
    return columns, zoom(columns)


def _some_animals(xy: np.ndarray, frames: list[int]) -> list[tuple[int, int]]:
    """Frames and columns for the close-ups: as many different animals as there is room for."""
    animal, row = np.nonzero(np.isfinite(xy[frames, :, 0]).T)
    picks = np.linspace(0, len(row) - 1, min(len(row), _CLOSE_UPS)).round().astype(int)
    return [(frames[row[pick]], int(animal[pick])) for pick in picks]


def _heading(headline: Headline) -> np.ndarray:
    colour = VERDICT_COLOURS[headline.verdict]
    lines = (verdict_words(headline.verdict), _TITLE), (headline.figures, _FIGURES)
    strips = [writing(text, _WHITE, colour, size, _WIDTH - 2 * _GAP) for text, size in lines]
    text = np.vstack(strips)
    return cv2.copyMakeBorder(text, _GAP, _GAP, _GAP, _GAP, cv2.BORDER_CONSTANT, value=colour)


def _captioned(image: np.ndarray, words: str) -> np.ndarray:
    return np.vstack([writing(words, _INK, _PAPER, _CAPTION, image.shape[1]), image])


def _centred(images: list[np.ndarray]) -> np.ndarray:
    """Side by side. They have one shape."""
    height, width = images[0].shape[:2]
    row = sheet(height + _GAP, _WIDTH, _PAPER)
    left = (_WIDTH - len(images) * (width + _GAP) + _GAP) // 2
    for number, image in enumerate(images):
        row[:height, left + number * (width + _GAP) :][:, :width] = image
    return row
