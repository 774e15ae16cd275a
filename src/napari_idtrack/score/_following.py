"""How well the animals are followed, alone or not: the scores of motmetrics."""

import numpy as np

from ..io.readers._positions import Positions
from ._matching import NOBODY, Matches, pair
from ._shares import share

_MOSTLY, _HARDLY = 0.8, 0.2


def following_scores(
    truth: Positions,
    matches: Matches,
    reported: np.ndarray,
    animals: np.ndarray,
    identities: np.ndarray,
) -> dict[str, float | None]:
    """Scores of some true `animals` and some of our `identities`, both as masks.

    `reported` counts each identity's positions in the scored frames. All animals took part in the
    matching, so a trade with one that is not scored is still a switch.
    """
    rows = np.flatnonzero(animals[truth.animal])
    rows = rows[np.argsort(truth.animal[rows], kind="stable")]
    hits = np.flatnonzero(matches.matched[rows] != NOBODY)
    animal, identity = truth.animal[rows[hits]], matches.matched[rows[hits]]
    goes_on = np.diff(animal) == 0

    present = np.bincount(truth.animal[rows], minlength=len(animals))
    followed = np.bincount(animal, minlength=len(animals))[present > 0] / present[present > 0]

    ours = reported[identities].sum()
    precision = share(identities[matches.matched[matches.matched != NOBODY]].sum(), ours)
    recall = share(len(hits), len(rows))

    overlap = matches.overlap[np.ix_(animals, identities)]
    partner = pair(overlap)
    together = overlap[partner != NOBODY, partner[partner != NOBODY]].sum()
    return {
        "precision": precision,
        "recall": recall,
        "f1": 2 * precision * recall / (precision + recall) if precision and recall else 0.0,
        "idf1": share(2 * together, len(rows) + ours),
        "mostly_tracked": int(np.sum(followed >= _MOSTLY)),
        "partly_tracked": int(np.sum((followed >= _HARDLY) & (followed < _MOSTLY))),
        "hardly_tracked": int(np.sum(followed < _HARDLY)),
        "fragmentations": int(np.sum(goes_on & (np.diff(hits) > 1))),
        "identity_switches": int(np.sum(goes_on & (np.diff(identity) != 0))),
    }
