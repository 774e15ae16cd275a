"""In `known_result`, 3 identities have 85 positions in 30 frames, of which 75 are alone."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.score._score import score_steps
from napari_idtrack.score._words import percent


@pytest.fixture
def tracking(known_result):
    return idtrack.load(known_result)


@pytest.fixture
def truth(tmp_path):
    """Writes (frames, animals, 2) positions as a file, in which the animals are a, b, c and d."""

    def write(xy, first=0):
        rows = [
            f"{first + frame},{'abcd'[animal]},{xy[frame, animal, 0]},{xy[frame, animal, 1]}"
            for frame, animal in np.ndindex(xy.shape[:2])
        ]
        (tmp_path / "truth.csv").write_text("\n".join(["frame,individual,x,y", *rows]))
        return tmp_path / "truth.csv"

    return write


def score(tracking, *arguments, **options):
    return run_to_end(score_steps(tracking._result, *arguments, **options))


def holds(scores, **expected):
    return {key: scores[key] for key in expected} == pytest.approx(expected)


def partners(scores):
    return [(animal["identity"], animal["truth"]) for animal in scores["animals"]]


def test_with_no_corrections_there_is_nothing_to_score(tracking):
    tracking.swap(5, 1, 2)
    tracking.undo()
    tracking.annotate(names={1: "Spot"})
    with pytest.raises(idtrack.IdtrackError, match=r"no corrections.* give a truth file"):
        score(tracking)


def test_a_corrected_swap_counts_as_misidentified(tracking):
    tracking.swap(5, 1, 2, until=10)
    scores = score(tracking)
    each = [23 / 28, 20 / 25, 1]
    assert [animal["accuracy"] for animal in scores["animals"]] == pytest.approx(each)
    assert holds(scores, accuracy=65 / 75, misidentified=10 / 75, not_identified=0)
    assert holds(scores, individual_accuracy=np.mean(each), idf1=75 / 85, identity_switches=4)
    assert holds(scores, precision=1, recall=1, f1=1, mostly_tracked=3, fragmentations=0)
    assert holds(scores, alone=65 / 75, wrong=10 / 75, touching=1, worst=20 / 25, phantom=0)


def test_an_adopted_blob_counts_as_not_identified(tracking):
    tracking.assign(27, (60, 59), 3)
    tracking.swap(5, 1, 2, until=10)
    scores = score(tracking)
    assert holds(scores, accuracy=65 / 80, not_identified=5 / 80, misidentified=10 / 75)
    assert holds(scores, precision=1, recall=85 / 90, alone=65 / 80, wrong=10 / 80)


def test_accuracy_leaves_out_crossings(tracking):
    tracking.swap(21, 2, 3, until=24)
    assert holds(score(tracking), accuracy=1)
    assert holds(score(tracking, frames=(21, 24), identities=[2]), accuracy=None, recall=1)


def test_confident_accuracy_goes_by_the_automatic_probability(tracking):
    confident = (tracking.probability >= 0.99) & (tracking._result.identities.source() == 1)
    tracking.swap(5, 1, 2, until=10)
    assert 10 < confident.sum() < 75
    assert holds(
        score(tracking), confident_accuracy=1 - confident[5:10, :2].sum() / confident.sum()
    )


def test_an_interval_and_chosen_animals_narrow_the_scores(tracking):
    tracking.swap(5, 1, 2, until=10)
    scores = score(tracking, frames=(8, 18), identities=np.array([1, 3]))
    assert (scores["frames"], partners(scores)) == ([8, 18], [(1, "1"), (3, "3")])
    assert holds(scores, accuracy=18 / 20, idf1=18 / 20, recall=1, identity_switches=1)
    later = score(tracking, frames=(10, 10**12))
    assert holds(later, accuracy=1, scored_frames=20)
    assert "changed nothing" in later["warnings"][-1]
    assert "changed nothing" not in scores["warnings"][-1]


def test_corrections_made_meanwhile_change_nothing(tracking):
    tracking.swap(5, 1, 2, until=10)
    expected, work = score(tracking), score_steps(tracking._result)
    next(work)
    tracking.swap(0, 1, 3)
    assert run_to_end(work) == expected


def test_a_truth_is_paired_once_with_the_corrected_result(tracking, truth):
    path = truth(tracking.xy[:, [2, 0, 1]])
    assert holds(score(tracking, path), accuracy=1, idf1=1)
    tracking.swap(5, 1, 2, until=10)
    scores = score(tracking, path, frames=(5, 10))
    assert partners(scores) == [(1, "b"), (2, "c"), (3, "a")]
    assert holds(scores, accuracy=1 / 3, idf1=1)


def test_only_the_frames_and_animals_of_a_truth_are_scored(tracking, truth):
    xy = np.full((30, 2, 2), np.nan)
    xy[2:20:4, 1] = tracking.xy[2:20:4, 1]
    tracking.swap(15, 1, 2)
    scores = score(tracking, truth(xy))
    assert (scores["frames"], partners(scores)) == ([2, 19], [(2, "b")])
    assert holds(scores, scored_frames=5, accuracy=4 / 5, precision=4 / 5, identity_switches=1)
    assert "1 of the 3 animals" in scores["warnings"][0]
    with pytest.raises(idtrack.IdtrackError, match=r"Identity 3 follows no .* among 2\."):
        score(tracking, truth(xy), identities=[3])
    with pytest.raises(idtrack.IdtrackError, match="no position in frames 20-30"):
        score(tracking, truth(xy), frames=(20, 30))


def test_an_animal_that_was_never_found_counts_against_the_result(tracking, truth):
    scores = score(tracking, truth(np.hstack([tracking.xy, np.full((30, 1, 2), 500)])))
    assert scores["animals"][-1] == {"identity": None, "truth": "d", "accuracy": 0}
    assert holds(scores, not_identified=30 / 105, recall=85 / 115, hardly_tracked=1)


def test_the_radius_is_in_body_lengths(tracking, truth):
    path = truth(tracking.xy[:15] + np.array([0.3 * tracking._result.report.body_length, 0]))
    assert holds(score(tracking, path), accuracy=1, radius=0.5)
    scores = score(tracking, path, radius=0.25)
    assert holds(scores, accuracy=0, misidentified=None, f1=0, idf1=0)
    assert "Check that the truth is of this video" in scores["warnings"][0]


def test_a_truth_beyond_the_video_is_cut_unless_it_counts_from_one(tracking, truth):
    scores = score(tracking, truth(np.vstack([tracking.xy] * 2)))
    assert holds(scores, accuracy=1, scored_frames=30)
    assert "goes on to frame 59" in scores["warnings"][0]
    with pytest.raises(idtrack.IdtrackError, match="Subtract 1"):
        score(tracking, truth(tracking.xy, first=1))
    with pytest.raises(idtrack.IdtrackError, match="no position in frames 0-30"):
        score(tracking, truth(tracking.xy, first=100))


def test_wrong_arguments_are_refused(tracking):
    wrong = {
        "frames": [(5, 5), (-1, 5), (30, 40), (0.5, 9), (1, 2, 3), 7, "0-9"],
        "identities": [[], [0], [4], [1.5], 2, "1"],
        "radius": [0, -1, 11, np.nan, "1"],
        "truth": ["", 3, np.zeros(3)],
    }
    for name, values in wrong.items():
        for value in values:
            with pytest.raises(idtrack.IdtrackError, match=f"The {name} cannot be"):
                score(tracking, **{name: value})


def test_rounding_hides_no_error():
    shown = [percent(share) for share in (1, 1 - 1e-7, 1e-7, 0, None)]
    assert shown == ["100.000%", "99.999%", "0.001%", "0.000%", "n/a"]


def test_the_command_prints_a_table_and_changes_nothing(tracking, capsys, contents):
    tracking.swap(5, 1, 2, until=10)
    before = contents(tracking.folder)
    assert main(["score", str(tracking.folder), "--frames", "0-"]) == 0
    out, err = capsys.readouterr()
    assert "against your corrections: 3 animals in frames 0-30" in out
    assert re.search(r"^Accuracy +86\.667%", out, re.M) and re.search(r"2 +80\.000%", out)
    assert err.startswith("Warning: All that you have not corrected")
    assert contents(tracking.folder) == before


def test_the_command_ends_quietly_if_its_reader_has_gone(tracking, truth):
    code = f"import sys; from {main.__module__} import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "score", tracking.folder, "--truth", truth(tracking.xy)]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 0 and "Error" not in done.stderr


def test_the_command_prints_json_whose_keys_are_documented(tracking, truth, capsys):
    path = truth(tracking.xy)
    flags = ["--truth", str(path), "--frames", "3-9", "--identities", "1,3", "--radius", "1"]
    assert main(["score", str(tracking.folder), *flags, "--json"]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert scores == score(tracking, path, (3, 9), [1, 3], 1)
    page = (Path(__file__).parents[2] / "docs" / "scores.md").read_text(encoding="utf-8")
    assert [key for key in [*scores, *scores["animals"][0]] if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "has no corrections"),
        (["--truth", "absent.csv"], "There is no file"),
        (["--frames", "7"], "not an interval"),
        (["--identities", "one"], "not a list of identities"),
        (["--radius", "wide"], "--radius"),
    ],
)
def test_a_mistake_gives_status_2_and_one_message(known_result, capsys, flags, cause):
    assert main(["score", str(known_result), *flags]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and len(err.splitlines()) == 1
