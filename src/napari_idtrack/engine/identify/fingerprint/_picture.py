"""The picture of which pixels identify each animal."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ._pixels import COLUMN, LEVEL, ROW

_LENGTH = 220  # pixels of the picture to the longest body
_MARGIN, _LINE, _NUMBERS = 12, 30, 50  # pixels: around a body, of a line of text, of the numbers
_TITLES = ("Animal", "Intensity map", "Contrast map")
_FLOOR, _INK = (40, 40, 40), (235, 235, 235)
# RGB at contributions of -1, 0, 0.5 and 1.
_STOPS = (-1, 0, 0.5, 1)
_COLOURS = np.array([(40, 90, 220), (255, 255, 255), (255, 190, 60), (200, 20, 20)])


@dataclass(frozen=True)
class Portrait:
    pixels: np.ndarray  # see `pixels_of`
    heading: float
    contribution: np.ndarray  # (2, pixels) from -1 to 1

    def turned(self) -> np.ndarray:
        """(pixels, 2) x and y, with the head to the right."""
        return np.asarray(self.pixels[:, [COLUMN, ROW]] @ self.rotation().T)

    def rotation(self) -> np.ndarray:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([[cos, sin], [-sin, cos]])


def draw(portraits: list[Portrait], numbers: list[str]) -> np.ndarray:
    """An RGB row for each animal: its number, its image, and its pixels' contributions."""
    extent = np.max([np.ptp(one.turned(), axis=0) + 1 for one in portraits], axis=0)
    zoom = _LENGTH / extent.max()
    width, height = _LENGTH + 2 * _MARGIN, math.ceil(zoom * extent[1]) + 2 * _MARGIN
    shape = (2 * _LINE + height * len(portraits), _NUMBERS + width * len(_TITLES), 3)
    picture = np.full(shape, _FLOOR, np.uint8)
    strongest = max(max(one.pixels[:, LEVEL].max() for one in portraits), 1)
    for column, title in enumerate(_TITLES):
        _write(picture, title, _NUMBERS + column * width + width // 2, _LINE // 2)
    for row, one in enumerate(portraits):
        top = _LINE + row * height
        _write(picture, numbers[row], _NUMBERS // 2, top + height // 2)
        grey = np.repeat(one.pixels[:, [LEVEL]] * (255 / strongest), 3, axis=1)
        tiles = [
            _tile(one, colours, zoom, (width, height))
            for colours in (grey, *map(_coloured, one.contribution))
        ]
        picture[top : top + height, _NUMBERS:] = np.hstack(tiles)
    _legend(picture[-_LINE:], _NUMBERS + 2 * width)
    return picture


def _coloured(contribution: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(contribution, _STOPS, channel) for channel in _COLOURS.T])


def _tile(one: Portrait, colours: np.ndarray, zoom: float, size: tuple[int, int]) -> np.ndarray:
    xy, turned = one.pixels[:, [COLUMN, ROW]], one.turned()
    corner = xy.min(axis=0)
    patch = np.full((*(np.ptp(xy, axis=0)[::-1] + 1), 3), _FLOOR, np.uint8)
    patch[tuple((xy - corner).T[::-1])] = colours
    middle = (turned.min(axis=0) + turned.max(axis=0)) / 2
    shift = np.divide(size, 2) + zoom * (one.rotation() @ corner - middle)
    matrix = np.column_stack([zoom * one.rotation(), shift])
    return cv2.warpAffine(patch, matrix, size, flags=cv2.INTER_NEAREST, borderValue=_FLOOR)


def _legend(line: np.ndarray, centre: int) -> None:
    half = _LENGTH // 2
    line[_MARGIN:-_MARGIN, centre - half : centre + half] = _coloured(np.linspace(-1, 1, 2 * half))
    _write(line, "misleads", centre - half - _NUMBERS, _LINE // 2)
    _write(line, "identifies", centre + half + _NUMBERS, _LINE // 2)


def _write(picture: np.ndarray, text: str, x: int, y: int) -> None:
    """Centred on (x, y)."""
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, 0.55
    (width, height), _ = cv2.getTextSize(text, font, scale, 1)
    cv2.putText(picture, text, (x - width // 2, y + height // 2), font, scale, _INK, 1, cv2.LINE_AA)
