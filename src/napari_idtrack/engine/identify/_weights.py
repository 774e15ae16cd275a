"""A trained network as plain arrays, from which another video's can start."""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

NETWORK = "network.npz"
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
