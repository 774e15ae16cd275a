"""Track a tiny video, so that numba compiles once and not in each process of the tests."""

from tempfile import TemporaryDirectory

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

SCENE = Scene(animals=3, frames=60, size=160, body_length=28)

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        idtrack.track(run_to_end(render(SCENE, folder)), SCENE.animals)
