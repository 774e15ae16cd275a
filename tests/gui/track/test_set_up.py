import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.base._cores import available_cores
from napari_idtrack.gui._dock import REVIEW, SET_UP
from napari_idtrack.settings._settings import Settings
from napari_idtrack.settings._settings_file import read_settings


@pytest.fixture
def setup(user, video, apart):
    dock = user.open(video)
    user.go_to(apart)
    return dock.setup


@pytest.fixture
def by_threshold(setup):
    """Where animals are lacking, the network would search for them after every change."""
    setup.form.override("detector", "threshold")


def blobs(user):
    return user.viewer.layers["preview"].data[int(user.viewer.dims.point[0])]


def test_the_form_shows_help_and_estimates_which_can_be_overridden(user, setup):
    elsewhere = {"animals", "regions", "intervals", "examples"}
    assert {*setup.form.rows, *elsewhere} == set(Settings.model_fields)
    for name, row in setup.form.rows.items():
        assert Settings.model_fields[name].description in row.box.toolTip()

    # Estimates are shown, but are not overrides.
    assert setup.form.rows["polarity"].widgets[0].value == "dark"
    assert 25 < setup.form.rows["body_length"].widgets[0].value < 45
    assert setup.form.rows["fps"].widgets[0].value == 30
    assert setup.form.rows["threads"].widgets[0].value == available_cores()
    assert setup.form.animals.native.placeholderText() == "about 3?"
    assert setup.settings() == Settings()

    # An override changes the preview, and can be taken back.
    user.unfold("detection")
    area, before = setup.form.rows["area"], blobs(user)
    low, high = (widget.value for widget in area.widgets)
    user.type(area.widgets[0].native.lineEdit(), int(high) - 1)
    assert setup.settings() == Settings(detector="threshold", area=(high - 1, high))
    assert not blobs(user).any() and setup.blobs.text().startswith("0 blobs")
    user.press(area.back)
    assert area.widgets[0].value == low and setup.settings() == Settings()
    assert (blobs(user) == before).all()

    # Switching the background off estimates the intensity again.
    intensity = setup.form.rows["intensity"].widgets
    user.type(intensity[0].native.lineEdit(), 33)
    user.press(setup.form.rows["background"].widgets[0].native)
    assert setup.settings() == Settings(background=False)
    assert intensity[0].value == 0 and intensity[1].value < 255

    # Closing the dock leaves only the video.
    user.close_dock()
    assert [layer.name for layer in user.viewer.layers] == ["fish.mp4"]


def test_the_previewed_detector_stays_while_its_values_are_changed(user, setup):
    setup.form.show_estimates({"detector": "contrast", "intensity": (20, 255)})
    user.unfold("detection")
    intensity = setup.form.rows["intensity"]
    user.type(intensity.widgets[0].native.lineEdit(), 33)
    assert setup.settings() == Settings(detector="contrast", intensity=(33, 255))
    assert setup.preview.estimate.settings.detector == "contrast"
    assert not intensity.widgets[1].enabled
    user.press(intensity.back)
    assert setup.settings() == Settings() and intensity.widgets[1].enabled


@pytest.mark.usefixtures("by_threshold")
def test_drawn_regions_include_and_exclude(user, setup, truth, apart):
    first, second, _ = truth["xy"][apart]
    user.unfold("regions")
    user.press(setup.table.exclude)
    user.drag(first - 22, first + 22)
    assert_allclose(np.mean(setup.settings().regions[0].points, axis=0), first, atol=1)
    assert [bool(blobs(user)[round(y), round(x)]) for x, y in truth["xy"][apart]] == [0, 1, 1]

    user.press(setup.table.lines[0].remove)
    setup.table.shape.setCurrentText("ellipse")
    user.press(setup.table.include)
    user.drag(second - 24, second + 24)
    (region,) = setup.settings().regions
    assert_allclose(np.linalg.norm(region.points - second, axis=1), 24, atol=1.5)
    assert [bool(blobs(user)[round(y), round(x)]) for x, y in truth["xy"][apart]] == [0, 1, 0]

    user.viewer.layers.remove("regions")
    user.settle()
    assert setup.settings().regions == () and blobs(user).max() == 3


@pytest.mark.usefixtures("by_threshold")
def test_a_plate_is_one_rectangle_and_two_numbers(user, setup):
    user.type(setup.form.animals.native, 3)
    user.unfold("regions")
    user.press(setup.table.include)
    user.drag((210, 200), (30, 40))
    user.type(setup.table.lines[0].numbers["rows"].lineEdit(), 4)
    user.type(setup.table.lines[0].numbers["columns"].lineEdit(), 6)
    assert setup.settings().arena_sizes == [1] * 24 and user.dock.message.text == ""
    assert setup.form.animals.native.placeholderText() == "24, in 24 arenas"
    arenas = user.viewer.layers["arenas"]
    assert list(arenas.text.values) == [str(n) for n in range(1, 25)]
    assert_allclose(arenas.data[7].mean(axis=0), (100, 75), atol=1)


@pytest.mark.usefixtures("by_threshold")
def test_each_tube_drawn_takes_the_number_of_the_last(user, setup):
    user.unfold("regions")
    user.press(setup.table.include)
    user.drag((10, 10), (60, 200))
    user.type(setup.table.lines[0].numbers["animals"].lineEdit(), 2)
    user.drag((80, 10), (130, 200))
    user.drag((150, 10), (200, 200))
    assert setup.settings().arena_sizes == [2, 2, 2]
    assert list(user.viewer.layers["arenas"].text.values) == ["1-2", "3-4", "5-6"]


@pytest.mark.usefixtures("by_threshold")
def test_intervals_come_from_the_slider_or_are_typed(user, setup):
    user.unfold("intervals")
    for frame, button in ((10, "start"), (60, "stop"), (100, "start")):
        user.go_to(frame)
        user.press(getattr(setup.intervals, button))
    assert setup.settings().intervals == ((10, 60), (100, 150))
    user.go_to(80)
    assert "outside the intervals" in setup.blobs.text()
    for text, complaint in (("soon", "not an interval"), ("900-950", "beyond"), ("5-90", "")):
        user.type(setup.intervals.text, text)
        assert complaint in user.dock.message.text and bool(complaint) == bool(
            user.dock.message.text
        )
    assert blobs(user).any()


def test_settings_reach_the_run_and_come_back_with_the_result(user, setup, video):
    file = video.with_name("mine.toml")
    file.write_text(
        'method = "motion"\nintervals = [[20, 70]]\n'
        "[[regions]]\npoints = [[0, 0], [239, 0], [239, 239], [0, 239]]\nanimals = 3"
    )
    given = read_settings(file)
    user.unfold("other")
    user.press(setup.files.load)
    user.choose(file)
    user.press(setup.files.save)
    user.choose(video.with_name("again"))
    assert read_settings(video.with_name("again.toml")) == given

    user.press(user.dock.track.track)
    assert user.dock.tabs.currentIndex() == REVIEW
    folder = video.with_suffix(".idtrack")
    assert set(np.flatnonzero(np.isfinite(idtrack.load(folder).xy).any(axis=(1, 2)))) == {
        *range(20, 70)
    }
    user.viewer.layers.clear()
    user.open(folder)
    user.turn_to(SET_UP)
    assert setup.settings().regions == given.regions
    assert setup.settings().area == read_settings(folder / "settings.toml").area
    assert not user.viewer.layers["identities"].visible and user.viewer.layers["regions"].visible


def test_each_video_keeps_its_own_settings(user, setup, video, filmed):
    user.type(setup.form.animals.native, 3)
    user.open(filmed)
    assert setup.settings() == Settings()
    user.dock.source.choice.setCurrentIndex(0)
    user.settle()
    assert setup.settings() == Settings(animals=3)
    assert [layer.visible for layer in user.viewer.layers] == [True, False, True]


def test_a_stack_that_napari_itself_opened_can_be_tracked(user, video, apart):
    frames = np.asarray(idtrack.open_video(video))
    tifffile.imwrite(video.with_suffix(".tif"), frames)
    dock = user.open_dock()
    user.viewer.open(video.with_suffix(".tif"), plugin="napari")
    user.go_to(apart)
    assert dock.setup.blobs.text().startswith("3 blobs")
