"""The picture of the identifying pixels in a result folder."""

from pathlib import Path

import numpy as np

from ..base._drives import remove
from ..render._overview import write_png


def write_identifying(pictures: list[np.ndarray], path: Path) -> None:
    """The arenas' RGB pictures, one under the other. With none, there is no file."""
    remove(path)
    if width := max(picture.shape[1] for picture in pictures):
        wide = [np.pad(one, ((0, 0), (0, width - one.shape[1]), (0, 0))) for one in pictures]
        write_png(np.vstack(wide), path)
