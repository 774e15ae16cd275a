"""The detector's network. This module loads torch.

It trains on one core of the CPU: that takes seconds, and gives the same weights in every run.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import cast

import cv2
import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ....base._cores import one_thread
from ....base._progress import Progress, Work, run_in_thread
from ...identify._network import Adam
from ._boxes import boxes_around
from ._patches import CORE, MASK, PLANES, UNSURE, Apart, merged

_CHANNELS = 16
_DILATIONS = (1, 2, 3, 1)  # with these, a pixel sees a body and a half
_BATCH = 16  # patches
_LEARNING_RATE = 0.012
_WARM_UP, _REVISION = 0.1, 0.45  # of the steps
_GAIN = 0.18  # augmentation: the standard deviation of the logarithm of a patch's contrast
_NOISE = 0.03  # and that of its pixels, in units of the animals' contrast
_CORE_WEIGHT = 2.0  # cores have few pixels
_RARE = -3.0  # log-odds with which an untrained network sees an animal
_CHANGE = 0.2  # of the animals' contrast: a floor that changes less is still the floor
_NEARLY = -2.0  # log-odds from which so slight a change might make an animal


class Model(nn.Module):
    """From the planes of a picture to the log-odds of being an animal, and of being its core."""

    contrast: torch.Tensor  # of a typical animal, in grey levels

    def __init__(self, contrast: float = 1) -> None:
        super().__init__()
        self.register_buffer("contrast", torch.tensor([contrast], dtype=torch.float32))
        self.first = nn.Conv2d(PLANES, _CHANNELS, 4, stride=2, padding=1)
        self.middle = nn.ModuleList(
            nn.Conv2d(_CHANNELS, _CHANNELS, 3, padding=d, dilation=d) for d in _DILATIONS
        )
        self.last = nn.Conv2d(_CHANNELS, 8, 1)
        random = torch.Generator().manual_seed(0)
        for layer in (m for m in self.modules() if isinstance(m, nn.Conv2d)):
            assert layer.bias is not None
            nn.init.normal_(layer.weight, 0, 0.8 * layer.weight[0].numel() ** -0.5, random)
            nn.init.constant_(layer.bias, _RARE if layer is self.last else 0)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        """`planes` is (pictures, height, width, `PLANES`), with an even height and width."""
        return functional.pixel_shuffle(self._quarters(planes), 2)

    def _quarters(self, planes: torch.Tensor) -> torch.Tensor:
        """At half the size, with channels for each of the four pixels that one stands for."""
        # In place where it can be: getting fresh memory takes longer than the convolutions do.
        halved = planes.abs().add_(float(self.contrast)).mul_(0.5)
        features = self.first(torch.div(planes, halved, out=halved).permute(0, 3, 1, 2)).relu_()
        for layer in self.middle:
            change = layer(features).relu_()
            features = features + change if change.requires_grad else features.add_(change)
        return cast(torch.Tensor, self.last(features))

    def odds(self, planes: np.ndarray) -> np.ndarray:
        """(2, height, width), of one picture. Any number of threads may ask at once."""
        return self._odds(_even(planes)[None])[0, :, : planes.shape[0], : planes.shape[1]]

    def odds_beside(self, planes: Apart, usual: Apart, known: np.ndarray) -> np.ndarray:
        """The same, given that the planes `usual` have the odds `known`.

        Only the surroundings of what differs, or of what is nearly an animal, are looked at anew.
        """
        marked, alike = known[0] > _NEARLY, defaultdict(list)
        for k, plane in planes.items():
            marked |= cv2.absdiff(plane, usual[k]) > _CHANGE * float(self.contrast)
        for box in boxes_around(_even(marked)):
            alike[tuple(side.stop - side.start for side in box.seen)].append(box)
        even, (height, width) = {k: _even(plane) for k, plane in planes.items()}, marked.shape
        odds = np.array([_even(plane) for plane in known])
        for boxes in alike.values():
            parts = {k: np.array([plane[box.seen] for box in boxes]) for k, plane in even.items()}
            for (wanted, seen), part in zip(boxes, self._odds(merged(parts)), strict=True):
                inner = zip(wanted, seen, strict=True)
                down, across = (slice(w.start - s.start, w.stop - s.start) for w, s in inner)
                odds[:, *wanted] = part[:, down, across]
        return odds[:, :height, :width]

    def _odds(self, planes: np.ndarray) -> np.ndarray:
        """(pictures, 2, height, width), of pictures with even sides."""
        torch.set_num_threads(1)
        with torch.no_grad():
            quarters = self._quarters(torch.from_numpy(planes)).numpy()
        odds = np.empty((len(planes), 2, *planes.shape[1:3]), np.float32)
        for k in range(quarters.shape[1]):  # several times as quick as `pixel_shuffle`
            odds[:, k // 4, k // 2 % 2 :: 2, k % 2 :: 2] = quarters[:, k]
        return odds

    def weights(self) -> np.ndarray:
        return np.concatenate([value.numpy().ravel() for value in self.state_dict().values()])

    @classmethod
    def of(cls, weights: np.ndarray) -> "Model":
        model = cls()
        state = model.state_dict()
        parts = torch.tensor(weights).split([value.numel() for value in state.values()])
        model.load_state_dict(
            {k: p.view(state[k].shape) for k, p in zip(state, parts, strict=True)}
        )
        return model

    def learn(
        self, patches: np.ndarray, more: Callable[[], np.ndarray], steps: int, stage: str
    ) -> Work[None]:
        """See `make_patches`. Some way through, `more` are added."""
        optimiser, random = Adam(list(self.parameters())), np.random.default_rng(0)
        for step in range(steps):
            yield (progress := Progress(stage, step, steps))
            if step == int(_REVISION * steps):
                patches = np.concatenate([patches, (yield from run_in_thread(progress, more))])
            batch = patches[random.integers(len(patches), size=_BATCH)].astype(np.float32)
            batch = np.rot90(batch, step % 4, (1, 2))
            planes = batch[..., :PLANES] * random.lognormal(0, _GAIN, (_BATCH, 1, 1, 1)).astype(
                "f4"
            )
            noise = random.standard_normal((*planes.shape[1:3], 1), np.float32)
            planes[..., :1] += _NOISE * float(self.contrast) * noise
            rate = min((step + 1) / (_WARM_UP * steps), 1, 2 * (1 - step / steps))
            with one_thread():
                optimiser.step(self._loss(planes, batch), _LEARNING_RATE * rate)

    def _loss(self, planes: np.ndarray, batch: np.ndarray) -> torch.Tensor:
        odds = self(torch.from_numpy(np.ascontiguousarray(planes)))
        wanted = torch.from_numpy(np.stack([batch[..., MASK], batch[..., CORE]], axis=1))
        sure = torch.from_numpy(1 - batch[:, None, :, :, UNSURE])
        weight = sure * torch.tensor([1, _CORE_WEIGHT]).view(2, 1, 1)
        return functional.binary_cross_entropy_with_logits(odds, wanted, weight)


def _even(image: np.ndarray) -> np.ndarray:
    height, width = image.shape[:2]
    padding = [(0, height % 2), (0, width % 2), (0, 0)][: image.ndim]
    return np.pad(image, padding, "edge") if height % 2 or width % 2 else image
