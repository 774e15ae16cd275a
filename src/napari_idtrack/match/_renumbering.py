"""Giving a result the numbers and names of another."""

from collections.abc import Callable
from typing import Any

from ..base._errors import IdtrackError
from ..editing._open_result import OpenResult
from ..result._annotations import Annotations, changed
from ..result._corrections import Renumber
from ..review._candidates import arena_of
from ._match import listed


def renumbering(
    found: dict[str, Any], names: dict[int, str], own: Annotations, arena_sizes: list[int]
) -> tuple[Renumber | None, list[str]]:
    """What makes side b of a match follow side a, unless it does; and warnings, in new numbers.

    `names` are a's. `own` are b's annotations, and `arena_sizes` the sizes of its arenas.
    """
    partner = {match["b"]: match["a"] for match in found["matches"]}
    animals = len(partner) + len(found["unmatched_b"])
    everyone = range(1, animals + 1)
    new = {b: a for b, a in partner.items() if a in arena_of(arena_sizes, animals, b)}
    # The others keep their numbers if they can, and else take those that are left in their arena.
    new |= {b: b for b in everyone if b not in new and b not in new.values()}
    rest = sorted(set(everyone) - set(new))
    new |= zip(rest, sorted(set(everyone) - set(new.values())), strict=True)

    taken = {new[b]: names[a] for b, a in partner.items() if a in names}
    kept = {new[b]: name for b, name in own.names.items() if name not in taken.values()}
    members = {group: [new[b] for b in old] for group, old in own.groups.items()}
    annotations = changed(own, animals, names=kept | taken, groups=members)
    numbers = [new[b] for b in everyone]
    entry = Renumber(numbers=numbers, annotations=annotations)
    follows = numbers == [*everyone] and annotations == own
    return None if follows else entry, _warnings(partner, new)


def following(
    result: OpenResult, other: OpenResult, found: dict[str, Any], steps: int, warnings: list[str]
) -> Callable[[], Renumber | None]:
    """For `OpenResult.commit`, which then adds to `warnings`.

    `found` is the match of `other` with `result`, whose history then had so many `steps`.
    """

    def decide() -> Renumber | None:
        cells, names = result.identities, other.identities.annotations.names
        if cells.steps != steps:
            raise IdtrackError("The result was corrected since it was matched. Match again.")
        if not found["matches"]:
            raise IdtrackError(
                f"No animal of {result.folder.name} was recognised in {other.folder.name}, so "
                "nothing was renumbered. Check that both show the same animals, filmed alike."
            )
        entry, told = renumbering(found, names, cells.annotations, result.settings.arena_sizes)
        warnings.extend(told)
        return entry

    return decide


def _warnings(partner: dict[int, int], new: dict[int, int]) -> list[str]:
    warnings = []
    if strangers := sorted(new[b] for b in new if b not in partner):
        warnings.append(
            f"No partner was found in the other result for {listed(strangers)}. The same number "
            "there may be another animal."
        )
    refused = sorted((new[b], a) for b, a in partner.items() if new[b] != a)
    reasons = {
        f"A result of {len(new)} animals has no higher number": [
            pair for pair in refused if pair[1] > len(new)
        ],
        "A number cannot move to another arena": [pair for pair in refused if pair[1] <= len(new)],
    }
    for reason, pairs in reasons.items():
        if pairs:
            which = ", ".join(f"{here} here is {there} there" for here, there in pairs)
            warnings.append(f"{reason}, so these take only their names: {which}.")
    return warnings
