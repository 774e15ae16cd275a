"""Between a network of torch and the `PublishedWeights` that a result keeps of it."""

import numpy as np
import torch
from torch import nn

from ...base._errors import IdtrackError
from ...settings._settings import Settings
from ._weights import NETWORK, PublishedWeights, kind_of


def weights_of(network: nn.Module, settings: Settings, side: int, animals: int) -> PublishedWeights:
    values = np.concatenate([part.detach().cpu().numpy() for part in network.parameters()], None)
    kind = np.array(kind_of(settings))
    return PublishedWeights(kind, np.array(side), np.array(animals), values.astype(np.float16))


def restore(network: nn.Module, weights: PublishedWeights) -> None:
    """`network` must have been made for the side and the animals of `weights`."""
    parts = list(network.parameters())
    sizes = [part.numel() for part in parts]
    if sum(sizes) != len(weights.values):
        raise IdtrackError(
            f"The {NETWORK} of the earlier result is damaged. Copy the whole result again, or "
            "leave out --warm-start."
        )
    with torch.no_grad():
        for part, values in zip(parts, torch.tensor(weights.values).split(sizes), strict=True):
            part.copy_(values.view(part.shape))
