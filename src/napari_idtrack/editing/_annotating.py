"""Annotations that fit their result, and the copies of a zone in each of its arenas."""

from typing import Any

import numpy as np

from ..base._errors import IdtrackError
from ..engine.detect._regions import cells
from ..result._annotations import Annotations, changed
from ._open_result import OpenResult


def annotated(result: OpenResult, **parts: Any) -> Annotations:
    """The result's annotations with these `parts` of `changed`. Nothing is stored."""
    now = result.identities.annotations
    new = changed(now, result.report.animals, **parts)
    for name in new.repeated:
        if name not in now.repeated or new.zones[name] != now.zones[name]:
            arena_copies(result, new, name)
    return new


def has_arenas(result: OpenResult) -> bool:
    sizes = result.settings.arena_sizes
    return len(sizes) > 1 and sum(sizes) == result.report.animals


def arena_copies(result: OpenResult, annotations: Annotations, name: str) -> list[list[np.ndarray]]:
    """For each arena, the (corners, 2) outlines of a zone.

    Each lies in the upright box around that arena as it lay in that of the one it was drawn in.
    """
    if not has_arenas(result):
        raise IdtrackError(
            f"The zone {name!r} cannot repeat in every arena, since {result.folder.name} was not "
            "tracked with several arenas. Draw each of its outlines."
        )
    arenas = [cell for r in result.settings.regions if r.animals for cell in cells(r)]
    middles, sizes = np.stack([_box(arena) for arena in arenas], axis=1)
    shapes = []
    for outline in map(np.array, annotations.zones[name]):
        away = abs(_box(outline)[0] - middles) / sizes
        home = away.max(axis=1).argmin()
        if away[home].max() > 0.5:
            raise IdtrackError(
                f"The zone {name!r} cannot repeat in every arena, since its middle lies in none. "
                "Draw it in one arena."
            )
        shapes.append((outline - middles[home]) / sizes[home])
    return [
        [(middle + shape * size).round(6) for shape in shapes]
        for middle, size in zip(middles, sizes, strict=True)
    ]


def _box(outline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the size of the upright box around it."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    return (low + high) / 2, np.maximum(high - low, 1)
