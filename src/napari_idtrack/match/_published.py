"""Running a published method, and testing its pairs for strangers.

The papers ask only which partner fits best, so strangers often pass their rules. In both functions,
`found` is the discriminant's match of the same results.
"""

from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from ..base._progress import Work, run_in_thread
from ..engine.identify._devices import LOADING
from ._methods import Proposal
from ._sightings import Sightings


def propose_steps(a: Sightings, b: Sightings, method: str, found: dict[str, Any]) -> Work[Proposal]:
    a, b = (
        replace(seen, shared=[match[key] for match in found["matches"]])
        for seen, key in ((a, "a"), (b, "b"))
    )
    module = yield from run_in_thread(LOADING, partial(import_module, f"._{method}", __package__))
    proposal: Proposal = yield from module.propose(a, b)
    return proposal


def confirmed(proposal: Proposal, found: dict[str, Any]) -> dict[str, Any]:
    """`found`, with only the pairs that are also proposed."""
    matches = {(match["a"], match["b"]): match for match in found["matches"]}
    lost = [match for pair, match in matches.items() if pair not in proposal.pairs]
    warnings = [*found["warnings"], *proposal.warnings]
    if doubted := sorted(proposal.pairs.keys() - matches.keys()):
        warnings.append(
            "These pairs of the first and the second result pass the paper's rule, but are left "
            "unmatched, since strangers can be as alike: "
            f"{', '.join(f'{i} with {j}' for i, j in doubted)}."
        )
    return {
        "matches": [m | proposal.pairs[pair] for pair, m in matches.items() if m not in lost],
        "unmatched_a": sorted([*found["unmatched_a"], *(match["a"] for match in lost)]),
        "unmatched_b": sorted([*found["unmatched_b"], *(match["b"] for match in lost)]),
        "warnings": warnings,
    }
