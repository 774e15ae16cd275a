"""The scores of `idtrack score` for positions that are in no result, such as another tracker's."""

from collections.abc import Mapping

import numpy as np

from ..base._progress import run_to_end
from ._score import measure_steps
from ._sides import against_arrays

_REPORTED = ("alone", "wrong", "touching", "idf1", "worst", "phantom")


def score(truth: Mapping[str, np.ndarray], xy: np.ndarray) -> dict[str, float | None]:
    """The scores of docs/accuracy.md in per cent, or None where there is nothing to count.

    `truth` has the arrays of a truth.npz, and `xy` is (frames, identities, 2) pixels.
    """
    scores = run_to_end(measure_steps(against_arrays(truth, xy), 0, len(xy)))
    return {key: None if scores[key] is None else 100 * scores[key] for key in _REPORTED}
