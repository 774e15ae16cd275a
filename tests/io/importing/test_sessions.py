"""Which file is taken from a folder of idtracker.ai."""

import os

import pytest

from napari_idtrack.io.readers._read import file_of

EARLY = ["trajectories", "trajectories_wo_gaps"]
LATER = ["with_gaps", "without_gaps"]


def session(folder, names):
    for name in names:
        path = folder / "trajectories" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return folder / "trajectories"


@pytest.mark.parametrize("ending", [".npy", "_csv/trajectories.csv", "/trajectories.csv"])
@pytest.mark.parametrize(
    "stems",
    [
        EARLY,
        LATER,
        ["with_gaps"],
        [*EARLY, "trajectories_validated"],
        [*EARLY, "trajectories_validated", "validated"],
        [*LATER, "validated"],
        [*LATER, "trajectories"],
        [*LATER, "trajectories", "validated"],
    ],
)
def test_the_most_finished_file_is_taken(tmp_path, stems, ending):
    inner = session(tmp_path, [stem + ending for stem in stems])
    assert file_of(tmp_path) == file_of(inner) == inner / (stems[-1] + ending)


@pytest.mark.parametrize(
    ("stems", "best"),
    [
        (LATER, "trajectories.h5"),
        (EARLY, "trajectories.h5"),
        (LATER, "trajectories_csv/trajectories.csv"),
        (EARLY, "trajectories_validated_csv/trajectories.csv"),
    ],
)
def test_an_older_file_does_not_win_by_its_format(tmp_path, stems, best):
    inner = session(tmp_path, [best, *(f"{stem}.npy" for stem in stems)])
    assert file_of(tmp_path) == inner / best


@pytest.mark.parametrize(("seconds", "best"), [(5, "validated.npy"), (86_400, "trajectories.h5")])
def test_version_6_wins_over_corrections_that_it_has_saved_again(tmp_path, seconds, best):
    inner = session(tmp_path, ["validated.npy", "trajectories.h5"])
    later = (inner / "validated.npy").stat().st_mtime + seconds
    os.utime(inner / "trajectories.h5", (later, later))
    assert file_of(tmp_path) == inner / best


def test_version_3_keeps_the_closed_gaps_in_a_folder_of_their_own(tmp_path):
    session(tmp_path, ["trajectories.npy", "../trajectories_wo_gaps/trajectories_wo_gaps.npy"])
    assert file_of(tmp_path).name == "trajectories_wo_gaps.npy"
