import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

GROUP = Scene(animals=4, frames=90, size=260, body_length=40, cohesion=0)
# A seed's first animals are the same in a group of any size.
FILMS = {
    "monday": (GROUP, 0, 0),
    "tuesday": (GROUP, 0, 1),
    "more and nearer": (replace(GROUP, animals=6, size=400, body_length=56), 0, 2),
    "strangers": (GROUP, 1, 0),
    # The method fingerprint needs more images, and animals that differ more.
    "long": (replace(GROUP, animals=3, frames=180, variety=2), 0, 3),
    "long and nearer": (replace(GROUP, frames=180, size=300, body_length=48, variety=2), 0, 4),
}


@dataclass(frozen=True)
class Film:
    video: Path
    folder: Path

    def animals(self, tracking):
        """Which of the seed's animals each identity of a result of this video is."""
        with np.load(self.video.with_name("truth.npz")) as truth:
            apart = np.linalg.norm(tracking.xy[:, :, None] - truth["xy"][:, None], axis=-1)
            return truth["animal"][np.nanmedian(apart, axis=0).argmin(axis=1)].tolist()


@pytest.fixture(scope="session")
def films(tmp_path_factory):
    made = {}
    for name, (scene, seed, day) in FILMS.items():
        video = run_to_end(render(scene, tmp_path_factory.mktemp("film"), seed, day))
        method = "contrastive" if name == "monday" else "motion"
        made[name] = Film(video, idtrack.track(video, scene.animals, method=method).folder)
    return made


@pytest.fixture
def copy_of(films, tmp_path, monkeypatch):
    """Opens the test's own copy of a film's result. Such plain cases need little sampling."""
    monkeypatch.setattr("napari_idtrack.match._odds._SWEEPS", (30, 30))
    return lambda name: idtrack.load(shutil.copytree(films[name].folder, tmp_path / name))
