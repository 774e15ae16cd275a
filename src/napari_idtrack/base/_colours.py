"""One colour for each identity and verdict, the same in every picture and layer."""

import colorsys

import numpy as np

# RGB, dark enough for white text.
VERDICT_COLOURS = {"good": (30, 120, 60), "check": (165, 100, 0), "failed": (190, 30, 30)}

# Far apart, and visible on a light floor and on a dark one. Grey is kept for surplus blobs.
_FIRST = "e6194b 2f7fff 2eb82e ff8c1a b84dff 14c8d2 f032c8 d9c400 a8642a 00947a ff8fa3 8c9eff"
_GOLDEN_TURN = (5**0.5 - 1) / 2  # hues this far apart never repeat, and neighbours differ
_SATURATIONS_AND_VALUES = ((0.9, 0.95), (0.55, 0.9), (0.95, 0.7))


def identity_colours(animals: int) -> np.ndarray:
    """(animals, 3) RGB from 0 to 1. Row i is identity i + 1, however many animals there are."""
    first = [tuple(level / 255 for level in bytes.fromhex(code)) for code in _FIRST.split()]
    further = [
        colorsys.hsv_to_rgb(row * _GOLDEN_TURN % 1, *_SATURATIONS_AND_VALUES[row % 3])
        for row in range(len(first), animals)
    ]
    return np.array(first + further)[:animals]
