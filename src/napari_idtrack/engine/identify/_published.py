"""What the published methods are given and return, and what is done with their findings.

Each names the bodies that it can, by its paper's rules. The rest, above all those in crossings,
then follow from motion, so that review and export get the same kind of result from every method.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...settings._settings import Settings
from ..detect._blobs import Blobs, PixelSource
from ..link._follow import LinkedArena
from ..solve._solve import Solution, solve
from ._weights import EarlierNetwork, PublishedWeights

# Keys of `MethodOutput.details`.
TRANSFERRED = "identities_transferred"  # whether the identities are those of the earlier network
ENOUGH = "learned_enough"  # by the paper's own rule. If not, no estimate can be trusted.
DISPUTED = "disputed"  # the share of the time apart in which the default method names another

FEW_DISPUTED = 0.01

_NAMED, _PER_FRAME = 100.0, 20.0  # log-odds that put a method's word above any evidence of motion


@dataclass(frozen=True)
class MethodInput:
    """One arena. Lengths are reduced pixels; a typical body is `linked.grid.length` long."""

    linked: LinkedArena
    blobs: Blobs  # of the whole recording, as `linked.blob` and `pixels` number them
    members: np.ndarray  # rising: the blobs of this arena, the surplus ones too
    pixels: PixelSource
    tracked: np.ndarray  # (frames,) bool
    fps: float
    seed: int
    settings: Settings = field(default_factory=Settings)
    earlier: EarlierNetwork | None = None


@dataclass(frozen=True)
class MethodOutput:
    identity: np.ndarray  # (bodies,) from 0; -1 where the method does not say
    probability: np.ndarray  # (bodies,)
    details: dict[str, Any] = field(default_factory=dict)  # for report.json
    warnings: list[str] = field(default_factory=list)
    head: np.ndarray | None = None  # (bodies, 2) x, y; NaN where none was found
    picture: np.ndarray | None = None  # (rows, columns, 3) uint8 RGB: what identifies an animal
    weights: PublishedWeights = field(default_factory=PublishedWeights)


def completed(linked: LinkedArena, found: MethodOutput) -> Solution:
    """A solution that keeps to the findings."""
    named = np.flatnonzero(found.identity >= 0)
    of_body = linked.fragments().of_body
    along = named[np.argsort(of_body[named], kind="stable")]
    turns = (np.diff(of_body[along]) == 0) & (np.diff(found.identity[along]) != 0)
    fragments = linked.fragments(along[1:][turns].tolist())

    cell = fragments.of_body[named].astype(np.int64) * linked.animals + found.identity[named]
    frames, chance = (
        np.bincount(cell, weights, len(fragments) * linked.animals).reshape(len(fragments), -1)
        for weights in (None, found.probability[named])
    )
    solution = solve(fragments, _NAMED * (frames > 0) + _PER_FRAME * frames)
    own = np.arange(len(fragments)), solution.identity
    kept = frames[own] > 0
    solution.probability[kept] = chance[own][kept] / frames[own][kept]
    solution.rival[kept], solution.rival_probability[kept] = -1, 0
    return solution


def disputed(linked: LinkedArena, solution: Solution, other: Solution) -> float:
    """The share of the time apart in which `other` has another identity, by how sure it is."""
    own, theirs = (s.fragments.of_body[linked.whole] for s in (solution, other))
    shared = np.zeros((linked.animals, linked.animals))
    np.add.at(shared, (solution.identity[own], other.identity[theirs]), other.probability[theirs])
    agreed = shared[linear_sum_assignment(shared, maximize=True)].sum()
    return float(max(shared.sum() - agreed, 0) / max(len(own), 1))
