"""Writes a scene as a video with its truth."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._files import replace_all
from napari_idtrack.base._progress import Progress, Work
from napari_idtrack.simulate._film import film
from napari_idtrack.simulate._scenes import FPS, Scene

TRUTH_NAME = "truth.npz"

_STAGE = "Simulating"
# Without the last two, x264's output varies from run to run and from machine to machine.
_ENCODING = {
    "crf": "19",
    "preset": "veryfast",
    "g": "60",
    "threads": "2",
    "x264-params": "cpu-independent=1",
}


def render(
    scene: Scene,
    folder: str | os.PathLike[str],
    seed: int = 0,
    day: int = 0,
    *,
    name: str = "video.mp4",
) -> Work[Path]:
    """Write a video and `truth.npz` into a folder, and return the video's path.

    Work that is stopped leaves the folder's files as they were.

    Parameters
    ----------
    scene : Scene
    folder : path
        Made if it is missing.
    seed : int
        Picks the animals.
    day : int
        Another day shows the same animals in another order, on other paths, under other light.
    name : str
        Of the video.

    Notes
    -----
    The truth holds these arrays:

    - `xy`, (frames, animals, 2): centroids in pixels, x first; NaN if hidden
    - `alone`, (frames, animals): wholly visible, and touching no other animal
    - `known`, (frames, animals): false while some, but under half, of the body shows
    - `heading`, (frames, animals): radians from +x towards +y
    - `animal`, (animals,): which of the seed's animals each column shows
    - `body_length`: pixels
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".partial-", dir=folder) as temporary:
            partial = Path(temporary).absolute()
            yield from _write(scene, seed, day, partial / name, partial / TRUTH_NAME)
            # The video comes last, so that where it is found, its truth is too.
            replace_all({folder / file: partial / file for file in (TRUTH_NAME, name)})
    except OSError as error:
        raise IdtrackError(
            f"The simulated video cannot be written to {folder} ({error.strerror}). "
            "Choose a folder that you can write to, on a drive with room."
        ) from error
    return folder / name


def _write(scene: Scene, seed: int, day: int, video: Path, truth: Path) -> Work[None]:
    animal, shots = film(scene, seed, day)
    rows = []
    with av.open(str(video), "w") as container:
        stream = container.add_stream("libx264", rate=FPS, options=_ENCODING)
        stream.codec_context.width = stream.codec_context.height = scene.size
        for frame, shot in enumerate(shots):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(shot.image, format="gray")))
            rows.append((shot.xy, shot.alone, shot.known, shot.heading))
            yield Progress(_STAGE, frame + 1, scene.frames)
        container.mux(stream.encode())
    xy, alone, known, heading = map(np.array, zip(*rows, strict=True))
    np.savez_compressed(
        truth,
        xy=xy,
        alone=alone,
        known=known,
        heading=heading,
        animal=animal,
        body_length=scene.body_length,
    )
