"""How far a result can be trusted, and what its user should be told."""

import json

import numpy as np

from ..settings._settings import Settings
from ._assemble import Arena

_GOOD = 0.995  # estimated accuracy
_FEW_PIXELS = 100  # of one animal
_OFTEN = 0.2  # share of the frames


def estimated_accuracy(arenas: list[Arena]) -> float:
    """An animal that was seen but left without an identity counts as wrong."""
    right = apart = 0.0
    for arena in arenas:
        lone = max(np.sum(~arena.linked.bodies.crossing), 1)
        right += arena.solution.accuracy * lone
        apart += lone + arena.linked.surplus.lifelike.sum()
    return float(right / apart)


def warnings(arenas: list[Arena], asked: Settings, used: Settings, frames: int) -> list[str]:
    """`asked` are the user's settings and `used` the completed ones; `frames` were tracked."""
    found = []
    if not asked.animals and not asked.arena_sizes:
        found.append(
            f"The number of animals was not given, and was estimated at {used.animals}. "
            "If that is wrong, give the number and track again."
        )
    found += dict.fromkeys(said for arena in arenas for said in json.loads(arena.extras.warnings))
    sizes = used.arena_sizes or [used.animals or 0]
    by_first = {arena.first_identity: arena for arena in arenas}
    for number, (size, first) in enumerate(zip(sizes, np.cumsum([0, *sizes]), strict=False), 1):
        where = f" in arena {number}" if used.arena_sizes else ""
        found += _head_count(by_first.get(first), size, where, frames)
    if np.mean([arena.solution.accuracy for arena in arenas]) < _GOOD:
        found.append(_why_unsure(arenas, used))
    return found


def _head_count(arena: Arena | None, stated: int, where: str, frames: int) -> list[str]:
    if arena is None:
        return [
            f"No animal was found{where}. Check its outline, and the intensity and area limits."
        ]
    linked, found = arena.linked, []
    most = np.bincount(linked.bodies.frame).max()
    if 2 * most < stated:
        found.append(
            f"Far fewer animals were found{where} than the {stated} stated: at most {most} at "
            "once. Unless the others hide, correct the number or lower the intensity or area "
            "limit, and track again."
        )
    elif most < stated:
        found.append(
            f"At most {most} of the {stated} animals{where} were seen at once. That is fine if "
            "some hide. Otherwise check the number, or lower the intensity or area limit."
        )
    if (spare := linked.surplus.lifelike.sum() / frames) > _OFTEN:
        found.append(
            f"There seem to be more animals{where} than the {stated} stated: on average "
            f"{spare:.1f} more blobs in each frame look and move like one. Check the number, or "
            "exclude reflections with a region."
        )
    return found


def _why_unsure(arenas: list[Arena], used: Settings) -> str:
    area = np.median(np.concatenate([arena.linked.area for arena in arenas]))
    if used.method == "motion":
        cause = "motion alone cannot tell who is who after every crossing or pause"
        advice = "Use the default method, which also learns the animals' looks"
    elif used.method != "contrastive":
        cause = f"the method {used.method} cannot tell these animals apart everywhere"
        advice = "Try the default method, which also weighs motion"
    elif area < _FEW_PIXELS:
        cause = f"an animal has only about {area:.0f} pixels, too few to show how it differs"
        advice = "Raise the resolution, or film from closer"
    else:
        cause = "the animals look too alike in this video, or are too seldom apart"
        advice = "Film for longer, in sharper focus or with less compression"
    return (
        f"Some identities are uncertain: {cause}. {advice}, and check where the probability is low."
    )
