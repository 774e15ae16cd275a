"""The rules by which fragments join the training set. They write into `identity`; -1 is none."""

import numpy as np

from ....base._progress import Progress, Work
from ._fragments import CascadeFragments, GlobalFragments
from ._votes import STAGE, Votes, log_p1

_KNOWN_COMPANY = 0.5  # of the fragments that coexist with one that is accepted by itself


def accept_global(
    fragments: CascadeFragments,
    global_fragments: GlobalFragments,
    first: int,
    votes: Votes,
    identity: np.ndarray,
    certain: float,
) -> Work[None]:
    """Accept each global fragment that is certain, consistent and unique, outwards from `first`.

    Its members coexist, so identities that are consistent are also unique.
    """
    for global_fragment in np.argsort(
        np.abs(global_fragments.core - global_fragments.core[first]), kind="stable"
    ):
        yield Progress(STAGE)
        accept_members(
            fragments, global_fragments.members[global_fragment], votes, identity, certain
        )


def accept_members(
    fragments: CascadeFragments,
    members: np.ndarray,
    votes: Votes,
    identity: np.ndarray,
    certain: float,
) -> None:
    """The quality check of one global fragment: all of its new members are accepted, or none."""
    new = members[identity[members] < 0]
    if not len(new) or votes.certainty[new].min() < certain:
        return
    for fragment, named, p1 in _likeliest_first(new, votes):
        taken = identity[fragments.coexisting(fragment)]
        if named in taken or p1 <= 1 / fragments.size[fragment]:
            identity[new] = -1
            return
        identity[fragment] = named


def accept_partial(
    fragments: CascadeFragments,
    global_fragments: GlobalFragments,
    votes: Votes,
    identity: np.ndarray,
    certain: float,
) -> Work[None]:
    """Accept single members of global fragments that are certain, and in known company."""
    trained = identity >= 0
    new = np.flatnonzero(~trained & (global_fragments.images > 0) & (votes.certainty > certain))
    for fragment, named, _ in _likeliest_first(new, votes):
        yield Progress(STAGE)
        others = fragments.coexisting(fragment)
        if trained[others].mean() >= _KNOWN_COMPANY and named not in identity[others]:
            identity[fragment] = named


def _likeliest_first(chosen: np.ndarray, votes: Votes) -> list[tuple[int, int, float]]:
    """Each fragment with its likeliest identity, and the P1 of that."""
    if not len(chosen):
        return []
    logs = log_p1(votes.counts[chosen])
    named, best = logs.argmax(axis=1), logs.max(axis=1)
    # P1 rounds to 1 for all long fragments: among those, more votes go first.
    order = np.lexsort((-votes.counts[chosen].max(axis=1), -best))
    return list(zip(chosen[order], named[order], np.exp(best[order]), strict=True))
