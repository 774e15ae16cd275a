"""The numbers that a network of turning is given for each pair of an animal and a neighbour."""

import numpy as np

from ._turns import AHEAD, FORWARDS, NEIGHBOUR_SWERVE, RIGHT, RIGHTWARDS, SPEED, SURGE, SWERVE

_NEAR = 0.25  # body lengths, below which distances are much alike

# Each input, with the variable that it comes from and its sign in a mirror.
_INPUTS = {
    "speed": ("speed", 1),
    "swerve": ("swerve", -1),
    "right": ("place", -1),
    "ahead": ("place", 1),
    "distance": ("place", 1),
    "neighbour's speed": ("velocity", 1),
    "neighbour rightwards": ("velocity", -1),
    "neighbour forwards": ("velocity", 1),
    "neighbour's acceleration": ("acceleration", 1),
    "neighbour's swerve": ("acceleration", -1),
    "neighbour's surge": ("acceleration", 1),
}
_MAGNITUDES = "distance", "neighbour's speed", "neighbour's acceleration"
_WEIGHED = "speed", "swerve", "right", "ahead", *_MAGNITUDES
_NOT_WEIGHED_IN_THESIS = "swerve", "distance"


class TurnInputs:
    """`pair` and `weighed` name the inputs of the pair network, and of the one that weighs."""

    def __init__(self, pairs: np.ndarray, variables: tuple[str, ...], published: bool) -> None:
        """`pairs` are those for training. They set the scales of the inputs."""
        pairs = pairs[np.isfinite(pairs[..., 0])]
        self._speed = float(np.median(pairs[:, SPEED]))
        self._swerve = float(abs(pairs[:, SWERVE]).mean()) or 1.0
        distance = np.log(np.hypot(pairs[:, RIGHT], pairs[:, AHEAD]) + _NEAR)
        self._distance = float(distance.mean()), max(float(distance.std()), 0.1)
        self._published = published
        given = [name for name, (variable, _) in _INPUTS.items() if variable in variables]
        self.pair, self.weighed = given, [name for name in given if name in _WEIGHED]
        if published:
            self.pair = [name for name in given if name not in _MAGNITUDES]
            self.weighed = [name for name in self.weighed if name not in _NOT_WEIGHED_IN_THESIS]
        self._names = [*dict.fromkeys(self.pair + self.weighed)]
        self.mirror = [_INPUTS[name][1] for name in self._names]

    def columns(self, names: list[str]) -> list[int]:
        return [self._names.index(name) for name in names]

    def __call__(self, pairs: np.ndarray) -> np.ndarray:
        """(..., inputs + 1). Those of `pair` come first, and the last is whether one is there."""
        there = np.isfinite(pairs[..., 0])
        columns = np.moveaxis(np.where(there[..., None], pairs, 0), -1, 0).copy()
        inputs = (self._plain if self._published else self._gentle)(columns)
        named = dict(zip(_INPUTS, inputs, strict=True))
        return np.stack([*(named[name] for name in self._names), there], axis=-1)

    def _plain(self, columns: np.ndarray) -> list[np.ndarray]:
        """The thesis's coordinates, each over its usual size."""
        inputs = [columns[SPEED] / self._speed, columns[SWERVE] / self._swerve]
        x, y = columns[[RIGHT, AHEAD]] / float(np.exp(self._distance[0]))
        inputs += [x, y, np.hypot(x, y)]
        for vector, usual in self._vectors(columns):
            inputs += [np.hypot(*vector) / usual, *(vector / usual)]
        return inputs

    def _gentle(self, columns: np.ndarray) -> list[np.ndarray]:
        """Bearings and logarithms: a small network learns zones from them, and jumps do no harm."""
        right, ahead = columns[[RIGHT, AHEAD]]
        distance = np.sqrt(right**2 + ahead**2) + 1e-6
        inputs = [
            np.log2(1 + columns[SPEED] / self._speed) - 1,
            np.sign(columns[SWERVE]) * np.log1p(abs(columns[SWERVE]) / self._swerve),
            right / distance,
            ahead / distance,
            (np.log(distance + _NEAR) - self._distance[0]) / self._distance[1],
        ]
        for (x, y), usual in self._vectors(columns):
            size = np.sqrt(x**2 + y**2) + 1e-6
            gentle = np.log1p(size / usual) / np.float32(np.log(2))
            inputs += [gentle - 1, gentle * x / size, gentle * y / size]
        return inputs

    def _vectors(self, columns: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The neighbour's velocity and acceleration, each with its usual size."""
        return [
            (columns[[RIGHTWARDS, FORWARDS]], self._speed),
            (columns[[NEIGHBOUR_SWERVE, SURGE]], self._swerve),
        ]
