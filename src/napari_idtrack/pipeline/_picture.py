"""Pictures in a result folder."""

from pathlib import Path

import cv2
import numpy as np

from ..base._colours import identity_colours
from ..base._drives import remove
from ..base._files import replacing


def write_picture(xy: np.ndarray, last_frame: np.ndarray, path: Path) -> None:
    """Draw (frames, animals, 2) paths over a grey frame, with each number at its path's end."""
    image = cv2.cvtColor(last_frame // 2, cv2.COLOR_GRAY2BGR)
    for column, rgb in enumerate(identity_colours(xy.shape[1])):
        colour, seen = (255 * rgb[::-1]).tolist(), np.flatnonzero(np.isfinite(xy[:, column, 0]))
        if not len(seen):
            continue
        points = xy[seen, column].round().astype(np.int32)
        stretches = np.split(points, np.flatnonzero(np.diff(seen) > 1) + 1)
        cv2.polylines(image, stretches, False, colour, 1, cv2.LINE_AA)
        corner = (points[-1] + 6).tolist()
        cv2.putText(
            image, str(column + 1), corner, cv2.FONT_HERSHEY_SIMPLEX, 0.6, colour, 2, cv2.LINE_AA
        )
    with replacing(path) as file:
        file.write(cv2.imencode(".png", image)[1].tobytes())


def write_identifying(pictures: list[np.ndarray], path: Path) -> None:
    """The arenas' RGB pictures, one under the other. With none, there is no file."""
    remove(path)
    if width := max(picture.shape[1] for picture in pictures):
        wide = [np.pad(one, ((0, 0), (0, width - one.shape[1]), (0, 0))) for one in pictures]
        with replacing(path) as file:
            file.write(cv2.imencode(".png", np.vstack(wide)[..., ::-1])[1].tobytes())
