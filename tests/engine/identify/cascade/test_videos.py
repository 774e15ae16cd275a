import json

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene


def test_it_follows_the_true_animals_and_names_its_protocol(tiny_video, tmp_path):
    tracking = idtrack.track(tiny_video, 3, out=tmp_path, method="cascade")
    (details,) = json.loads((tmp_path / "report.json").read_text())["method"]
    assert details["protocol"] in (1, 2) and details["frames_with_extra_blobs"] == 0
    assert min(details["identified"], details["estimated_accuracy"]) > 0.95
    truth = np.load(tiny_video.with_name("truth.npz"))
    apart = np.linalg.norm(tracking.xy[:, None] - truth["xy"][:, :, None], axis=3)
    partner = np.nanmean(apart, axis=0).argmin(axis=1)
    assert (apart[:, range(3), partner][truth["alone"]] < 7).all()


def test_more_blobs_than_animals_are_reported(tiny_video, tmp_path):
    tracking = idtrack.track(tiny_video, 2, out=tmp_path, method="cascade")
    (details,) = json.loads((tmp_path / "report.json").read_text())["method"]
    apart = np.load(tiny_video.with_name("truth.npz"))["alone"].all(axis=1)
    assert 0 < apart.sum() <= details["frames_with_extra_blobs"]
    assert any("more blobs than the 2 animals in frames" in w for w in tracking.warnings)


@pytest.mark.slow
def test_with_no_global_fragment_it_points_to_the_default_method(tiny_video, tmp_path):
    with pytest.raises(idtrack.IdtrackError, match=r"no global fragment.*default method"):
        idtrack.track(tiny_video, 4, out=tmp_path, method="cascade")


@pytest.mark.slow
def test_a_cascade_that_falls_short_is_never_good(tmp_path):
    """No fragment is certain enough to be accepted, though all their votes are unanimous."""
    scene = Scene(animals=3, frames=60, size=320, body_length=32, cuts=1, variety=4, cohesion=0)
    video, short = run_to_end(render(scene, tmp_path)), {"min_certainty": 1, "max_epochs": 20}
    assert idtrack.track(video, 3, method="cascade", acceptable_share=0, **short).verdict == "good"
    tracking = idtrack.track(video, 3, method="cascade", attempts=1, **short)
    assert tracking.verdict == "check" and any("No protocol" in w for w in tracking.warnings)
