"""The floor beneath animals that rest for so long that they are part of the median picture."""

import cv2
import numpy as np

from ...video._part import Picture
from ..detect._images import as_mask, median, resized

_BARE = (
    0.75  # of the median's distance from a painted-over floor: a sample nearer than this is bare
)
_BAREST = 3  # samples


def floor_beneath(
    resting: np.ndarray, grey: np.ndarray, chroma: np.ndarray, pictures: list[Picture]
) -> tuple[np.ndarray, np.ndarray]:
    """`grey` and `chroma` are the median of `pictures`, and `resting` is a mask of any size.

    The floor is taken from the pictures in which the animal is away, or else painted over it.
    """
    mask = as_mask(resized(resting, grey.shape) > 0)
    floor, colour = cv2.inpaint(grey, mask, 3, cv2.INPAINT_TELEA), chroma
    count, places, boxes, _ = cv2.connectedComponentsWithStats(mask)
    if chroma.size:
        half = cv2.resize(
            places.astype(np.float32), chroma.shape[1::-1], None, 0, 0, cv2.INTER_NEAREST
        )
        planes = (cv2.convertScaleAbs(plane + 128) for plane in cv2.split(chroma))
        painted = [cv2.inpaint(plane, as_mask(half > 0), 3, cv2.INPAINT_TELEA) for plane in planes]
        colour = np.where(half[..., None] > 0, np.dstack(painted) - np.float32(128), chroma)
    for place in range(1, count):
        left, top, width, height, _ = boxes[place]
        box = np.s_[top : top + height, left : left + width]
        own = places[box] == place
        usual, *distances = (
            cv2.absdiff(image[box], floor[box])[own].mean()
            for image in (grey, *(picture.grey for picture in pictures))
        )
        bare = [
            pictures[k] for k in np.argsort(distances)[:_BAREST] if distances[k] < _BARE * usual
        ]
        if bare:
            floor[box][own] = median([picture.grey[box] for picture in bare])[own]
        if chromas := [p.chroma[half == place] for p in bare if p.chroma is not None]:
            colour[half == place] = median(chromas)
    return floor, colour
