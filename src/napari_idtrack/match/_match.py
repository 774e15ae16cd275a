"""Pairing the identities of two results."""

from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ._likeness import likeness
from ._methods import DEFAULT, METHODS
from ._odds import pair_probabilities
from ._published import confirmed, propose_steps
from ._sightings import Sightings
from ._templates import IdentityTemplates, templates_steps

TRUSTED = 0.95

_SUREST = 0.999  # the model of likeness is not known to hold any better
_COMPARING = Progress("Comparing the animals")


def match_steps(a: OpenResult, b: OpenResult, method: str = DEFAULT) -> Work[dict[str, Any]]:
    """`matches`, each with `a`, `b` and `probability`; `unmatched_a`, `unmatched_b`; `warnings`."""
    if method not in METHODS:
        raise IdtrackError(
            f"{method!r:.60} is no method of matching. Choose one of {', '.join(METHODS)}."
        )
    sides = Sightings.of(a), Sightings.of(b)  # so that either is refused before any work
    for result, seen in zip((a, b), sides, strict=True):
        if method != DEFAULT and len(seen.bodies) < 2:
            raise IdtrackError(
                f"The method {method} needs two or more animals that are seen alone in each "
                f"result, and {result.folder} has {len(seen.bodies)}. Use the method {DEFAULT}."
            )
    first, second = (yield from templates_steps(sides[0])), (yield from templates_steps(sides[1]))
    found = yield from compare_steps(first, second)
    if method == DEFAULT:
        return found
    return confirmed((yield from propose_steps(*sides, method, found)), found)


def compare_steps(a: IdentityTemplates, b: IdentityTemplates) -> Work[dict[str, Any]]:
    chance = yield from run_in_thread(_COMPARING, partial(_probabilities, a, b))
    matches = [
        {"a": i + 1, "b": j + 1, "probability": round(min(float(chance[i, j]), _SUREST), 4)}
        for i, j in np.argwhere(chance >= TRUSTED).tolist()
    ]
    found: dict[str, Any] = {"matches": matches}
    warnings = []
    for key, templates, which in (("a", a, "first"), ("b", b, "second")):
        everyone = set(range(1, templates.animals + 1))
        found[f"unmatched_{key}"] = sorted(everyone - {match[key] for match in matches})
        if unseen := sorted(everyone - set(templates.pictures)):
            warnings.append(
                f"The {which} result shows {listed(unseen)} alone in too few frames to compare."
            )
    if len(a.pictures) == len(b.pictures) == 1:
        warnings.append(
            "One animal cannot be matched with one: it takes a third to show how much animals "
            "differ. Match each with a video of a group."
        )
    return found | {"warnings": warnings}


def listed(identities: list[int]) -> str:
    """Such as 'animals 2, 5 and 7'."""
    *rest, last = map(str, identities)
    return f"animals {', '.join(rest)} and {last}" if rest else f"animal {last}"


def _probabilities(a: IdentityTemplates, b: IdentityTemplates) -> np.ndarray:
    chance = np.zeros((a.animals, b.animals))
    if a.pictures and b.pictures and len(a.pictures) + len(b.pictures) > 2:
        with threadpool_limits(1, "blas"):  # the sums are small, and one delayed thread stalls all
            found = likeness([*a.pictures.values()], [*b.pictures.values()])
        seen = np.ix_(*(np.array([*templates.pictures]) - 1 for templates in (a, b)))
        chance[seen] = pair_probabilities(found)
    return chance
