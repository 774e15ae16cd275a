import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.cli._cli import main
from napari_idtrack.settings._settings import make_settings
from napari_idtrack.settings._settings_file import read_settings, settings_text

TEXT = """# Filmed by Zoë
polarity = "dark"
body_length = 20.5
intervals = [[0, 20], [25, 40]]

[[regions]]
points = [[0, 0], [160, 0], [160, 80], [0, 80]]
animals = 2
grid = [1, 3]
"""
CORNERS = [[0, 0], [160, 0], [160, 80], [0, 80]]
SETTINGS = make_settings(
    {
        "polarity": "dark",
        "body_length": 20.5,
        "intervals": [[0, 20], [25, 40]],
        "regions": [{"points": CORNERS, "animals": 2, "grid": [1, 3]}],
    }
)
REGION = f"[[regions]]\npoints = {CORNERS}\n"
EXAMPLE = "[[examples]]\nframe = 7\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "settings.toml").write_bytes(text.encode(encoding))
        return read_settings(tmp_path / "settings.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editor_may_save_it(read, encoding, newline):
    assert read(TEXT.replace("\n", newline), encoding) == SETTINGS


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ('"dark"', "\u201cDark \u201d"),
        ("dark", "\uff44\uff41\uff52\uff4b"),
        (" = 20", "\u3000\uff1d\u00a0\uff12\uff10"),
        ("body_length", "Body-Length"),
        ("20.5", '"20.5"'),
        ("20.5", "20,5  # pixels"),
        ('"dark"', "Dark"),
        ('"dark"', "\u201edark\u201c"),
        ("polarity", "background = TRUE\npolarity"),
    ],
)
def test_any_keyboard_may_type_it(read, plain, typed):
    assert read(TEXT.replace(plain, typed)) == SETTINGS


def test_curly_quotes_in_a_windows_code_page_are_quotes(read):
    assert read(TEXT.replace('"dark"', "\u201cdark\u201d"), "cp1252") == SETTINGS


def test_what_is_written_reads_back(read):
    assert read(settings_text(SETTINGS)) == SETTINGS
    assert SETTINGS.arena_sizes == [2, 2, 2]


def test_a_region_can_be_added_to_a_saved_file(read):
    assert len(read(settings_text(make_settings({"animals": 3})) + REGION).regions) == 1


def test_examples_read_back_and_more_can_be_added(read):
    examples = [{"frame": 3, "points": np.array([[1 / 3, 2e-7], [40, 50]])}]
    settings = SETTINGS.changed(examples=[*examples, {"frame": np.int64(0), "points": []}])
    assert read(settings_text(settings)) == settings
    for saved in (settings, SETTINGS):
        more = read(settings_text(saved) + EXAMPLE + "points = [12, 30.5]")
        assert more.examples[:-1] == saved.examples and more.examples[-1].points == ((12, 30.5),)


@pytest.mark.parametrize(
    ("text", "detectors"),
    [
        ("", "threshold contrast network"),
        ('polarity = "dark"\nintensity = [30, 255]', "threshold"),
        ('detector = "network"\npolarity = "dark"\nintensity = [30, 255]', "network"),
        ("background = false", "threshold"),
        ("polarity = Both\nintensity = [30, 255]", "contrast network"),
        ("blur = 2", "contrast network"),
    ],
)
def test_values_decide_the_detector(read, text, detectors):
    assert read(text).detectors == detectors.split()


def test_a_saved_file_with_examples_repeats_its_run_but_on_no_other_video(
    tiny_video, tmp_path, outcome, capsys
):
    points = np.load(tiny_video.with_name("truth.npz"))["xy"][0]
    given = {"examples": [{"frame": 0, "points": points}], "detector": "contrast"}
    first = idtrack.track(tiny_video, 3, out=tmp_path / "first", method="motion", **given).folder
    options = ["--out", str(tmp_path / "again"), "--settings", str(first / "settings.toml")]
    (other := tmp_path / "other.mp4").write_bytes(b"another video")
    for videos in ([tiny_video, other], [other]):
        assert main(["batch", *map(str, videos), *options]) == 2
        assert "--detector-from" in capsys.readouterr().err and not (tmp_path / "again").exists()
    assert main(["batch", str(tiny_video), *options]) == 0
    assert outcome(tmp_path / "again" / "fish.idtrack") == outcome(first)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("animls = 3", "Did you mean 'animals'"),
        ("animals = true", "whole number"),
        ("animals = 3\nAnimals = 4", "given twice"),
        ("fps = 1,250", "could mean 1250 or 1.250"),
        ("seed = 1\narea = [1,5; 20]", r"Line 2, 'area = \[1,5; 20\]'.*a point for decimals"),
        ("area = [1,5, 20]", "at most 2 items"),
        pytest.param("a." * 50_000 + "a = 1", "too deep", id="dotted"),
        pytest.param('"\\"".' * 50_000 + "a = 1", "too deep", id="dotted and quoted"),
        pytest.param("seed = 0x" + "f" * 5000, "far too large", id="long number"),
        pytest.param("k" * 5000 + " = 1", "no setting 'k{100}'", id="long key"),
        pytest.param("area = " + "[" * 5000, "too deep", id="nested"),
        ("area = [90, 10]", "low limit should come first"),
        ("area = [true, 10]", "should be a number"),
        ("intervals = [0, 100]", "a list in square brackets"),
        ("intervals = [[9, 9]]", "start before it stops"),
        ("[[regions]]\npoints = [[0, 0], [1, 1]]", "the list should have at least 3 items, not 2"),
        ("detector = threshold\nblur = 2", "threshold detector takes no blur"),
        (EXAMPLE, "'points' of example 1 is incomplete"),
        (EXAMPLE + "points = [[1, 2], [3]]", "'points' of example 1 is incomplete"),
        (EXAMPLE + "points = [1, 2, 3, 4]", r"a list in square brackets.*as in \[\[412, 300\]"),
        (EXAMPLE + "points = [(1, 2)]", "Line 3.*points in square brackets"),
        (EXAMPLE + "points = [[1, 2], [1, 2]]", "a point is given twice"),
        (EXAMPLE + "points = []\npoint = []", "of example 1. Did you mean 'points'"),
        (EXAMPLE + "points = []\nanimals = 2", "'animals' is no setting of example 1. Move it"),
        ((EXAMPLE + "points = []\n") * 2, "frame 7 has more than one example"),
        ((EXAMPLE + "points = []\n") * 41, "too many examples: the limit is 40"),
        ("[examples]\nframe = 7\npoints = []", r"with the line \[\[examples\]\]"),
        ("frame = 7", r"below a line \[\[examples\]\]\."),
        (REGION + "fps = 25", "Move it above the first"),
        (REGION + "grid = [2, 2]", "the number of animals in each cell"),
        (REGION + "animals = 2\nexclude = true", "holds no animals"),
        (REGION + "animals = 2\n" + REGION, "every included region"),
        ("animals = 3\n" + REGION + "animals = 2", "the arenas hold 2 animals, but animals is 3"),
    ],
)
def test_a_mistake_is_named_with_its_file(read, text, words):
    with pytest.raises(IdtrackError, match=rf"settings\.toml.*{words}"):
        read(text)
