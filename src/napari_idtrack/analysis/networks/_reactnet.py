"""ReactNet: from an animal's path so far, the log-odds that a stimulus has begun."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ...base._progress import Progress, Work
from ._learning import dense, train_steps

FOLDS = 3

_WIDTH = 16
_EXCERPT = 32  # moments in a row that it learns from
_BATCH, _STEPS, _RATE = 128, 100, 3e-2
_VALIDATION, _CHECKS = 0.2, 384  # its share of the paths, and the excerpts taken from them
_NO_EVIDENCE = -20.0  # log-odds of a moment in which the animal is missing
_AT_ONCE = 65_536  # moments


class ReactNet(nn.Module):
    """Its answer depends on no later moment, and never falls (Romero Ferrero 2021)."""

    def __init__(self, inputs: int, seed: int) -> None:
        super().__init__()
        random = torch.Generator().manual_seed(seed)
        with torch.random.fork_rng([]):
            self.memory = nn.GRU(inputs + 1, _WIDTH, batch_first=True)
        for weight in self.memory.parameters():
            nn.init.uniform_(weight, -(_WIDTH**-0.5), _WIDTH**-0.5, generator=random)
        self.readout = dense(_WIDTH, _WIDTH, 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """(paths, moments) for (paths, moments, inputs), which are NaN where missing."""
        missing = x[..., :1].isnan()
        states = self.memory(torch.cat([x.nan_to_num(), missing.to(x.dtype)], dim=-1))[0]
        logits = self.readout(states).masked_fill(missing, _NO_EVIDENCE)[..., 0]
        if logits.device.type == "mps":  # older versions of torch have no cummax there
            return torch.cummax(logits.cpu(), dim=1).values.to(logits.device)
        return torch.cummax(logits, dim=1).values


def judge_steps(
    inputs: np.ndarray, usable: np.ndarray, begun: int, spans: list[slice], seed: int, device: str
) -> Work[list[np.ndarray]]:
    """For each span of the moments, (onsets, animals, its moments) probabilities.

    `inputs` is (onsets, animals, moments, inputs), and the stimulus can show from the moment
    `begun`. Each onset is judged by a network that learned from other onsets, since one that knows
    a path by heart finds a reaction in it just where it was told to.
    """
    found = [np.full(inputs[:, :, span, 0].shape, np.nan, np.float32) for span in spans]
    folds = (np.cumsum(usable.any(axis=1)) % FOLDS)[:, None]
    for fold in range(FOLDS):
        stage, held = f"Training ReactNet, {fold + 1} of {FOLDS}", usable & (folds == fold)
        network = ReactNet(inputs.shape[-1], seed + fold).to(device)
        paths = torch.from_numpy(inputs[usable & ~held]).to(device)
        yield from _learn_steps(stage, network, paths, begun, np.random.default_rng([seed, fold]))
        for span, probability in zip(spans, found, strict=True):
            answers = []
            for piece in torch.from_numpy(inputs[held][:, span]).split(_AT_ONCE // begun + 1):
                yield Progress(stage, _STEPS, _STEPS)
                with torch.no_grad():
                    answers.append(network(piece.to(device)).sigmoid().cpu().numpy())
            probability[held] = np.concatenate(answers)
    return found


def _learn_steps(
    stage: str, network: ReactNet, paths: torch.Tensor, begun: int, random: np.random.Generator
) -> Work[None]:
    count, moments = paths.shape[:2]
    span = min(_EXCERPT, moments // 2)
    validation, train = np.split(random.permutation(count), [max(1, round(_VALIDATION * count))])
    # A place in an excerpt must say nothing by itself, so both answers weigh the same at each.
    share = (np.arange(moments - span + 1)[:, None] + np.arange(span) >= begun).mean(axis=0)

    def excerpts(rows: np.ndarray, size: int) -> list[torch.Tensor]:
        when = random.integers(moments - span + 1, size=(size, 1)) + np.arange(span)
        weight = 0.5 / np.where(when >= begun, share, 1 - share)
        who = random.choice(rows, (size, 1))
        arrays = who, when, (when >= begun).astype(np.float32), weight.astype(np.float32)
        row, moment, on, weights = (torch.from_numpy(a).to(paths.device) for a in arrays)
        x = paths[row, moment]
        return [x, on, weights * x[..., 0].isfinite()]

    def loss(x: torch.Tensor, on: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
        return functional.binary_cross_entropy_with_logits(network(x), on, weights)

    checks = excerpts(validation, _CHECKS)
    yield from train_steps(
        stage, network, lambda: loss(*excerpts(train, _BATCH)), lambda: loss(*checks), _STEPS, _RATE
    )
