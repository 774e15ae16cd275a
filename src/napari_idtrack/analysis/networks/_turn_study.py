"""The turns of one recording, and the training and testing of networks on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from scipy.special import log_expit, logsumexp

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ..core._clock import usual_step
from ..core._paths import Paths
from ._turn_scores import chance_of_gain
from ._turns import Surroundings, TurnExamples, examples_of, survey_steps

if TYPE_CHECKING:
    from ._turn_networks import Attention, TurnNetwork

Network = TypeVar("Network", bound="TurnNetwork")

OWN = "speed", "swerve"  # the variables of the animal itself
USUAL = *OWN, "place", "velocity"  # those that Romero Ferrero (2021) settles on
ALONE, STRANGERS = "without neighbours", "attention, neighbours of another time"

_TRAINED, _KEPT = 6, 3  # networks of the published size, for one ensemble
_AT_ONCE = 8192  # positions


@dataclass(frozen=True)
class TurnStudy:
    around: Surroundings  # it knows only the focal animals
    train: TurnExamples
    validation: TurnExamples
    test: TurnExamples
    horizon: float  # frames
    published: bool
    seed: int

    def ensemble_steps(
        self, kind: type[Network], variables: tuple[str, ...], device: str
    ) -> Work[list[Network]]:
        """The networks that answer together, the best first. At the quick size there is one."""
        count, ranked = _TRAINED if self.published else 1, []
        for number in range(count):
            network = kind(self.train.pairs, variables, self.published, count * self.seed + number)
            stage = f"Training {kind.title}" + f", {number + 1} of {count}" * self.published
            loss = yield from network.to(device).learn_steps(stage, self.train, self.validation)
            ranked.append((loss, number, network))
        return [network for *_, network in sorted(ranked)[:_KEPT]]

    def logits_steps(
        self, kind: "type[TurnNetwork]", variables: tuple[str, ...], device: str
    ) -> Work[np.ndarray]:
        """What such networks answer in the test."""
        networks = yield from self.ensemble_steps(kind, variables, device)
        return joint_logits(networks, self.test.pairs)

    def attend_steps(self, device: str) -> Work[tuple["Attention", dict[str, np.ndarray]]]:
        """The best attention network, and the log-odds in the test of it and its two rivals."""
        from ._turn_networks import Alone, Attention

        networks = yield from self.ensemble_steps(Attention, USUAL, device)
        logits = {"attention": joint_logits(networks, self.test.pairs)}
        logits[ALONE] = yield from self.logits_steps(Alone, OWN, device)
        yield Progress("Testing the networks")
        strangers = self.around.strangers(self.test)
        nobody = np.isnan(strangers[:, 0, 0])
        logits[STRANGERS] = np.where(nobody, np.nan, joint_logits(networks, strangers))
        return networks[0], logits

    def chance(self, ours: np.ndarray, *rivals: np.ndarray) -> float:
        """The p of doing better in the test than every one of the rivals."""
        return max(chance_of_gain(self.test, ours, rival, self.horizon) for rival in rivals)


def study_steps(
    paths: Paths,
    *,
    horizon: float,
    neighbours: int,
    margin: float,
    min_speed: float | None,
    focal: str | None,
    published: bool,
    seed: int,
) -> Work[TurnStudy]:
    if focal is not None and not (isinstance(focal, str) and focal in paths.groups):
        remedy = f"Give one of {', '.join(paths.groups)}" if paths.groups else "Annotate one first"
        raise IdtrackError(f"There is no group {focal!r}. {remedy}, or leave out the option focal.")
    around = yield from survey_steps(paths, neighbours, min_speed)
    if focal is not None:
        members = np.isin(np.arange(paths.xy.shape[1]) + 1, paths.groups[focal])
        around = replace(around, known=around.known & members)
    yield Progress("Gathering turns")
    train, validation, test = examples_of(paths, around, horizon, margin, seed)
    return TurnStudy(around, train, validation, test, horizon / usual_step(paths), published, seed)


def joint_logits(networks: "Sequence[TurnNetwork]", pairs: np.ndarray) -> np.ndarray:
    """The log-odds of the networks' mean probability."""
    each = np.array([network.logits(pairs) for network in networks])
    return np.asarray(logsumexp(log_expit(each), axis=0) - logsumexp(log_expit(-each), axis=0))


def weigh_steps(
    weigh: Callable[[np.ndarray], np.ndarray], around: Surroundings, frames: np.ndarray
) -> Work[np.ndarray]:
    """(frames, animals, neighbours) the attention paid to each of `around.nearest`, or 0."""
    weights = np.zeros((len(frames), *around.nearest.shape[1:]), np.float32)
    rows, animals = np.nonzero(around.known[frames])
    for start in range(0, len(rows), _AT_ONCE):
        yield Progress("Weighing the neighbours", start, len(rows))
        row, animal = rows[start : start + _AT_ONCE], animals[start : start + _AT_ONCE]
        weights[row, animal] = weigh(around.pairs(frames[row], animal))
    return weights
