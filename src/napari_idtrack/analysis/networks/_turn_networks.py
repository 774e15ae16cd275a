"""The networks that give the log-odds of a turn to the right (Heras et al. 2019).

Mirroring a scene negates their answer, and the order of the neighbours does not matter. Both hold
by construction, whatever is learned.
"""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ...base._progress import Work
from ._learning import Schedule, dense, train_epochs_steps, train_steps
from ._turn_inputs import TurnInputs
from ._turns import SWERVE, TurnExamples

_QUICK, _PUBLISHED = (32, 32, 32), (128, 128, 128)  # the hidden layers
_BATCH, _RATE = 128, 1e-2
_EPOCHS, _STEPS = 6, (100, 3000)  # and the least and most steps
_AT_ONCE = 16_384  # pairs


class TurnNetwork(nn.Module):
    """Its methods take and give NumPy arrays. Only `forward` takes the encoded inputs."""

    title: str
    mirror: torch.Tensor
    # How the published size is trained (Romero Ferrero 2021, 3.4.11.3).
    schedule = Schedule(batch=500, rates=(1e-4, 1e-5), epochs=100, patience=10, rise=0.25)

    def __init__(
        self, pairs: np.ndarray, variables: tuple[str, ...], published: bool, seed: int
    ) -> None:
        """`pairs` are those for training."""
        super().__init__()
        self._inputs = TurnInputs(pairs, variables, published)
        self._published, self._seed, self._paired = published, seed, len(self._inputs.pair)
        self.register_buffer("mirror", torch.tensor(self._inputs.mirror, dtype=torch.float32))
        self._build(_PUBLISHED if published else _QUICK, torch.Generator().manual_seed(seed))

    def learn_steps(self, stage: str, train: TurnExamples, validation: TurnExamples) -> Work[float]:
        """Gives the validation loss that it is left with."""
        inputs, checks = self._encoded(train.pairs), self._encoded(validation.pairs)
        right, checked = (self._sent(part.angle > 0) for part in (train, validation))
        random = np.random.default_rng(self._seed)

        def loss(chosen: np.ndarray) -> torch.Tensor:
            rows = torch.from_numpy(chosen).to(right.device)
            return functional.binary_cross_entropy_with_logits(self(inputs[rows]), right[rows])

        def batch_loss() -> torch.Tensor:
            return loss(random.integers(len(right), size=_BATCH))

        def validation_loss() -> torch.Tensor:
            return functional.binary_cross_entropy_with_logits(self(checks), checked)

        def epoch() -> Iterator[torch.Tensor]:
            return map(loss, self.schedule.batches(random.permutation(len(right))))

        if self._published:
            work = train_epochs_steps(stage, self, epoch, validation_loss, self.schedule)
        else:
            steps = int(np.clip(_EPOCHS * len(right) // _BATCH, *_STEPS))
            work = train_steps(stage, self, batch_loss, validation_loss, steps, _RATE)
        return (yield from work)

    def logits(self, pairs: np.ndarray) -> np.ndarray:
        """(examples,) for (examples, neighbours, 8)."""
        return self._answer(self, pairs)

    def _build(self, hidden: tuple[int, ...], random: torch.Generator) -> None:
        raise NotImplementedError

    def _odd(self, part: Callable[[torch.Tensor], torch.Tensor], x: torch.Tensor) -> torch.Tensor:
        x = x[..., : self._paired]
        # Two calls and not one batch: a row's rounding can depend on its place in a batch.
        return (part(x) - part(x * self.mirror[: self._paired]))[..., 0]

    def _answer(
        self, part: Callable[[torch.Tensor], torch.Tensor], pairs: np.ndarray
    ) -> np.ndarray:
        pieces = np.array_split(pairs, pairs[..., 0].size // _AT_ONCE + 1)
        with torch.no_grad():
            return np.concatenate([part(self._encoded(piece)).cpu().numpy() for piece in pieces])

    def _encoded(self, pairs: np.ndarray) -> torch.Tensor:
        return self._sent(self._inputs(pairs))

    def _sent(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(array.astype(np.float32, copy=False)).to(self.mirror.device)


class Attention(TurnNetwork):
    """A weighted mean of what each neighbour alone would make the animal do (equation 3.5)."""

    title = "the attention network"

    def _build(self, hidden: tuple[int, ...], random: torch.Generator) -> None:
        self._weighed = self._inputs.columns(self._inputs.weighed)
        self.pair = dense(self._paired, *hidden, 1, random=random)
        self.weight = dense(len(self._weighed), *hidden, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return (self._interactions(x) * self._weights(x)).sum(dim=-1)

    def interactions(self, pairs: np.ndarray) -> np.ndarray:
        """(...,) the log-odds of a right turn for each of (..., 8) pairs by itself."""
        return self._answer(self._interactions, pairs)

    def log_weights(self, pairs: np.ndarray) -> np.ndarray:
        """(...,) for (..., 8) pairs, up to a constant."""
        return self._answer(self._log_weights, pairs)

    def weights(self, pairs: np.ndarray) -> np.ndarray:
        """(examples, neighbours) that sum to 1, with 0 for a neighbour that is lacking."""
        return self._answer(self._weights, pairs)

    def _interactions(self, x: torch.Tensor) -> torch.Tensor:
        return self._odd(self.pair, x)

    def _log_weights(self, x: torch.Tensor) -> torch.Tensor:
        x, mirror = x[..., self._weighed], self.mirror[self._weighed]
        if self._published:
            logs: torch.Tensor = self.weight(x) + self.weight(x * mirror)
        else:  # folding left onto right is as symmetric as that, at half the cost
            x = torch.where(mirror < 0, x.abs(), x)
            x[..., SWERVE] = 0
            logs = self.weight(x)
        return logs[..., 0]

    def _weights(self, x: torch.Tensor) -> torch.Tensor:
        return self._log_weights(x).masked_fill(x[..., -1] == 0, -1e9).softmax(dim=-1)


class Even(TurnNetwork):
    """`Attention` with the same weight for every neighbour."""

    title = "the network with even weights"

    def _build(self, hidden: tuple[int, ...], random: torch.Generator) -> None:
        self.pair = dense(self._paired, *hidden, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        there = x[..., -1]
        return (self._odd(self.pair, x) * there).sum(dim=-1) / there.sum(dim=-1)


class Interaction(TurnNetwork):
    """Any function of a sum over the neighbours (equation 3.3): a yardstick for `Attention`."""

    title = "the interaction network"
    schedule = TurnNetwork.schedule._replace(batch=200, rates=(5e-5, 1e-5))

    def _build(self, hidden: tuple[int, ...], random: torch.Generator) -> None:
        width = hidden[-1]
        self.pair = dense(self._paired, *hidden, *[width] * self._published, random=random)
        self.whole = dense(width, width, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        there = x[..., -1:]
        return self._odd(lambda side: self.whole((self.pair(side).relu() * there).sum(dim=-2)), x)


class Alone(TurnNetwork):
    """`Attention` without neighbours: what is left is its pair network, on the animal itself."""

    title = "the network without neighbours"

    def _build(self, hidden: tuple[int, ...], random: torch.Generator) -> None:
        self.pair = dense(self._paired, *hidden, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self._odd(self.pair, x[:, 0])
