import os
from itertools import islice

import av
import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._colours import identity_colours
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.render import _individuals
from napari_idtrack.render._render import render_steps

FLOOR = (150, 120, 90)


@pytest.fixture
def tracking(annotated):
    return annotated


@pytest.fixture
def video(tracking, write_video, tmp_path):
    """Beside the result, with a white dot at each position."""
    images = np.full((30, *tracking._result.report.frame_shape, 3), FLOOR, np.uint8)
    for image, places in zip(images, tracking.xy, strict=True):
        for place in places[np.isfinite(places[:, 0])]:
            cv2.circle(image, place.round().astype(int).tolist(), 2, (255, 255, 255), cv2.FILLED)
    return write_video(tmp_path / os.path.basename(tracking._result.report.video[0]), images)


def played(path):
    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt) == ("h264", "yuv420p")
        assert container.streams.video[0].average_rate == 30
        return np.array([frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)])


def test_each_animal_is_marked_in_its_colour_while_it_is_in_sight(tracking, video, tmp_path):
    tracking.annotate(names={})
    assert main(["render", str(tracking.folder), "--out", str(tmp_path / "drawn.mp4")]) == 0
    images, colours = played(tmp_path / "drawn.mp4"), 255 * identity_colours(3)
    assert images.shape == (30, *tracking._result.report.frame_shape, 3)
    np.testing.assert_allclose(np.median(images, axis=(0, 1, 2)), FLOOR, atol=4)
    for frame in (0, 9, 10):  # the swap begins at 10
        x, y = tracking.xy[frame].round().astype(int).T
        nearest = np.linalg.norm(images[frame, y, x, None] - colours, axis=-1).argmin(axis=1)
        assert list(nearest) == [0, 1, 2]
    third = (np.linalg.norm(images - colours[2], axis=-1) < 50).sum(axis=(1, 2))
    assert third[:21].all() and not third[25:].any()

    tracking.annotate(names={3: "Ada"})
    named = played(run_to_end(render_steps(tracking._result, tmp_path / "named.mkv")))
    assert (np.linalg.norm(named[0] - colours[2], axis=-1) < 50).sum() > 1.5 * third[0]


def test_each_animal_is_in_the_middle_of_its_own_video(tracking, video, tmp_path, monkeypatch):
    monkeypatch.setattr(_individuals, "_ENCODERS_AT_ONCE", 2)
    out = tmp_path / "animals"
    assert main(["render", str(tracking.folder), "--out", str(out), "--individuals"]) == 0
    paths = sorted(out.iterdir())
    assert [path.name for path in paths] == ["1_1_1.mp4", "2.mp4", "3_Müller_nan_5.mp4"]
    for path, seen in zip(paths, np.isfinite(tracking.xy[..., 0]).T, strict=True):
        images = played(path)
        middle = images.shape[1] // 2
        assert images[seen, middle, middle].min() > 200
        assert images[~seen].max(initial=0) < 10


@pytest.mark.parametrize("individuals", [False, True])
def test_a_stopped_render_leaves_nothing(tracking, video, tmp_path, contents, individuals):
    before = contents(tmp_path)
    work = render_steps(tracking._result, tmp_path / "out.mp4", individuals=individuals)
    *_, progress = islice(work, 25)
    assert 0 < progress.done < progress.total
    assert contents(tmp_path) != before
    work.close()
    assert contents(tmp_path) == before


def test_no_video_of_the_users_is_replaced(tracking, video, tmp_path, contents):
    (tmp_path / "2.mp4").write_text("mine")
    (tmp_path / "link.mp4").hardlink_to(video)
    before = contents(tmp_path)
    for path, individuals, words in (
        (video, False, "the recording that was tracked"),
        (tmp_path / "link.mp4", False, "the recording that was tracked"),
        (video, True, "need a folder"),
        (tmp_path, True, "2.mp4 exists"),
        (tmp_path / "out.gif", False, "End it in .mp4"),
    ):
        with pytest.raises(idtrack.IdtrackError, match=words):
            run_to_end(render_steps(tracking._result, path, individuals=individuals))
    assert contents(tmp_path) == before


def test_a_lost_video_is_asked_for(tracking, tmp_path, capsys):
    assert main(["render", str(tracking.folder), "--out", str(tmp_path / "out.mp4")]) == 2
    assert "Put it beside the result" in capsys.readouterr().err
