"""A trained network as plain arrays, from which another video's can start."""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from ...settings._settings import MAX_ANIMALS, Settings

NETWORK = "network.npz"
MOST_SIDE = 128  # pixels of an identification image: the memory grows with its square
WIDTHS = (256, 128, 32)

# The later layers' weights, and a factor and an offset for each output but the last layer's.
_REST = sum(inputs * outputs + 2 * inputs for inputs, outputs in pairwise(WIDTHS))


@dataclass(frozen=True)
class Weights:
    """Empty where nothing was trained."""

    # (`WIDTHS[0]`, rows, columns) float16: the first layer as pictures, which fit any size of crop
    filters: np.ndarray = field(default_factory=partial(np.zeros, 0))
    rest: np.ndarray = field(default_factory=partial(np.zeros, 0))  # float16, layer after layer

    def fit(self) -> bool:
        """Whether these are the weights of a network like today's."""
        filters, rest = self.filters, self.rest
        shaped = filters.ndim == 3 and len(filters) == WIDTHS[0] and rest.shape == (_REST,)
        return shaped and all(
            part.dtype == np.float16 and part.any() and np.isfinite(part).all()
            for part in (filters, rest)
        )


@dataclass(frozen=True)
class PublishedWeights:
    """The identification network of cascade or heads. Empty where there is none."""

    kind: np.ndarray = field(default_factory=partial(np.array, ""))  # see `kind_of`
    side: np.ndarray = field(default_factory=partial(np.array, 0))  # columns of its images
    animals: np.ndarray = field(default_factory=partial(np.array, 0))
    values: np.ndarray = field(default_factory=partial(np.zeros, 0))  # float16, layer after layer

    def fit(self) -> bool:
        """Whether these can be the weights of a network. Only that can tell if all are there."""
        limits = (self.side, MOST_SIDE), (self.animals, MAX_ANIMALS)
        return (
            all(n.shape == () and n.dtype.kind == "i" and 1 < n <= most for n, most in limits)
            and (self.values.ndim, self.values.dtype) == (1, np.float16)
            and bool(self.values.any() and np.isfinite(self.values).all())
        )


@dataclass(frozen=True)
class EarlierNetwork:
    """What cascade or heads begins with."""

    weights: PublishedWeights
    same_animals: bool  # so that its classifier is of use too, and not only its convolutions


def kind_of(settings: Settings) -> str:
    """Networks of one kind have the same convolutions."""
    return f"the method {settings.method} at the size {settings.size}"
