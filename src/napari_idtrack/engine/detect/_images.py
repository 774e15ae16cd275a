"""Small operations on images and masks."""

from itertools import pairwise

import cv2
import numpy as np


def tidy(mask: np.ndarray, join: float, trim: float) -> np.ndarray:
    """Close gaps, then remove parts, up to these widths in pixels. It changes `mask`."""
    if max(join, trim) < 1:
        return mask
    # Most of a frame is empty, so only the bands of rows that hold something are worked on.
    rows, margin = np.flatnonzero(mask.max(axis=1)), int(max(join, trim)) + 3
    gaps = (np.flatnonzero(rows[1:] - rows[:-1] > 2 * margin) + 1).tolist()
    for first, stop in pairwise([0, *gaps, len(rows)] if len(rows) else []):
        band = mask[max(rows[first] - margin, 0) : rows[stop - 1] + margin + 1]
        columns = np.flatnonzero(band.max(axis=0))
        box = band[:, max(columns[0] - margin, 0) : columns[-1] + margin + 1]
        for operation, width in ((cv2.MORPH_CLOSE, join), (cv2.MORPH_OPEN, trim)):
            if width >= 1:
                box[:] = cv2.morphologyEx(box, operation, disc(width + 1))
    return mask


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
