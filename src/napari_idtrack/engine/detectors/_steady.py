"""The steadied picture: a frame beside the background, once the camera and the light are undone."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ...video._part import Picture
from ..detect._images import disc, median, ranked, resized, scaled
from ..detect._light import light_field
from ._beneath import floor_beneath
from ._camera import STILL, Camera, displacement, moved

COLOUR = 2.5  # grey levels that one level of chroma counts for
_MOVED = 0.6  # pixels: a camera that moves less counts as still
_BLACK = 16.0  # grey levels, added where brightness divides
# A place is as restless as this many times its median deviation, or its usual flicker.
_DEVIATIONS, _FLICKERS = 1.5, 0.7
_HALF = np.array([1, 1, 0.5])  # turns a move into that of an image of half the size


class SteadyView(NamedTuple):
    """A frame in the background's light, and the background in the frame's place."""

    lit: Picture  # its chroma has half the size
    floor: np.ndarray  # (height, width) uint8
    # (height / 2, width / 2, 2): the change of colour that shade does not explain, in grey levels
    tint: np.ndarray | None
    restless: np.ndarray  # see `Background`
    restless_tint: np.ndarray
    move: np.ndarray  # see `Camera.move`


@dataclass(frozen=True)
class Background:
    """The arena without its animals, as the camera sees it from its usual place."""

    grey: np.ndarray  # (height, width) uint8
    chroma: np.ndarray  # (height / 2, width / 2, 2) float32; empty without colour
    # uint8, as large as those two: by how much each place changes with no animal on it
    restless: np.ndarray
    restless_tint: np.ndarray
    moving: bool  # whether the camera ever leaves that place

    @classmethod
    def none(cls) -> "Background":
        nothing = np.zeros(0, np.uint8)
        return cls(nothing, nothing, nothing, nothing, False)

    @property
    def picture(self) -> Picture:
        return Picture(self.grey, self.chroma if self.chroma.size else None)

    @cached_property
    def _camera(self) -> Camera:
        return Camera(self.grey)

    def view(self, picture: Picture) -> SteadyView:
        """Of any frame, at the background's size."""
        grey = resized(picture.grey, self.grey.shape)
        move = self._camera.move(grey) if self.moving else STILL
        floor = moved(self.grey, move)
        return self.compared(_relit(Picture(grey, picture.chroma), floor), move, floor)

    def compared(
        self, lit: Picture, move: np.ndarray = STILL, floor: np.ndarray | None = None
    ) -> SteadyView:
        """The view of a frame that has the background's size and light already."""
        floor = self.grey if floor is None else floor
        # What has come into view has no background, so no change there counts.
        restless, tint = moved(self.restless, move, outside=255), None
        if lit.chroma is None or not self.chroma.size:
            return SteadyView(lit, floor, tint, restless, self.restless_tint, move)
        half = self.chroma.shape[:2]
        seen, usual = (resized(image, half) + np.float32(_BLACK) for image in (lit.grey, floor))
        tint = lit.chroma - moved(self.chroma, move * _HALF) * _twice(np.minimum(seen / usual, 1))
        balance = np.median(tint[::8, ::8], axis=(0, 1))
        tint = cv2.transform(tint, COLOUR * np.column_stack([np.eye(2), -balance]))
        restless_tint = moved(self.restless_tint, move * _HALF, outside=255)
        return SteadyView(lit, floor, tint, restless, restless_tint, move)


@dataclass(frozen=True)
class Steadied:
    """Samples at one size, in the background's place and light."""

    pictures: list[Picture]  # their chroma has half the size
    spread: np.ndarray  # see `Samples`
    moves: list[np.ndarray]  # of the camera, in pixels; none if it stands still
    resting: np.ndarray | None = None  # a mask, of any size, of the animals in their median

    @classmethod
    def of(cls, pictures: list[Picture], spread: np.ndarray, shape: tuple[int, int]) -> "Steadied":
        pictures = [_reduced(picture, shape) for picture in pictures]
        moves = camera_moves([picture.grey for picture in pictures])
        if all(displacement(move, shape) <= _MOVED for move in moves):
            moves = []
        for k, move in enumerate(moves):
            grey, chroma = pictures[k]
            chroma = None if chroma is None else moved(chroma, move * _HALF, back=True)
            pictures[k] = Picture(moved(grey, move, back=True), chroma)
        usual = median([pictures[k].grey for k in np.flatnonzero(spread)])
        for k, picture in enumerate(pictures):
            pictures[k] = _relit(picture, usual)
        return cls(pictures, spread, moves)

    @property
    def shape(self) -> tuple[int, int]:
        height, width = self.pictures[0].grey.shape
        return height, width

    @cached_property
    def background(self) -> Background:
        pictures, chosen, moving = self.pictures, np.flatnonzero(self.spread), bool(self.moves)
        chromas = [chroma for k in chosen if (chroma := pictures[k].chroma) is not None]
        grey = median([pictures[k].grey for k in chosen])
        chroma, nothing = median(chromas) if chromas else np.zeros(0), np.zeros(0, np.uint8)
        plain = Background(grey, chroma, nothing, nothing, moving)
        restless = _restlessness([picture.grey for picture in pictures], grey, self.spread)
        if chromas:
            tints = [tint for p in pictures if (tint := plain.compared(p).tint) is not None]
            nothing = _restlessness(tints, 0 * tints[0], self.spread)
        if self.resting is not None:
            grey, chroma = floor_beneath(self.resting, grey, chroma, pictures)
            for image in (restless, nothing) if chromas else (restless,):
                image[resized(self.resting, image.shape) > 0] = np.median(image)
        return Background(grey, chroma, restless, nothing, moving)

    def reduced(self, shape: tuple[int, int]) -> "Steadied":
        if shape == self.shape:
            return self
        pictures = [_reduced(picture, shape) for picture in self.pictures]
        moves = [move * [1, 1, shape[1] / self.shape[1]] for move in self.moves]
        return Steadied(pictures, self.spread, moves, self.resting)

    def view(self, sample: int) -> SteadyView:
        return self.background.compared(self.pictures[sample])

    def placed(self, sample: int, points: np.ndarray) -> np.ndarray:
        """Where places in a sample's frame lie in its picture here, in widths of the frame."""
        if not self.moves:
            return points
        back = cv2.invertAffineTransform(self.moves[sample])
        return np.asarray(points @ back[:, :2].T + back[:, 2] / self.shape[1])


def _reduced(picture: Picture, shape: tuple[int, int]) -> Picture:
    grey, chroma = picture
    half = scaled(shape, 0.5)
    return Picture(resized(grey, shape), None if chroma is None else resized(chroma, half))


def camera_moves(greys: list[np.ndarray]) -> list[np.ndarray]:
    """From the middle one of some frames to each."""
    camera = Camera(greys[len(greys) // 2])
    return [camera.move(grey) for grey in greys]


def size_of(change: np.ndarray) -> np.ndarray:
    """uint8, of a change with one or two channels."""
    return cv2.convertScaleAbs(change if change.ndim == 2 else cv2.magnitude(*cv2.split(change)))


def _restlessness(images: list[np.ndarray], usual: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Neither measure is raised by an animal that stays at a place for under half of the time."""
    deviation = median([size_of(cv2.absdiff(images[k], usual)) for k in np.flatnonzero(spread)])
    restless = cv2.convertScaleAbs(deviation, alpha=_DEVIATIONS)
    steps = (cv2.absdiff(images[k], images[k - 1]) for k in np.flatnonzero(~spread))
    if flickers := [cv2.dilate(size_of(step), disc(3)) for step in steps]:
        flicker = ranked(flickers, 3 * len(flickers) // 5)[-1]
        restless = np.maximum(restless, cv2.convertScaleAbs(flicker, alpha=_FLICKERS))
    return cv2.blur(restless, (3, 3))


def _relit(picture: Picture, floor: np.ndarray) -> Picture:
    dim, chroma = 1 / light_field(picture.grey, floor), picture.chroma
    if chroma is not None:
        half = scaled(floor.shape, 0.5)
        chroma = resized(chroma, half) * _twice(resized(dim, half))
    return Picture(cv2.multiply(picture.grey, resized(dim, floor.shape), dtype=cv2.CV_8U), chroma)


def _twice(image: np.ndarray) -> np.ndarray:
    return cv2.merge([image, image])
