"""idtracker.ai's regions of interest as our regions.

Each is a text, such as "+ Polygon [[x, y], ...]" or
"- Ellipse {'center': [x, y], 'axes': [a, b], 'angle': degrees}", in full-size pixels. The axes are
half lengths, and the angle turns the first from +x towards +y. They are painted in order, so a
later one can take back part of an exclusion, which one of ours cannot.
"""

import re
from typing import Annotated, Any

import cv2
import numpy as np
from pydantic import BaseModel, Field, TypeAdapter

from ..base._errors import IdtrackError
from ._outlines import outlines
from ._settings import MAX_CORNERS

MAX_REGIONS = 1000
MAX_CUTS = 400

_ELLIPSE_CORNERS = 120  # within a pixel of an ellipse 5,000 across
_CANVAS = 4096  # pixels: an exclusion larger than this is cut more coarsely
_ROI = re.compile(r"([+-])\s*(polygon|ellipse)(.*)", re.DOTALL)
_AS_JSON = str.maketrans("'()", '"[]')

_Number = Annotated[float, Field(ge=-1e6, le=1e6, strict=True)]
_Pair = tuple[_Number, _Number]
_POLYGON: TypeAdapter[list[_Pair]] = TypeAdapter(
    Annotated[list[_Pair], Field(min_length=3, max_length=MAX_CORNERS)]
)


class _Ellipse(BaseModel):
    center: _Pair
    axes: _Pair
    angle: _Number

    def outline(self) -> np.ndarray:
        turn = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
        around = self.axes[0] * np.cos(turn) + 1j * self.axes[1] * np.sin(turn)
        points = complex(*self.center) + around * np.exp(1j * np.radians(self.angle))
        return np.column_stack([points.real, points.imag])


def regions(rois: list[str]) -> list[dict[str, Any]]:
    """The values of `Settings.regions`."""
    if len(rois) > MAX_REGIONS:
        raise IdtrackError(f"roi_list has more than the limit of {MAX_REGIONS} regions.")
    shapes = [_shape(number, text) for number, text in enumerate(rois, 1)]
    low = np.array([outline.min(axis=0) for _, outline in shapes])
    high = np.array([outline.max(axis=0) for _, outline in shapes])
    negative = np.array([exclude for exclude, _ in shapes])
    near = ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2)
    cuts = np.triu(near & negative[:, None] & ~negative)  # (exclusion, later inclusion)
    if cuts.sum() > MAX_CUTS:
        raise IdtrackError(
            f"In roi_list, positive regions lie over earlier negative ones more than {MAX_CUTS} "
            "times, which is the limit. Draw the area with fewer regions."
        )
    found = []
    for (exclude, outline), cut in zip(shapes, cuts, strict=True):
        later = [shapes[index][1] for index in np.flatnonzero(cut)]
        for piece in _without(outline, later) if later else [outline]:
            found.append({"points": piece.round(2).tolist(), "exclude": exclude})
    return found


def _shape(number: int, text: str) -> tuple[bool, np.ndarray]:
    """Whether it is excluded, and its (corners, 2) outline."""
    try:
        if not (match := _ROI.fullmatch(text.strip().lower())):
            raise ValueError
        sign, kind, numbers = match[1], match[2], match[3].translate(_AS_JSON)
        if kind == "ellipse":
            return sign == "-", _Ellipse.model_validate_json(numbers).outline()
        return sign == "-", np.array(_POLYGON.validate_json(numbers))
    except ValueError:
        raise IdtrackError(
            f"Region {number} of roi_list, {text[:60]!r}, cannot be read. Write it as in "
            '"+ Polygon [[0, 0], [90, 0], [90, 70]]" or '
            "\"- Ellipse {'center': [50, 40], 'axes': [20, 10], 'angle': 0}\"."
        ) from None


def _without(outline: np.ndarray, others: list[np.ndarray]) -> list[np.ndarray]:
    """What the others leave of a shape."""
    low, high = np.floor(outline.min(axis=0)), np.ceil(outline.max(axis=0))
    step = max(1.0, (high - low).max() / _CANVAS)
    mask = np.zeros(np.ceil((high - low) / step).astype(int)[::-1] + 1, np.uint8)

    def paint(points: np.ndarray, value: int) -> None:
        cv2.fillPoly(mask, [((points - low) / step).round().astype(np.int32)], value)

    paint(outline, 1)
    whole = cv2.countNonZero(mask)
    for other in others:
        paint(other, 0)
    if cv2.countNonZero(mask) == whole:
        return [outline]
    return [low + step * piece for piece in outlines(mask)]
