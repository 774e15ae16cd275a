"""Small operations on images and masks."""

import cv2
import numpy as np


def as_mask(true: np.ndarray) -> np.ndarray:
    """Truth values in OpenCV's way: 0 and 255."""
    return np.asarray(true.view(np.uint8) * np.uint8(255))


def disc(diameter: float) -> np.ndarray:
    side = int(diameter) | 1
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))


def resized(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    # Halving is ten times as quick as shrinking by any other factor.
    while all(a % 2 == 0 and a >= 2 * b for a, b in zip(image.shape[:2], shape, strict=False)):
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    if image.shape[:2] == shape:
        return image
    how = cv2.INTER_AREA if shape[0] < image.shape[0] else cv2.INTER_LINEAR
    return cv2.resize(image, shape[::-1], interpolation=how)


def scaled(shape: tuple[int, ...], factor: float) -> tuple[int, int]:
    return max(round(shape[0] * factor), 1), max(round(shape[1] * factor), 1)


def median(images: list[np.ndarray]) -> np.ndarray:
    return ranked(images, len(images) // 2)[-1]


def ranked(images: list[np.ndarray], last: int) -> list[np.ndarray]:
    """Each pixel's least value, its next, and so on to rank `last`."""
    kept: list[np.ndarray] = []
    for image in images:
        for place, held in enumerate(kept):
            kept[place], image = np.minimum(held, image), np.maximum(held, image)
        if len(kept) <= last:
            kept.append(image)
    return kept
