import cv2
import numpy as np
import pytest

from napari_idtrack import IdtrackError
from napari_idtrack._track import chosen_settings
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.detect._regions import arena_map
from napari_idtrack.engine.detectors._exclusive_regions import with_arenas
from napari_idtrack.settings._settings import Settings
from napari_idtrack.settings._settings_file import load_settings
from napari_idtrack.video._part import ArraySource
from napari_idtrack.video._recording import open_recording

SAVED = """name = 'Zo\u00eb\u2019s fish'
VIDEO_PATHS = ['C:\\Users\\fish.avi']
intensity_ths = [0, 155]
area_ths = [100.0, inf]
tracking_intervals = ""
number_of_animals = 8
use_bkg = false
check_segmentation = false
resolution_reduction = 1.0
track_wo_identities = false
roi_list = []
exclusive_rois = false
device = ""
"""
SHAPE = (100, 200)


def box(sign, left, top, right, bottom):
    return f"{sign} Polygon {[[left, top], [right, top], [right, bottom], [left, bottom]]}"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "theirs.toml").write_text(text, encoding="utf-8")
        return load_settings(tmp_path / "theirs.toml")

    return load


def test_a_saved_file_carries_over_and_names_what_does_not(load, tmp_path, caplog):
    assert load(SAVED).settings == Settings(
        animals=8,
        polarity="dark",
        background=False,
        intensity=(0, 155),
        area=(100, 1e9),
        join=0,
        trim=0,
    )
    assert chosen_settings(tmp_path / "theirs.toml", {"animals": "5"}).animals == 5
    (message,) = caplog.messages
    assert message.endswith("ignored: name, video_paths, check_segmentation.")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("use_bkg = true\nintensity_ths = [0, 50]", {"intensity": (51, 255)}),
        ("use_bkg = true\nintensity_ths = [50, 255]", {"intensity": (51, 255)}),
        (
            "intensity_ths = [90, inf]",
            {"intensity": (90, 255), "polarity": "light", "background": False},
        ),
        ("number_of_animals = 0\ntrack_wo_identities = true", {"method": "motion"}),
        ("tracking_intervals = [10, 20]", {"intervals": ((10, 20),)}),
        ("tracking_intervals = [[1, 2], [5, 9]]", {"intervals": ((1, 2), (5, 9))}),
        (
            "number_of_animals = 2\nfps = 9\ndevice = 'cpu'",
            {"animals": 2, "fps": 9, "device": "cpu"},
        ),
    ],
)
def test_each_parameter_keeps_its_meaning(load, text, values):
    loaded = load(text)
    assert (loaded.settings.model_dump(exclude_defaults=True), loaded.notes) == (values, [])


def test_doubtful_parameters_are_remarked_on(load):
    loaded = load("area_ths = [50, 400]\nresolution_reduction = 0.5\nuse_bgk = true")
    assert loaded.settings.area == (50, 1600)
    assert "use_bgk (did you mean use_bkg?), resolution_reduction." in loaded.notes[0]
    assert "50 to 1600 full-size pixels" in loaded.notes[1]


def test_an_ellipse_is_that_of_opencv(load):
    text = "+ Ellipse {'center': [90, 50], 'axes': (60, 20), 'angle': 30}"
    ours = arena_map(load(f'roi_list = "{text}"').settings, SHAPE, SHAPE)
    theirs = cv2.ellipse(np.zeros(SHAPE, np.uint8), (90, 50), (60, 20), 30, 0, 360, 1, -1)
    assert (ours != theirs).sum() < 0.04 * theirs.sum()


def test_a_later_region_takes_back_part_of_an_exclusion(load):
    rois = [box("+", 5, 5, 150, 95), box("-", 20, 20, 120, 80), box("+", 40, 40, 60, 60)]
    rois += [box("+", 110, 10, 190, 30), box("-", 50, 50, 55, 55)]
    expected = np.zeros(SHAPE)
    expected[5:96, 5:151], expected[20:81, 20:121], expected[40:61, 40:61] = 1, 0, 1
    expected[10:31, 110:191], expected[50:56, 50:56] = 1, 0
    found = arena_map(load(f"roi_list = {rois}").settings, SHAPE, SHAPE)
    assert (found != expected).sum() < 0.01 * expected.sum()
    assert found[45, 45] and found[25, 115] and not found[52, 52] and not found[30, 30]


def test_exclusive_regions_become_arenas_with_the_animals_seen_in_them(load, tmp_path, caplog):
    frames = np.full((12, *SHAPE), 200, np.uint8)
    for k, frame in enumerate(frames):
        for x, y in ((15, 25), (15, 75), (105, 50)):
            cv2.ellipse(frame, (x + 4 * k, y), (9, 4), 0, 0, 360, 40, -1)
    recording = open_recording(ArraySource(frames, "tanks"))
    rois = [box("+", 0, 0, 80, 60), box("+", 0, 50, 80, 99), box("+", 90, 2, 199, 99)]
    rois += [box("-", 170, 0, 175, 99)]
    text = f"roi_list = {rois}\nexclusive_rois = true\nnumber_of_animals = "

    counted = run_to_end(with_arenas(load(text + "3"), recording))
    assert counted.settings.arena_sizes == [2, 1] and "2 + 1 + 0 animals" in counted.notes[0]
    assert arena_map(counted.settings, SHAPE, SHAPE)[50, [40, 85, 130, 190]].tolist() == [
        1,
        0,
        2,
        0,
    ]

    miscounted = run_to_end(with_arenas(load(text + "5"), recording))
    assert (miscounted.settings.animals, miscounted.settings.arena_sizes) == (5, [])
    assert "exclusive_rois was ignored" in miscounted.notes[0]
    assert not chosen_settings(tmp_path / "theirs.toml", {}).arena_sizes
    assert "exclusive_rois was ignored" in caplog.messages[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("use_bkg = true\nintensity_ths = [20, 90]", "does not say which"),
        ("intensity_ths = [0, nan]", "'intensity_ths' cannot be"),
        ("area_ths = 150", r"as in area_ths = \[150, inf\]"),
        ("number_of_animals = 501", "up to 500"),
        ("number_of_animals = 3\nanimals = 4", "both by that name"),
        ("number_of_animals = 3\nfps = 25\npolarty = 'dark'", "Did you mean 'polarity'"),
        ("roi_list = ['+ Polygon [[0, 0], [1, 1]]']", "Region 1 of roi_list"),
        ("roi_list = ['+ Polygon [[0, 0], [1, 1], [NaN, 2]]']", "Region 1 of roi_list"),
        ("roi_list = ['+ Polygon list(range(9))']", "Region 1 of roi_list"),
        pytest.param(f"roi_list = ['+ Polygon {'[' * 9999}']", "Region 1", id="deep"),
        pytest.param(
            f"roi_list = {[box('-', 0, 0, 9999, 9999)] * 50 + [box('+', 0, 0, 9999, 999)] * 50}",
            "fewer regions",
            id="slow to paint",
        ),
    ],
)
def test_a_mistake_is_named_with_its_file(load, text, words):
    with pytest.raises(IdtrackError, match=rf"theirs\.toml.*{words}"):
        load(text)


def test_real_parameter_files_load(test_data):
    files = sorted((test_data / "formats" / "settings_toml").glob("*.toml"))
    found = [load_settings(file) for file in files]
    assert [loaded.settings.animals for loaded in found] == [8] * 5
    assert [len(loaded.settings.regions) for loaded in found] == [1, 0, 4, 0, 0]
    assert all(loaded.notes[0].endswith("ignored: video_paths.") for loaded in found)
