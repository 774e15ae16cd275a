"""ReactNet: from an animal's path so far, the log-odds that a stimulus has begun."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ...base._progress import Progress, Work
from ._learning import Schedule, dense, train_epochs_steps, train_steps
from ._react_inputs import VECTORS

FOLDS = 3

_WIDTH = 16
_EXCERPT = 32  # moments in a row that it learns from
_BATCH, _STEPS, _RATE = 128, 100, 3e-2
_VALIDATION, _CHECKS = 0.2, 384  # its share of the paths, and the excerpts taken from them
_NO_EVIDENCE = -20.0  # log-odds of a moment in which the animal is missing
_AT_ONCE = 65_536  # moments

# At the published size. Of these, the thesis gives only the epochs and the patience.
_PUBLISHED_LAYERS, _PUBLISHED_WIDTH = 2, 32
_SCHEDULE = Schedule(_BATCH, rates=(1e-3, 1e-3), epochs=2500, patience=500, rise=0)
_JITTER = 0.2  # radians, the most by which an excerpt is turned about the light


class ReactNet(nn.Module):
    """Its answer depends on no later moment, and never falls (Romero Ferrero 2021)."""

    def __init__(self, inputs: int, seed: int, published: bool = False) -> None:
        super().__init__()
        self.published, random = published, torch.Generator().manual_seed(seed)
        layers, width = (_PUBLISHED_LAYERS, _PUBLISHED_WIDTH) if published else (1, _WIDTH)
        with torch.random.fork_rng([]):
            self.memory = nn.GRU(inputs + (not published), width, layers, batch_first=True)
        for weight in self.memory.parameters():
            nn.init.uniform_(weight, -(width**-0.5), width**-0.5, generator=random)
        self.readout = dense(width, *[width] * (not published), 1, random=random)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """(paths, moments) for (paths, moments, inputs), which are NaN where missing."""
        missing, x = x[..., :1].isnan(), x.nan_to_num()
        states = self.memory(x if self.published else torch.cat([x, missing.to(x.dtype)], -1))[0]
        logits = self.readout(states).masked_fill(missing, _NO_EVIDENCE)[..., 0]
        if logits.device.type == "mps":  # older versions of torch have no cummax there
            return torch.cummax(logits.cpu(), dim=1).values.to(logits.device)
        return torch.cummax(logits, dim=1).values


def judge_steps(
    inputs: np.ndarray,
    usable: np.ndarray,
    begun: int,
    spans: list[slice],
    published: bool,
    seed: int,
    device: str,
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
        network = ReactNet(inputs.shape[-1], seed + fold, published).to(device)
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

    def excerpts(rows: np.ndarray, size: int | None = None) -> list[torch.Tensor]:
        """So many from these paths, or else one from each."""
        when = random.integers(moments - span + 1, size=(size or len(rows), 1)) + np.arange(span)
        weight = 0.5 / np.where(when >= begun, share, 1 - share)
        who = random.choice(rows, (size, 1)) if size else rows[:, None]
        arrays = who, when, (when >= begun).astype(np.float32), weight.astype(np.float32)
        row, moment, on, weights = (torch.from_numpy(a).to(paths.device) for a in arrays)
        x = paths[row, moment]
        return [x, on, weights * x[..., 0].isfinite()]

    def loss(x: torch.Tensor, on: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
        return functional.binary_cross_entropy_with_logits(network(x), on, weights)

    def epoch() -> Iterator[torch.Tensor]:
        for rows in _SCHEDULE.batches(random.permutation(train)):
            x, on, weights = excerpts(rows)
            yield loss(_turned(x, random.uniform(-_JITTER, _JITTER, len(rows))), on, weights)

    checks = excerpts(validation, _CHECKS)
    if network.published:
        yield from train_epochs_steps(stage, network, epoch, lambda: loss(*checks), _SCHEDULE)
    else:
        yield from train_steps(
            stage,
            network,
            lambda: loss(*excerpts(train, _BATCH)),
            lambda: loss(*checks),
            _STEPS,
            _RATE,
        )


def _turned(paths: torch.Tensor, angles: np.ndarray) -> torch.Tensor:
    """(paths, moments, inputs), with the vectors of each turned by its angle."""
    angle = torch.from_numpy(angles.astype(np.float32)).to(paths.device)[:, None, None]
    x, y = paths[..., 0 : 2 * VECTORS : 2], paths[..., 1 : 2 * VECTORS : 2]
    vectors = torch.stack(
        [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()], -1
    )
    return torch.cat([vectors.flatten(-2), paths[..., 2 * VECTORS :]], dim=-1)
