"""The networks that give the log-odds of a turn to the right (Heras et al. 2019).

Mirroring a scene negates their answer, and the order of the neighbours does not matter. Both hold
by construction, whatever is learned.
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ...base._progress import Work
from ._learning import dense, train_steps
from ._turns import AHEAD, FORWARDS, RIGHT, RIGHTWARDS, SPEED, SWERVE, TurnExamples

_HIDDEN = 32, 32, 32
_BATCH, _RATE = 128, 1e-2
_EPOCHS, _STEPS = 6, (100, 3000)  # and the least and most steps
_NEAR = 0.25  # body lengths, below which distances are much alike
_AT_ONCE = 16_384  # pairs

# The inputs, and the sign of each in a mirror.
_MIRROR = {
    "speed": 1,
    "swerve": -1,
    "sine of the bearing": -1,
    "cosine of the bearing": 1,
    "distance": 1,
    "neighbour's speed": 1,
    "neighbour rightwards": -1,
    "neighbour forwards": 1,
    "neighbour is there": 1,
}
_OWN, _WEIGHED, _PAIR = 2, 6, 8  # how many of them are the animal's own, and go into a part


class TurnNetwork(nn.Module):
    """Its methods take and give NumPy arrays. Only `forward` takes the encoded inputs."""

    title: str
    mirror: torch.Tensor

    def __init__(self, pairs: np.ndarray, seed: int) -> None:
        """`pairs` are those for training. They set the scales of the inputs."""
        super().__init__()
        pairs = pairs[np.isfinite(pairs[..., 0])]
        self._speed = float(np.median(pairs[:, SPEED]))
        self._swerve = float(abs(pairs[:, SWERVE]).mean()) or 1.0
        distance = np.log(np.hypot(pairs[:, RIGHT], pairs[:, AHEAD]) + _NEAR)
        self._distance = float(distance.mean()), max(float(distance.std()), 0.1)
        self._seed = seed
        self.register_buffer("mirror", torch.tensor([*_MIRROR.values()], dtype=torch.float32))
        self._build(torch.Generator().manual_seed(seed))

    def learn_steps(self, train: TurnExamples, validation: TurnExamples) -> Work[None]:
        inputs, checks = self._encoded(train.pairs), self._encoded(validation.pairs)
        right, checked = (self._sent(part.angle > 0) for part in (train, validation))
        random = np.random.default_rng(self._seed)

        def batch_loss() -> torch.Tensor:
            rows = torch.from_numpy(random.integers(len(right), size=_BATCH)).to(right.device)
            return functional.binary_cross_entropy_with_logits(self(inputs[rows]), right[rows])

        def validation_loss() -> torch.Tensor:
            return functional.binary_cross_entropy_with_logits(self(checks), checked)

        steps = int(np.clip(_EPOCHS * len(right) // _BATCH, *_STEPS))
        yield from train_steps(
            f"Training {self.title}", self, batch_loss, validation_loss, steps, _RATE
        )

    def logits(self, pairs: np.ndarray) -> np.ndarray:
        """(examples,) for (examples, neighbours, 6)."""
        return self._answer(self, pairs)

    def _build(self, random: torch.Generator) -> None:
        raise NotImplementedError

    def _odd(self, part: Callable[[torch.Tensor], torch.Tensor], x: torch.Tensor) -> torch.Tensor:
        # Two calls and not one batch: a row's rounding can depend on its place in a batch.
        return (part(x) - part(x * self.mirror[: x.shape[-1]]))[..., 0]

    def _answer(
        self, part: Callable[[torch.Tensor], torch.Tensor], pairs: np.ndarray
    ) -> np.ndarray:
        pieces = np.array_split(pairs, pairs[..., 0].size // _AT_ONCE + 1)
        with torch.no_grad():
            return np.concatenate([part(self._encoded(piece)).cpu().numpy() for piece in pieces])

    def _encoded(self, pairs: np.ndarray) -> torch.Tensor:
        """Bearings and logarithms: a small network learns zones from them, and jumps do no harm."""
        there = np.isfinite(pairs[..., 0])
        columns = np.moveaxis(np.where(there[..., None], pairs, 0), -1, 0).copy()
        right, ahead, rightwards, forwards = columns[[RIGHT, AHEAD, RIGHTWARDS, FORWARDS]]
        distance = np.sqrt(right**2 + ahead**2) + 1e-6
        speed = np.sqrt(rightwards**2 + forwards**2) + 1e-6
        gentle = np.log1p(speed / self._speed) / np.float32(np.log(2))
        inputs = (
            np.log2(1 + columns[SPEED] / self._speed) - 1,
            np.sign(columns[SWERVE]) * np.log1p(abs(columns[SWERVE]) / self._swerve),
            right / distance,
            ahead / distance,
            (np.log(distance + _NEAR) - self._distance[0]) / self._distance[1],
            gentle - 1,
            gentle * rightwards / speed,
            gentle * forwards / speed,
            there,
        )
        return self._sent(np.stack(inputs, axis=-1))

    def _sent(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(array.astype(np.float32, copy=False)).to(self.mirror.device)


class Attention(TurnNetwork):
    """A weighted mean of what each neighbour alone would make the animal do."""

    title = "the attention network"

    def _build(self, random: torch.Generator) -> None:
        self.pair = dense(_PAIR, *_HIDDEN, 1, random=random)
        self.weight = dense(_WEIGHED, *_HIDDEN, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return (self._interactions(x) * self._weights(x)).sum(dim=-1)

    def interactions(self, pairs: np.ndarray) -> np.ndarray:
        """(...,) the log-odds of a right turn for each of (..., 6) pairs by itself."""
        return self._answer(self._interactions, pairs)

    def log_weights(self, pairs: np.ndarray) -> np.ndarray:
        """(...,) for (..., 6) pairs, up to a constant."""
        return self._answer(self._log_weights, pairs)

    def weights(self, pairs: np.ndarray) -> np.ndarray:
        """(examples, neighbours) that sum to 1, with 0 for a neighbour that is lacking."""
        return self._answer(self._weights, pairs)

    def _interactions(self, x: torch.Tensor) -> torch.Tensor:
        return self._odd(self.pair, x[..., :_PAIR])

    def _log_weights(self, x: torch.Tensor) -> torch.Tensor:
        # Folding left onto right is as symmetric as adding a mirror image, at half the cost.
        x = torch.where(self.mirror < 0, x.abs(), x)[..., :_WEIGHED].clone()
        x[..., SWERVE] = 0
        logs: torch.Tensor = self.weight(x)[..., 0]
        return logs

    def _weights(self, x: torch.Tensor) -> torch.Tensor:
        return self._log_weights(x).masked_fill(x[..., -1] == 0, -1e9).softmax(dim=-1)


class Interaction(TurnNetwork):
    """Free to combine the neighbours in any way, and so a yardstick for `Attention`."""

    title = "the interaction network"

    def _build(self, random: torch.Generator) -> None:
        self.pair = dense(_PAIR, *_HIDDEN, random=random)
        self.whole = dense(_HIDDEN[-1], _HIDDEN[-1], 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self._odd(self._one_side, x)

    def _one_side(self, x: torch.Tensor) -> torch.Tensor:
        pooled = (self.pair(x[..., :_PAIR]).relu() * x[..., -1:]).mean(dim=-2)
        logits: torch.Tensor = self.whole(pooled)
        return logits


class Alone(TurnNetwork):
    """`Attention` without neighbours: what is left is its pair network, on the animal itself."""

    title = "the network without neighbours"

    def _build(self, random: torch.Generator) -> None:
        self.pair = dense(_OWN, *_HIDDEN, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self._odd(self.pair, x[:, 0, :_OWN])
