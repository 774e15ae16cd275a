"""What the solver needs in order to decide again, with no video."""

from dataclasses import dataclass, field

import numpy as np

EVIDENCE = "evidence.npz"


@dataclass(frozen=True)
class Evidence:
    """Bodies and fragments are those of the `Record`. For the log-odds, see `Fragments`."""

    first_identity: np.ndarray  # (arenas,) from 0. An arena where nothing was found is left out.
    animals: np.ndarray  # (arenas,)
    grid: np.ndarray  # (arenas, 4): the fields of `CropGrid`
    arena: np.ndarray  # (fragments,) int16; -1 for a surplus one
    appear: np.ndarray  # (fragments,) float32
    vanish: np.ndarray  # (fragments,) float32
    news: np.ndarray  # (fragments,) float32: its `appearance_weight`. The name is a stored key.
    before: np.ndarray  # (links,) int32 fragment
    after: np.ndarray  # (links,) int32 fragment
    score: np.ndarray  # (links,) float32
    body_whole: np.ndarray  # (bodies,) bool: its crop shows one whole animal
    body_pose: np.ndarray  # (bodies, 4) float32 in the reduced frame: see `crops`
    # (bodies, 3) float16: see `Blobs.colour`. Empty where it was not measured.
    body_colour: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.float16))
