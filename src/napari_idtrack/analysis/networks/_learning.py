"""The training that ReactNet and the networks of turning share."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from ...base._progress import Progress, Work
from ...engine.identify._network import Adam

_LOOKS = 20  # at the validation loss, in a whole training
_PATIENCE = 10  # looks without a new least loss that end it
_WARMING = 0.05  # the share of the steps in which the rate rises


class Schedule(NamedTuple):
    """How a network of the published size is trained."""

    batch: int
    rates: tuple[float, float]  # in the first epoch, and in the last
    epochs: int  # at most
    patience: int  # it stops after so many epochs without a new least validation loss,
    rise: float  # if the loss is also this share above the least

    def batches(self, rows: np.ndarray) -> list[np.ndarray]:
        return np.split(rows, range(self.batch, len(rows), self.batch))


def dense(*widths: int, random: torch.Generator) -> nn.Sequential:
    """Fully connected layers. They start with an output of nearly 0, which claims nothing."""
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        with torch.random.fork_rng([]):  # or it would draw on the caller's random numbers
            linear = nn.Linear(inputs, outputs)
        nn.init.normal_(
            linear.weight, std=(1 if outputs > 1 else 0.1) / inputs**0.5, generator=random
        )
        nn.init.uniform_(linear.bias, -0.2, 0.2, generator=random)
        layers += [linear, nn.ReLU(inplace=True)]
    return nn.Sequential(*layers[:-1])


def train_steps(
    stage: str,
    network: nn.Module,
    batch_loss: Callable[[], torch.Tensor],
    validation_loss: Callable[[], torch.Tensor],
    steps: int,
    rate: float,
) -> Work[float]:
    """Adam, with a rate that falls to 0. The network is left at the least loss, which is returned.

    What is validated is the mean of the weights since the last look. Those of a single step are so
    noisy that a short validation would pick the luckiest.
    """
    weights = list(network.parameters())
    optimiser, between = Adam(weights), max(1, steps // _LOOKS)
    least, best, waited = torch.inf, _values(weights), 0
    total, count = torch.zeros_like(best), 0
    for step in range(1, steps + 1):
        yield Progress(stage, step - 1, steps)
        share = step / (steps + 1)
        optimiser.step(batch_loss(), rate * min(share / _WARMING, 1, 2 * (1 - share)))
        latest = _values(weights)
        total, count = total + latest, count + 1
        if (steps - step) % between == 0:
            _assign(weights, total / count)
            with torch.no_grad():
                loss = float(validation_loss())
            if loss < least:
                least, best, waited = loss, total / count, 0
            elif (waited := waited + 1) == _PATIENCE:
                break
            _assign(weights, latest)
            total, count = torch.zeros_like(best), 0
    _assign(weights, best)
    return least


def train_epochs_steps(
    stage: str,
    network: nn.Module,
    epoch_losses: Callable[[], Iterable[torch.Tensor]],
    validation_loss: Callable[[], torch.Tensor],
    schedule: Schedule,
) -> Work[float]:
    """The same, as the thesis trains. `epoch_losses` computes each batch's loss when asked."""
    weights = list(network.parameters())
    optimiser = torch.optim.Adam(weights)
    least, best, waited = torch.inf, _values(weights), 0
    for epoch, rate in enumerate(np.geomspace(*schedule.rates, schedule.epochs).tolist()):
        optimiser.param_groups[0]["lr"] = rate
        for batch_loss in epoch_losses():
            optimiser.zero_grad()
            torch.autograd.backward(batch_loss)
            optimiser.step()
            yield Progress(stage, epoch, schedule.epochs)
        with torch.no_grad():
            loss = float(validation_loss())
        if loss < least:
            least, best, waited = loss, _values(weights), 0
        elif (waited := waited + 1) >= schedule.patience and loss >= (1 + schedule.rise) * least:
            break
    _assign(weights, best)
    return least


def _values(weights: list[nn.Parameter]) -> torch.Tensor:
    with torch.no_grad():
        return nn.utils.parameters_to_vector(weights)


def _assign(weights: list[nn.Parameter], values: torch.Tensor) -> None:
    """In place, unlike torch's `vector_to_parameters`, which would let training change `values`."""
    with torch.no_grad():
        for weight, own in zip(weights, values.split([w.numel() for w in weights]), strict=True):
            weight.copy_(own.view_as(weight))
