"""The sample video, simulated on first use so that nothing is shipped or downloaded."""

import zlib
from pathlib import Path

from platformdirs import user_cache_path

from napari_idtrack.base._progress import Work
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import SCENES

SAMPLE = SCENES["sample"]

_NAME = "sample.mp4"


def sample_video() -> Work[Path]:
    """The sample in the user's cache folder, with its `truth.npz` beside it."""
    # Named after the scene, so that a release that changes it is not served the old video.
    folder = user_cache_path("napari-idtrack") / f"sample-{zlib.crc32(repr(SAMPLE).encode()):08x}"
    if not (folder / _NAME).is_file():
        yield from render(SAMPLE, folder, name=_NAME)
    return folder / _NAME
