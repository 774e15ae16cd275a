"""How much each pixel of an image adds to its identification (Supplementary Note 4)."""

import numpy as np

from ._maps import Binning

_AT_ONCE = 256  # pixels whose pairs are held in memory together


def of_elements(maps: np.ndarray, references: np.ndarray, animal: int) -> np.ndarray:
    """(2, elements) by equation S5, for one image's (2, elements) maps.

    `references` is (2, animals, images of each, elements).
    """
    found = np.zeros(maps.shape)
    for kind, own in enumerate(maps.astype(np.int16)):
        apart = (np.abs(known - own) for known in references[kind])
        nearest = np.array([each[each.sum(axis=1).argmin()] for each in apart])
        found[kind] = (nearest - nearest[animal]).sum(axis=0)
    return found


def of_pixels(own: np.ndarray, binning: Binning, elements: np.ndarray) -> np.ndarray:
    """(2, pixels) by equations S6 and S7, for the rows of `pixels_of`. The strongest is 1."""
    total = np.zeros((2, len(own)))
    for first in range(0, len(own), _AT_ONCE):
        some = np.arange(first, min(first + _AT_ONCE, len(own)))
        for kind, element in enumerate(binning.elements_of(own[some], own)):
            pairs = elements[kind, element]
            pairs[np.arange(len(some)), some] = 0  # a pixel makes no pair with itself
            total[kind, some] = pairs.sum(axis=1)
    return np.asarray(total / np.abs(total).max(axis=1, keepdims=True).clip(min=1))
