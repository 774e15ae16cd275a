"""The troubles of a laboratory's video, each drawn small. Only the number of animals is given."""

import shutil
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.detectors import _choose
from napari_idtrack.engine.link._fragments import VANISH
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene
from napari_idtrack.video._recording import open_recording

Y, X = np.mgrid[:150, :200, :1][:2].astype(np.float32)


def warned(tracking, words):
    return any(words in warning for warning in tracking.warnings)


def detector(tracking):
    return tracking._result.settings.detector


def clock(image, frame):
    return cv2.putText(image.astype(np.uint8), f"9:41:{frame:03}", (4, 20), 0, 0.6, (0, 0, 0), 2)


def test_a_clean_video_takes_the_threshold_and_is_good(draw):
    tracking = (drawing := draw()).track()
    assert drawing.idf1(tracking) == 100
    assert (detector(tracking), tracking.verdict, tracking.coverage) == ("threshold", "good", 1)
    assert tracking.warnings == []


@pytest.mark.parametrize(
    "effect",
    [
        pytest.param(
            lambda image, k: (
                image * (1 - 0.45 * np.exp(-((X - 2 * k) ** 2 + (Y - 75) ** 2) / 3000))
            ),
            id="a passing shadow",
        ),
        pytest.param(lambda image, k: image * (1 - k * (0.002 + X / 40_000)), id="dusk"),
        pytest.param(lambda image, k: image * (1 + 0.15 * np.sin(Y / 8 + k)), id="bands"),
        pytest.param(lambda image, k: np.where(X > 60, 255 - image, image), id="two floors"),
        pytest.param(clock, id="a clock"),
    ],
)
def test_detection_holds_when_the_picture_is_troubled(effect, draw):
    tracking = (drawing := draw().filmed(effect)).track()
    assert drawing.idf1(tracking) >= 99
    assert tracking.verdict != "failed"


@pytest.mark.parametrize(
    "colours",
    [
        pytest.param(((30, 30, 30), (250, 250, 250)), id="black and white"),
        pytest.param(((220, 120, 120), (100, 180, 120)), id="as bright as the floor"),
    ],
)
def test_animals_of_any_shade_are_found_and_never_confused(colours, draw):
    drawing = draw().but(colours=colours)
    # They change circles while the recording is paused, so that only their shade tells who is who.
    drawing.xy[45:], drawing.heading[45:] = (
        drawing.xy[10:55, ::-1].copy(),
        drawing.heading[10:55, ::-1].copy(),
    )
    tracking = drawing.track(method="contrastive")
    assert drawing.idf1(tracking) == 100
    tracking.solve()
    assert drawing.idf1(tracking) == 100


@pytest.mark.slow
def test_the_position_is_the_bodys_though_a_cable_joins_it(draw):
    drawing = draw(1)

    def cable(image, k):
        return cv2.line(image, (100, 0), drawing.xy[k, 0].astype(int).tolist(), (40, 40, 40), 2)

    assert drawing.idf1(drawing.filmed(cable).track()) >= 99


def test_a_knock_is_told_and_positions_stay_those_of_the_frame(draw):
    drawing = draw().filmed(lambda image, k: np.roll(image, 7 * (k >= 50), axis=1))
    tracking = drawing.track()
    assert drawing.idf1(tracking, (np.arange(90) >= 50)[:, None, None] * [7, 0]) >= 99
    assert warned(tracking, "first at frame 50 and by up to 7 pixels")
    assert tracking.verdict == "check"


def test_blank_frames_decide_nothing_and_are_listed(draw):
    drawing = draw().filmed(lambda image, k: image * (k >= 50) + 255 * (k == 70))
    drawing.xy[:50] = drawing.xy[70] = np.nan
    tracking = drawing.track()
    assert drawing.idf1(tracking) == 100
    assert warned(tracking, "black or washed out at frame 0-49, 70,")
    assert tracking.coverage == pytest.approx(39 / 90)
    assert tracking.estimated_accuracy > 0.99


def test_an_empty_start_is_no_error(draw):
    drawing = draw(frames=120)
    drawing.xy[:70] = np.nan
    tracking = drawing.track(detector="threshold")
    assert (drawing.idf1(tracking), tracking.verdict) == (100, "good")


def test_repeated_pictures_keep_identities_and_are_told(draw):
    drawing = draw().picked(np.arange(90) // 3 * 3)
    tracking = drawing.track()
    assert drawing.idf1(tracking) == 100
    assert any(
        warned(tracking, f"About {share}% of the frames seem to repeat")
        for share in (64, 65, 66, 67)
    )


def test_pixels_that_are_not_square_are_told(tmp_path):
    with av.open(str(tmp_path / "wide.mp4"), "w") as container:
        stream = container.add_stream("libx264", rate=30, width=64, height=64)
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)
        frame = av.VideoFrame.from_ndarray(np.zeros((64, 64), np.uint8), format="gray")
        container.mux([*stream.encode(frame), *stream.encode()])
    assert "1.33 times as wide" in open_recording(tmp_path / "wide.mp4").warnings[0]


def test_an_animal_that_rests_for_most_of_the_video_is_found(draw):
    drawing = draw().but(colours=((30, 30, 30), (250, 250, 250))).resting(1, slice(20, None))
    assert drawing.idf1(drawing.track()) >= 99


@pytest.mark.parametrize("effect", [lambda image, k: image, clock], ids=["bare", "with a clock"])
def test_a_video_without_an_animal_says_so(effect, draw):
    drawing = draw(1).filmed(effect)
    drawing.xy[:] = np.nan
    cv2.circle(drawing.floor, (60, 100), 6, (40, 40, 40), -1)
    try:
        assert drawing.track().verdict == "failed"
    except idtrack.IdtrackError as error:
        assert "No animal was found" in str(error)


@pytest.mark.slow
def test_the_saved_settings_repeat_a_run_of_the_network(draw, tmp_path):
    first = draw().filmed(clock).track(detector="network")
    again = idtrack.track(
        tmp_path / "video.mkv", settings=first.folder / "settings.toml", out=tmp_path / "again"
    )
    assert detector(again) == "network"
    np.testing.assert_array_equal(first.xy, again.xy)
    assert draw().idf1(again) >= 99


def test_examples_find_an_animal_at_rest_and_the_next_video_needs_none(draw, tmp_path):
    drawing = draw(1).resting(0)
    taught = drawing.track(
        examples=[{"frame": 10, "points": drawing.xy[10] + 2}], out=tmp_path / "taught"
    )
    assert (drawing.idf1(taught), taught.verdict) == (100, "good")

    elsewhere = drawing.but(xy=drawing.xy + np.array([70, -30]))
    assert elsewhere.idf1(elsewhere.track("next.mkv", detector_from=taught.folder)) == 100
    with pytest.raises(idtrack.IdtrackError, match="--detector-from"):
        draw(1, 30).track("third.mkv", settings=taught.folder / "settings.toml")

    drawing.xy[:] = np.nan
    with pytest.raises(idtrack.IdtrackError, match="does not fit this video"):
        drawing.track("empty.mkv", detector_from=taught.folder)
    broken = shutil.copytree(taught.folder, tmp_path / "broken")
    next(broken.glob("data-*/detector.npz")).write_bytes(b"PK")
    with pytest.raises(idtrack.IdtrackError, match=r"detector\.npz is missing or damaged"):
        idtrack.track(tmp_path / "next.mkv", 1, detector_from=broken)


@pytest.mark.parametrize(
    ("example", "words"),
    [
        ({"frame": 20, "points": []}, "last frame is 19"),
        ({"frame": 0, "points": [[100, 160]]}, "outside the picture of 200 by 150"),
        ({"frame": 0, "points": [[9, 9], [50, 50]]}, "has 2 points"),
    ],
)
def test_an_example_that_cannot_be_is_refused(example, words, draw):
    with pytest.raises(idtrack.IdtrackError, match=words):
        draw(1, 20).track(examples=[example])


def test_the_length_of_slim_animals_at_rest_is_worked_out_from_clicks(tmp_path):
    video = run_to_end(render(Scene(3, 20, 300, still=3), tmp_path))
    examples = [{"frame": 0, "points": np.load(tmp_path / "truth.npz")["xy"][0]}]
    tracking = idtrack.track(video, 3, examples=examples, detector="contrast", method="motion")
    assert 24 < tracking._result.report.body_length < 60  # of 48; the faint tail is left out


def test_a_click_beside_a_long_mark_is_not_taken_to_be_on_it(draw):
    def flickering_edge(image, frame):
        return cv2.line(image, (0, 140), (199, 140), (255 * (frame % 7 > 3),) * 3, 5)

    drawing = draw(1).filmed(flickering_edge)
    examples = [{"frame": k, "points": drawing.xy[k]} for k in (5, 20)]
    assert drawing.idf1(drawing.track(examples=examples, detector="contrast")) >= 99


def test_animals_that_circle_together_on_a_bare_floor_are_no_moving_camera(draw):
    drawing = draw(frames=60)
    angle = np.arange(60)[:, None] * 0.1 + [0, 2]
    xy = np.array([100, 75]) + 50 * np.dstack([np.cos(angle), np.sin(angle)])
    drawing = drawing.but(xy=xy, heading=angle + np.pi / 2, floor=np.full((150, 200, 3), 200))
    tracking = drawing.track()
    assert (drawing.idf1(tracking), tracking.warnings) == (100, [])


def test_a_faint_animal_that_goes_about_by_itself_is_no_shadow(draw):
    drawing = draw().but(colours=((10, 10, 10), (95, 95, 95)))
    drawing.xy[:, 1] = drawing.xy[:, 0] + [105, 0]
    drawing.xy[:30, 1] = np.nan  # so that the clear one is the usual one
    assert drawing.idf1(drawing.track(detector="threshold", intensity=(25, 255))) == 100


def test_animals_little_larger_than_the_least_area_are_followed(draw):
    drawing = draw()
    assert drawing.idf1(drawing.track(area=(170, 2000))) == 100


@pytest.mark.slow
def test_an_animal_that_leaps_is_linked_to_where_it_lands(draw):
    drawing = draw()
    drawing.xy[:, 0] = np.column_stack([np.linspace(20, 40, 90), np.full(90, 30)])
    drawing.xy[50:, 0, 1] += 2.5 * 24
    evidence = np.load(next(drawing.track(animals=3).folder.glob("*/evidence.npz")))
    assert len(evidence["score"]) == 1 and evidence["score"][0] > 2 * VANISH


def test_examples_that_the_threshold_meets_keep_it_though_an_animal_is_often_away(
    draw, monkeypatch
):
    drawing = draw()
    drawing.xy[30:, 1] = np.nan
    monkeypatch.setattr(_choose, "set_scene", lambda *_: pytest.fail("another detector was tried"))
    tracking = drawing.track(examples=[{"frame": 10, "points": drawing.xy[10]}])
    assert detector(tracking) == "threshold" and drawing.idf1(tracking) == 100
