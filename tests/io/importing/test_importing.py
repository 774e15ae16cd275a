import json
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack._tracking import wrap
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.editing._saving import is_saved
from napari_idtrack.editing._video import relocate_video, video_of
from napari_idtrack.io.importing._import_home import open_file_steps
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.io.readers._read import file_of, holds_trajectories, read_trajectories
from napari_idtrack.result._folder import has_corrections


def report(tracking):
    return json.loads((tracking.folder / "report.json").read_text())


def test_every_format_gives_its_positions_and_serves_as_a_truth(each_format, imported, xy):
    assert holds_trajectories(each_format)
    tracking = imported(each_format)
    assert_array_equal(tracking.xy, xy)
    assert np.nanmax(tracking.probability) < 0.91
    assert tracking.score(each_format)["accuracy"] == 1
    tracking.swap(0, 1, 3, until=5)
    assert tracking.score(each_format)["accuracy"] < 1


@pytest.mark.parametrize("name", ["pickled.npy", "idtrackerai.h5", "trajectories.csv"])
def test_what_the_file_knows_is_kept_and_is_no_correction(name, sample, imported):
    imported(sample(name))
    tracking = imported(sample(name), fps=50)
    said, notes = report(tracking), tracking.annotations
    assert (said["fps"], said["body_length"], said["estimated_accuracy"]) == (25, 20, 0.75)
    assert (notes.names, notes.groups) == ({1: "Ada", 3: "Bo"}, {"fed": [1, 3]})
    assert notes.points == {"feeder": [(5, 6)]}
    assert said["imported"]["pixels_per_unit"] == 12.5
    assert "50 is not used" in said["warnings"][0] and "12.5 pixels" in said["warnings"][1]
    assert is_saved(tracking._result) and not has_corrections(tracking.folder)


def test_what_the_file_lacks_is_guessed_aloud(sample, imported):
    said = report(imported(sample("tidy.csv")))
    assert said["fps"] == 30 and "--fps" in said["warnings"][0]
    assert {"fps", "body_length", "probability"} <= set(said["imported"]["guessed"])
    assert len(said["warnings"]) == 3
    said = report(imported(sample("boxes.txt"), fps="12.5"))
    assert (said["fps"], said["body_length"], len(said["warnings"])) == (12.5, 20, 1)
    tracking = imported(sample("sleap.h5"))
    assert report(tracking)["body_length"] == 22 and "'thorax'" in tracking.warnings[0]
    assert tracking.annotations.names[2] == "male"


def test_our_own_table_comes_back_whole(known_result, imported):
    ours = idtrack.load(known_result)
    ours.annotate(names={1: "=1+1"}, groups={"a": [1, 2], "b": [2]}, scale=(40, 2, "cm"))
    ours.save()
    tracking = imported(known_result / "trajectories.csv")
    assert tracking.annotations.model_dump() == ours.annotations.model_dump() | {
        "pixels_per_unit": pytest.approx(20, 1e-4)
    }
    theirs, mine = (
        [line.split(",")[:10] for line in (t.folder / "trajectories.csv").read_text().splitlines()]
        for t in (ours, tracking)
    )
    assert mine == theirs


def test_a_swap_is_doubted_mended_in_one_fragment_and_carried_on_by_solving(xy, tmp_path, imported):
    wrong = xy.copy()
    wrong[20:, :2] = xy[20:, 1::-1]
    wrong[30:32, :2] = xy[30:32, :2] = np.nan
    np.save(tmp_path / "wrong.npy", np.array({"trajectories": wrong, "body_length": 20}, object))
    tracking = imported(tmp_path / "wrong.npy")
    doubt, chance = tracking.doubts()[0], tracking.probability
    assert doubt.reason == "uncertain" and doubt.identity in (1, 2) and 20 <= doubt.frame < 30
    tracking.solve()
    assert_array_equal(tracking.xy, wrong)
    assert_allclose(tracking.probability, chance)

    tracking.assign(25, xy[25, 0], 1)
    assert_array_equal(tracking.xy[22:30], xy[22:30])
    assert_array_equal(tracking.xy[32:], wrong[32:])
    tracking.solve()
    assert_array_equal(tracking.xy[22:], xy[22:])
    assert_array_equal(tracking.xy[:20], xy[:20])
    assert (tracking.probability[32:] <= 0.9).all()
    tracking.discard(35, xy[35, 2])
    for doubt in tracking.doubts():
        tracking.confirm(doubt.frame, doubt.xy)
    tracking.save()
    assert_array_equal(idtrack.load(tracking.folder).xy, tracking.xy)


def test_a_correction_stays_local_where_the_file_is_sure_of_the_rest(xy, tmp_path, imported):
    xy = np.concatenate([xy, xy[::-1], xy, xy[::-1]])
    wrong = xy.copy()
    wrong[20:60, :2] = xy[20:60, 1::-1]
    content = {"trajectories": wrong, "body_length": 20, "id_probabilities": np.ones((160, 3))}
    np.save(tmp_path / "wrong.npy", np.array(content, object))
    tracking = imported(tmp_path / "wrong.npy")
    tracking.assign(40, xy[40, 0], 1)
    tracking.solve()
    assert_array_equal(tracking.xy[[0, 40]], xy[[0, 40]])
    assert_array_equal(tracking.xy[65:], xy[65:])


def test_estimated_positions_and_other_numbers_are_marked(tmp_path, imported):
    path = tmp_path / "a.txt"
    path.write_text("X1\tY1\tProbId1\n5\t6\t0.5\nNaN\tNaN\tNaN\n7\t8\t-2\n")
    rows = (imported(path).folder / "trajectories.csv").read_text().splitlines()[1:]
    assert [row.split(",")[-1] for row in rows] == ["seen", "missing", "estimated"]
    path.write_text("frame,id,x,y\n0,7,5,6\n0,0,50,60\n")
    assert imported(path).annotations.names == {1: "0", 2: "7"}


def test_the_axes_of_sleap_io_are_followed(xy, tmp_path, imported):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"] = xy[:, :, None] + [[-1, 0], [1, 0]]
        file["tracks"].attrs["dims"] = '["frame", "track", "node", "xy"]'
    assert_array_equal(imported(tmp_path / "a.h5").xy, xy)


def test_a_video_lengthens_the_result_and_a_wrong_one_is_refused(
    xy, imported, tiny_video, tmp_path
):
    np.save(path := tmp_path / "a.npy", xy / 2)
    tracking = imported(path, video=[tiny_video])
    assert tracking.xy.shape == (60, 3, 2) and np.isnan(tracking.xy[40:]).all()
    assert (
        video_of(tracking._result).frames == 60
        and "fps" not in report(tracking)["imported"]["guessed"]
    )
    for wrong, words in ((xy * 2, "160 by 160"), (np.tile(xy / 2, (2, 1, 1)), "has 60 frames")):
        np.save(path, wrong)
        with pytest.raises(idtrack.IdtrackError, match=words):
            imported(path, video=[tiny_video])
    assert idtrack.load(tracking.folder).xy.shape == (60, 3, 2)


def test_a_named_video_is_looked_for_only_near_the_file(xy, imported, tiny_video, tmp_path):
    content = {"trajectories": xy / 2, "video_paths": [str(tiny_video)]}
    np.save(path := tmp_path / "a.npy", np.array(content, object))
    assert video_of(imported(path)._result) is None
    shutil.copy(tiny_video, tmp_path)
    assert report(imported(path))["video"] == [str(tmp_path / tiny_video.name)]


def test_finding_the_video_keeps_what_another_program_saved(xy, imported, tiny_video, tmp_path):
    np.save(tmp_path / "a.npy", xy / 2)
    tracking = imported(tmp_path / "a.npy")
    other = idtrack.load(tracking.folder)
    other.annotate(names={1: "Ada"})
    other.save()
    relocate_video(tracking._result, [tiny_video]).close()
    said = report(tracking)
    assert said["annotations"]["names"] == {"1": "Ada"}
    assert (said["video"], said["frame_shape"]) == ([str(tiny_video)], [160, 160])


def test_the_command_replaces_nothing_of_value(sample, known_result, tmp_path, capsys, contents):
    file, out = sample("trajectories.csv"), tmp_path / "a.idtrack"

    def run(out, *more):
        return main(["import", str(file), "--out", str(out), *more]), capsys.readouterr()

    assert "Animals: 3, frames: 40" in run(out)[1].out
    idtrack.load(out).swap(0, 1, 2)
    before = contents(tmp_path)
    for target, flags, words in [
        (out, [], "holds corrections"),
        (known_result, [], "a tracked result"),
        (tmp_path, ["--overwrite"], "would replace"),
        (tmp_path / "b", ["--fps", "fast"], "fps"),
    ]:
        status, said = run(target, *flags)
        assert status == 2 and words in said.err
    assert contents(tmp_path) == before
    assert run(out, "--overwrite")[0] == 0 and not has_corrections(out)


def test_a_cancelled_import_leaves_nothing(sample, tmp_path):
    work = import_steps(sample("tidy.csv"), tmp_path / "out")
    while next(work).stage != "Saving":
        pass
    work.close()
    assert not (tmp_path / "out").exists()


def test_an_opened_file_finds_its_corrections_until_it_changes(sample, xy):
    path = sample("bare.npy")
    first = wrap(run_to_end(open_file_steps(path)))
    first.swap(0, 1, 2)
    assert_array_equal(run_to_end(open_file_steps(path)).xy, xy[:, [1, 0, 2]])
    np.save(path, xy + 1)
    second = run_to_end(open_file_steps(path))
    assert (first.folder.name, second.folder.name) == ("bare.npy.idtrack", "bare.npy-2.idtrack")
    assert has_corrections(first.folder)


def test_a_file_in_a_read_only_folder_gets_a_result_elsewhere(xy, tmp_path, python):
    (tmp_path / "locked").mkdir()
    np.save(path := tmp_path / "locked" / "a.npy", xy)
    path.parent.chmod(0o555)
    code = (
        "import os, pathlib, sys; os.environ.update(HOME=sys.argv[2], XDG_DATA_HOME=sys.argv[2]);"
        "from napari_idtrack.io.importing._import_home import open_file_steps;"
        "from napari_idtrack.base._progress import run_to_end;"
        "from napari_idtrack._tracking import wrap;"
        "opened = lambda: wrap(run_to_end(open_file_steps(pathlib.Path(sys.argv[1]))));"
        "opened().swap(0, 1, 2); print(opened().undo(), opened().folder)"
    )
    done = python(code, path, tmp_path / "home", obey_permissions=True)
    assert done.stdout.startswith(f"True {tmp_path / 'home'}"), done.stderr


@pytest.mark.parametrize(
    ("name", "shape", "fps", "first"),
    [
        ("idtrackerai_v6", (508, 8), 28, (853.333, 173.355)),
        ("idtrackerai_v6/trajectories_csv", (508, 8), 28, (853.333, 173.355)),
        ("idtrackerai_v5", (19500, 2), 65, (143.393, 450.160)),
        ("idtrackerai_v5/trajectories/with_gaps_csv", (19500, 2), 65, (143.393, 450.160)),
        ("idtrackerai_v3/trajectories_with_points.npy", (1000, 15), 32, None),
        ("idtrackerai_v3/test_trajectories_idtrackerai_with_border.npy", (508, 8), 28, None),
        ("idtrackerai_v3/test_trajectories.npy", (300, 100), None, None),
        ("sowbugs5/191003_idtrackerai_wo_gaps", (4500, 5), 29, None),
        ("sowbugs5/180101_idtracker_nogaps/trajectories.txt", (4499, 5), None, (156.12, 396.6)),
        ("sowbugs5/human_gt_mot.txt", (4500, 5), None, (434.5, 279.0)),
    ],
)
def test_real_files(test_data, name, shape, fps, first):
    path = test_data / "formats" / name
    assert holds_trajectories(path)
    found = run_to_end(read_trajectories(file_of(path)))
    assert (found.xy.shape[:2], found.fps) == (shape, fps)
    if first:
        assert_allclose(found.xy[0, 0], first, atol=1e-3)
    if "with_points" in name:
        assert found.points["left_light"] == [[49, 1636]] and found.body_length == 57
