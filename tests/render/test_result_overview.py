"""overview.png. The tests of the commands and of the dock look for it too."""

import shutil

import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack._tracking import unwrap
from napari_idtrack.base._colours import VERDICT_COLOURS, identity_colours
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.editing._labels import identity_labels
from napari_idtrack.editing._saving import save_copy
from napari_idtrack.editing._video import video_of
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.pipeline._run import run
from napari_idtrack.render._overview import chosen_frames
from napari_idtrack.render._panels import Panels
from napari_idtrack.settings._settings import make_settings
from napari_idtrack.video._part import ArraySource

QUICK = {"animals": 3, "method": "motion"}


def overview(result):
    """What is beneath the heading, which must have the colour of the verdict."""
    image = cv2.imread(str(result.folder / "overview.png"))[..., ::-1]
    heading = (image[:, 0] == VERDICT_COLOURS[result.judgement.verdict]).all(axis=1)
    assert heading[0] and (image[heading] == 255).all(axis=2).sum() > 500, "it has white text"
    assert max(image.shape) < 1400
    return image[~heading]


def drawn(image, animals):
    """For each identity, where its colour is."""
    colours = (255 * identity_colours(animals)).round()
    return [np.argwhere(cv2.inRange(image, colour, colour))[:, ::-1] for colour in colours]


def test_outlines_and_close_ups_are_where_the_animals_are(tiny_result):
    result = unwrap(idtrack.load(tiny_result))
    report, frame = result.report, 0
    (picture,) = video_of(result).pictures([frame])
    labels = identity_labels(result.identities, report, result.data, frame)
    panels = Panels(result.xy, report, zoom=3)
    with_outlines, without = (panels.frame(frame, picture, some) for some in (labels, None))
    outlines = np.where((with_outlines != without).any(axis=2)[..., None], with_outlines, 0)
    for animal, places in enumerate(drawn(outlines, 3)):
        assert np.linalg.norm(places.mean(axis=0) / 3 - result.xy[frame, animal]) < 4
        close = panels.close_up(frame, animal, picture, labels, 100)
        assert np.ptp(close[50, 50]) == 0 and close[50, 50, 0] < np.median(picture.grey) - 30
    assert all(len(places) > 500 for places in drawn(overview(result), 3))


@pytest.mark.parametrize("kind", ["16 bits", "colour", "blank", "intervals"])
def test_it_shows_the_frames_that_were_tracked_as_they_look(tiny_video, tmp_path, kind):
    frames, settings = np.array(idtrack.open_video(tiny_video)), dict(QUICK)
    floor = np.median(frames)
    tint = np.array([1, 0.75, 0.5] if kind == "colour" else [1, 1, 1])
    if kind == "16 bits":
        frames = frames.astype(np.uint16) * 16
    elif kind == "colour":
        frames = (frames[..., None] * tint).astype(np.uint8)
    elif kind == "blank":
        frames[:15] = 0
    else:
        frames[:35] //= 2
        settings["intervals"] = [(35, 60)]
    source = ArraySource(frames, "layer", rgb=kind == "colour", fps=30)
    image = overview(run_to_end(run(source, make_settings(settings), tmp_path / "out")))
    first_frame = image[150:400, 300:550].reshape(-1, 3)
    np.testing.assert_allclose(np.median(first_frame, axis=0), floor * tint, rtol=0.1)
    assert all(map(len, drawn(image, 3)))


@pytest.mark.parametrize(
    ("animals", "frames", "length", "shape", "filmed"),
    [
        (1, 1, 200, (640, 480), True),
        (100, 4, 7, (900, 120), True),
        (2, 2, 20, (24, 2000), True),
        (3, 20_000, 30, (300, 400), False),
    ],
)
def test_an_import_of_any_shape_has_one(
    write_video, tmp_path, animals, frames, length, shape, filmed
):
    rng, size = np.random.default_rng(0), np.array(shape[::-1])
    xy = size * (0.5 + 0.4 * np.sin(rng.uniform(0, 7, (animals, 2)) + np.c_[:frames][:, None] / 50))
    content = {"trajectories": xy, "body_length": length, "frames_per_second": 30}
    np.save(tmp_path / "paths.npy", np.array(content, object))
    film = np.full((frames * filmed, *shape, 3), (200, 200, 90), np.uint8)
    video = [write_video(tmp_path / "film.mkv", film)] if filmed else []
    result = run_to_end(import_steps(tmp_path / "paths.npy", tmp_path / "out", video))
    image = overview(result)
    assert all(map(len, drawn(image, animals)))
    assert (np.abs(image - np.array([200, 200, 90])).max(axis=2) < 5).any() == filmed


def test_the_frames_cost_little_to_decode_however_long_the_video():
    hour = np.arange(108_000)
    assert chosen_frames(hour, hour[::250]) == [18_000, 54_000, 90_000]
    assert chosen_frames(hour, hour[:1]) == [0, 101, 201]
    assert chosen_frames(hour[260:290], hour[::250]) == [260, 270, 280]
    assert chosen_frames(hour[7:8], hour[:1]) == [7]


def test_a_failure_to_draw_it_loses_no_result_and_leaves_no_old_one(
    tiny_video, tiny_result, monkeypatch
):
    def fail(*arguments):
        raise cv2.error("no memory")

    monkeypatch.setattr(cv2, "imencode", fail)
    tracking = idtrack.track(tiny_video, out=tiny_result, fps=10, **QUICK)
    assert unwrap(tracking).report.fps == 10 and not (tiny_result / "overview.png").exists()
    assert tracking.warnings[-1].startswith("overview.png could not be made (no memory)")


def test_one_that_cannot_be_replaced_loses_no_result(tiny_video, tiny_result):
    (tiny_result / "overview.png").unlink()
    (tiny_result / "overview.png").mkdir()
    result = unwrap(idtrack.track(tiny_video, out=tiny_result, **QUICK))
    assert result.warnings[-1].startswith("overview.png is not of this result")
    assert (result.data / "overview.png").is_file()


def test_the_users_own_picture_is_not_replaced(tiny_video, tmp_path):
    (tmp_path / "overview.png").write_text("mine")
    with pytest.raises(IdtrackError, match=r"overview\.png would be replaced"):
        idtrack.track(tiny_video, out=tmp_path, **QUICK)
    assert (tmp_path / "overview.png").read_text() == "mine"


def test_a_copy_has_the_overview_of_its_original_and_no_other(tiny_result, saved_result, tmp_path):
    picture, copy = (tiny_result / "overview.png").read_bytes(), tmp_path / "copy"
    tracking = idtrack.load(tiny_result / "overview.png")
    run_to_end(save_copy(unwrap(tracking), copy))
    shutil.rmtree(tiny_result)
    assert (copy / "overview.png").read_bytes() == picture
    run_to_end(save_copy(unwrap(idtrack.load(saved_result)), copy))
    assert not (copy / "overview.png").exists()
