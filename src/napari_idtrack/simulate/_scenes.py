"""What a simulated video shows, and the named scenes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

FPS = 30


@dataclass(frozen=True)
class Scene:
    """A round arena seen from above. Animal i is column i of the truth."""

    animals: int
    frames: int
    size: int  # side of the square frame, pixels
    body_length: float = 48.0  # pixels
    kind: Literal["fish", "fly"] = "fish"  # fish swim in bursts and bend; flies stop and go
    cohesion: float = 0.05  # pull towards neighbours: more means more crossings
    bright: bool = False  # light animals on a dark floor
    shelter: bool = False  # a roof hides animals; one always rests under it
    cuts: int = 0  # recording pauses: every animal is elsewhere afterwards
    still: int = 0  # this many animals, the first, never move
    variety: float = 1.0  # how much the animals differ from each other
    spacing: float = 0.22  # push away from close neighbours
    sizes: tuple[float, ...] = ()  # each animal's length, in body lengths
    shadow: bool = False  # each animal casts an offset, soft, weaker shadow
    sleep: float = 0.0  # animal 0 lies still for this share of the video, then moves
    flicker: bool = False  # the gain jitters, and the lights are dimmed once
    clutter: bool = False  # drifting dust, an object that is moved once, a passing hand
    waist: bool = False  # a pale band splits each body in two
    stride: int = 1  # steps of the motion for each frame: at 20, fish leap over a body length

    def __post_init__(self) -> None:
        if min(self.animals, self.frames, self.stride) < 1:
            raise ValueError("A scene needs at least one animal, one frame and one step a frame.")
        if self.sizes and len(self.sizes) != self.animals:
            raise ValueError(f"Give {self.animals} sizes, one for each animal, or none.")
        if self.size % 2 or self.size < 4 * self.lengths.max():
            raise ValueError("The frame's side must be even, and 4 times the longest animal.")

    @property
    def lengths(self) -> np.ndarray:
        """(animals,) pixels."""
        return self.body_length * np.array(self.sizes or (1.0,) * self.animals)


SCENES = {
    # For identification.
    "fish10": Scene(10, 1200, 720),
    "cuts": Scene(15, 1800, 900, cuts=8),
    "pauses": Scene(5, 300, 400, cuts=3),  # small enough for the published sizes on a CPU
    "shelter": Scene(12, 2400, 800, shelter=True),
    "flies30": Scene(30, 2400, 900, 30.0, "fly", cohesion=0.02, bright=True, still=2),
    "crowd": Scene(40, 1800, 640, cohesion=0.08, spacing=0.15),
    "alike": Scene(20, 2400, 900, variety=0.4, cuts=3),
    "tiny": Scene(20, 2400, 480, 22.0),
    "fish60": Scene(60, 2000, 1600),
    "fish100": Scene(100, 2000, 2000),
    # Too hard on purpose, for the honesty of the probabilities.
    "clones": Scene(15, 1200, 600, variety=0.0, cuts=2),
    "twins": Scene(20, 1500, 640, variety=0.12, cuts=5),
    "cousins": Scene(20, 1500, 640, variety=0.18, cuts=5),
    "specks": Scene(20, 1500, 360, 16.0, variety=0.5, cuts=5),
    "grains": Scene(20, 1500, 360, 16.0, variety=0.75, cuts=5),
    "throng": Scene(40, 1200, 400, 30.0, cohesion=0.08, spacing=0.1, variety=0.1),
    "hideout": Scene(12, 1800, 600, 36.0, shelter=True, variety=0.2),
    "jerky": Scene(20, 800, 600, variety=0.2, stride=5),
    # For the demo.
    "sample": Scene(6, 300, 480),
    # For detection.
    "statue": Scene(2, 400, 480, 36.0, "fly", cohesion=0.0, still=1, sizes=(2.5, 1), shadow=True),
    "sleeper": Scene(5, 600, 480, sleep=0.85),
    "flicker": Scene(6, 400, 480, flicker=True),
    "clutter": Scene(6, 600, 520, clutter=True),
    "pieces": Scene(6, 400, 480, waist=True),
    "sizes": Scene(6, 600, 600, sizes=(0.5, 0.7, 1, 1, 1.4, 2)),
    "leaps": Scene(6, 600, 600, stride=20),
}
