import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.fingerprint import _method

ANIMALS, TAKE = 3, 30  # frames between two cuts
# The lane of each animal in each take. Motion cannot tell who has changed lanes in a cut.
LANES = np.array([[0, 1, 2], [2, 0, 1], [1, 0, 2], [0, 2, 1]])


def film(folder, lanes):
    """Animals of one size and three patterns. Returns their (frames, animals, 2) positions."""
    folder.mkdir()
    random, (y, x) = np.random.default_rng(0), np.indices((120, 220))
    xy = np.zeros((TAKE * len(lanes), ANIMALS, 2))
    for frame, places in enumerate(xy):
        picture = random.normal(200, 1, x.shape)
        for animal, lane in enumerate(lanes[frame // TAKE]):
            places[animal] = 25 + 5.5 * (frame % TAKE), 20 + 40 * lane
            along, across = x - places[animal, 0], y - places[animal, 1]
            body = (along / 14) ** 2 + (across / 4.5) ** 2 < 1
            picture -= body * (110 + 25 * np.cos(along * (0.15, 0.45, 0.9)[animal]))
        cv2.imwrite(str(folder / f"{frame}.png"), picture.astype(np.uint8))
    return xy


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    """The truth, the result, and the case that the method was given."""
    folder, cases, identify = tmp_path_factory.mktemp("fingerprint"), [], _method.identify
    truth = film(folder / "video", LANES)

    def watched(case, device):
        pixels = type(case.pixels())(*map(np.array, case.pixels()))
        cases.append(replace(case, pixels=lambda: pixels))
        return identify(case, device)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_method, "identify", watched)
        tracking = idtrack.track(folder / "video", ANIMALS, method="fingerprint", fps=30)
    return truth, tracking, cases[0]


def test_animals_keep_their_identities_across_cuts(tracked):
    truth, tracking, _ = tracked
    order = np.argsort(tracking.xy[0, :, 1])
    assert np.abs(tracking.xy[:, order] - truth).max() < 1
    (details,) = json.loads((tracking.folder / "report.json").read_text())["method"]
    assert details["identified"] == 1
    assert details["sets_used"] == len(LANES)
    assert details["references"] > 3 * TAKE
    assert details["estimated_accuracy"] > 0.99
    assert not tracking.warnings


def test_the_result_shows_that_most_pixels_help_to_identify(tracked):
    picture = cv2.imread(str(tracked[1].folder / "identifying-pixels.png")).astype(int)
    warmth = picture[..., 2] - picture[..., 0]
    assert np.sum(warmth > 50) > 10 * np.sum(warmth < -50) > 0  # the legend has both
    bands = np.diff((warmth[:, : picture.shape[1] // 2] > 50).any(axis=1).astype(int)) == 1
    assert bands.sum() == ANIMALS


def test_the_path_of_a_gpu_finds_the_same(tracked):
    here, there = (run_to_end(_method.identify(tracked[2], device)) for device in ("cpu", "cpu:0"))
    assert (here.identity == there.identity).all()
    assert (here.probability == there.probability).all()
    assert (here.picture == there.picture).all()


def test_animals_that_are_never_all_apart_are_refused(tracked):
    case = replace(tracked[2], linked=replace(tracked[2].linked, animals=ANIMALS + 1))
    with pytest.raises(IdtrackError, match=r"all 4 animals are seen apart.*default method"):
        run_to_end(_method.identify(case, "cpu"))


def test_too_few_references_give_a_warning(tmp_path):
    film(tmp_path / "video", LANES[:1])
    tracking = idtrack.track(tmp_path / "video", ANIMALS, method="fingerprint", fps=30)
    assert any("reference images of each animal" in warning for warning in tracking.warnings)


@pytest.mark.parametrize("most", [20, 60])
def test_the_setting_limits_the_references(tracked, most):
    case = replace(tracked[2], settings=tracked[2].settings.changed(references=most))
    found = run_to_end(_method.identify(case, "cpu"))
    assert found.details["references"] == most
    assert ["references is 20" in warning for warning in found.warnings] == [True] * (most < 50)
