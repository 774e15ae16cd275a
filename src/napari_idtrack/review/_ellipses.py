"""Two animals in one blob, as two ellipses that share its pixels.

An ellipse is x, y, the direction of its long axis, its length and its width. The pair is fitted as
a mixture of two Gaussians, by expectation and maximisation.
"""

from itertools import product

import numpy as np

_DEVIATIONS = 4  # standard deviations in the length of a filled ellipse
_FITTED = 600  # pixels, to which a larger blob is thinned
_FIRST_ROUNDS, _ROUNDS = 20, 5
_DIRECTIONS = 4  # that each animal is first tried in
_CLICK_PULL = 0.15  # of a click on its animal's centre, against 1 for all the animal's pixels
_STIFFNESS = 0.5  # the share of a shape that stays as it was in the clicked frame


def nearest_ellipse(pixels: np.ndarray, ellipses: np.ndarray) -> np.ndarray:
    """For (pixels, 2) x and y, the one of (2, 5) ellipses that each belongs to."""
    return np.asarray(_log_density(pixels, ellipses).argmax(axis=0))


def fit_to_clicks(pixels: np.ndarray, clicks: np.ndarray) -> np.ndarray:
    """The (2, 5) ellipses that fit best, of those that leave each click on its own animal."""
    pixels = _thinned(pixels)
    length = _DEVIATIONS * np.sqrt(pixels.var(axis=0).sum() / 2) + 1
    fits = []
    for axes in product(np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS, repeat=2):
        pair = np.column_stack([clicks, axes, [length] * 2, [length / 3] * 2])
        fits.append(pair)
        for _ in range(_FIRST_ROUNDS):
            pair = _refitted(pixels, pair)
            pair[:, :2] += _CLICK_PULL * (clicks - pair[:, :2])
            pair[:, 3:] += _STIFFNESS * (pair[:, 3:].mean(axis=0) - pair[:, 3:])
        fits.append(pair)

    def merit(pair: np.ndarray) -> tuple[bool, float]:
        own = nearest_ellipse(clicks, pair).tolist() == [0, 1]
        return own, np.logaddexp(*_log_density(pixels, pair)).mean()

    return max(fits, key=merit)


def fit_next(pixels: np.ndarray, last: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The ellipses of a frame, from the `last` beside it and the `first` that were fitted."""
    pixels, pair = _thinned(pixels), last.copy()
    pair[:, :2] += pixels.mean(axis=0) - last[:, :2].mean(axis=0)
    for _ in range(_ROUNDS):
        pair = _refitted(pixels, pair)
        pair[:, 3:] += _STIFFNESS * (first[:, 3:] - pair[:, 3:])
    return pair


def _thinned(pixels: np.ndarray) -> np.ndarray:
    count = min(len(pixels), _FITTED)
    return np.asarray(pixels[np.linspace(0, len(pixels) - 1, count).astype(int)])


def _log_density(pixels: np.ndarray, ellipses: np.ndarray) -> np.ndarray:
    """(2, pixels), but for a constant."""
    x, y, axis, length, width = ellipses.T[..., None]
    offset = (pixels @ [1, 1j] - (x + 1j * y)) * np.exp(-1j * axis) * _DEVIATIONS
    far = (offset.real / length) ** 2 + (offset.imag / width) ** 2
    return np.asarray(-far / 2 - np.log(length * width))


def _refitted(pixels: np.ndarray, ellipses: np.ndarray) -> np.ndarray:
    density, places = _log_density(pixels, ellipses), pixels @ [1, 1j]
    share = np.exp(density - np.logaddexp(*density)) + 1e-9
    share /= share.sum(axis=1, keepdims=True)
    centre = share @ places
    offset = places - centre[:, None]
    spread, stretch = (share * abs(offset) ** 2).sum(axis=1), (share * offset**2).sum(axis=1)
    variances = np.array([spread + abs(stretch), spread - abs(stretch)]) / 2 + 1 / 12  # of a pixel
    sizes = _DEVIATIONS * np.sqrt(variances)
    return np.column_stack([centre.real, centre.imag, np.angle(stretch) / 2, *sizes])
