"""Small files in the shapes that other programs write."""

import json
import os
import pickle

import h5py
import numpy as np
import pytest
import sleap_io
from numpy.testing import assert_allclose, assert_array_equal

from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.io.readers._read import holds_trajectories, read_trajectories

NAN = [np.nan, np.nan]
TWO = np.array([[[10.5, 20.25], [130, 40]], [[11.5, 21], NAN], [[12.5, 22], [132, 42]]])
ROWS = [(f, a, *TWO[f, a]) for f, a in np.argwhere(~np.isnan(TWO[..., 0]))]


def table(header, row):
    lines = (row.format(f=f, t=f / 25, a=a, b=a + 1, x=x, y=y) for f, a, x, y in ROWS)
    return header + "".join(f"{line}\n" for line in lines)


TRACKMATE = table(
    "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nLabel,Spot ID,Track ID,X,Y,T,Frame\n"
    "Label,Spot ID,Track ID,X,Y,T,Frame\n,,,(pixel),(pixel),(sec),\n",
    "ID{f}{a},{f}{a},{a},{x},{y},{t},{f}",
)
TOXTRAC_MM = table("Time (sec),Arena,Track,Pos. X (mm),Pos. Y (mm),Label\n", "{t},{b},1,{x},{y},1")
TABLES = {
    "trackmate-csv": TRACKMATE,
    "toxtrac-txt": table("", "{f},0,{b},{x},{y},1"),
    "toxtrac-txt in mm": TOXTRAC_MM,
    "fasttrack-txt": table(
        "xHead,yHead,xBody,yBody,bodyMajorAxisLength,imageNumber,id\n", "1,2,{x},{y},9,{f},{a}"
    ),
    "animalta-csv": table("Frame,Time,Arena,Ind,X,Y\n", "{f}.00,{t},{a},0,{x},{y}"),
    "animalta-csv side by side": (
        "Frame,Time,X_Arena0_Ind0_Head,Y_Arena0_Ind0_Head,X_Arena0_Ind0_Tail,Y_Arena0_Ind0_Tail,"
        "X_Arena1_Ind0,Y_Arena1_Ind0\n0,0.0,12.5,20.25,8.5,20.25,130,40\n"
        "1,0.04,13.5,21,9.5,21,NA,NA\n2,0.08,14.5,22,10.5,22,132,42\n"
    ),
    "sleap-csv": table(
        "track,frame_idx,instance.score,head.x,head.y,head.score,thorax.x,thorax.y,thorax.score\n",
        "track_{a},{f},0.9,1,2,0.9,{x},{y},0.3",
    ),
    "csv": table("frame,particle,pos_x,pos_y\n-,-,px,px\n", "{f},{a},{x},{y}"),
}
SAVED = {
    "commas": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n"),
    "decimal commas": lambda text: (
        text.replace(",", ";").translate({46: ","}).replace("ad,", "ad.").replace("ax,", "ax.")
    ),
    "title": lambda text: f"Tank 3\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "wide brackets": lambda text: text.replace("(", "\uff08").replace(")", "\uff09"),
    "capitals": str.upper,
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
}


@pytest.fixture
def text(tmp_path, imported):
    def read(content, **options):
        (tmp_path / "a.csv").write_text(content, "utf-8")
        return imported(tmp_path / "a.csv", **options)

    return read


def said(tracking):
    return " ".join(tracking.warnings)


def report(tracking):
    return tracking._result.report


@pytest.mark.parametrize("name", TABLES)
def test_a_programs_table_is_known_however_it_was_saved(name, text, tmp_path):
    for way, saved in SAVED.items():
        tracking = text(saved(TABLES[name]))
        assert_array_equal(tracking.xy, TWO, way)
        assert report(tracking).imported.format == name.split()[0]
        assert holds_trajectories(tmp_path / "a.csv")


def test_a_row_of_dashes_and_other_spellings_of_an_arena_change_nothing(text):
    header, rows = TABLES["animalta-csv"].split("\n", 1)
    assert_array_equal(
        text(f"{header}\n-,-,-,-,-,-\n{rows.replace(',1,0,', ',1.0,0,', 1)}").xy, TWO
    )
    assert_array_equal(text(TABLES["animalta-csv side by side"].replace("_", " ")).xy, TWO)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLES["animalta-csv"] + "3,0.12,,0,5,5\n", "line 7: Arena is empty"),
        (TABLES["animalta-csv"] + "3,0.12,#DIV/0!,0,5,5\n", "line 7: Arena is '#DIV/0!'"),
        (
            TABLES["sleap-csv"] + "Total,5,4.5,5,10,4.5,297,145,1.5\n",
            "line 7: 'Total' is no animal",
        ),
        ("frame,x (head),x (tail),y\n0,1,2,3\n", "no single column 'x'"),
        ("".join(f"{f},1,{f + 50},7,300,1\n" for f in range(9)), "It has no header"),
    ],
)
def test_what_would_be_misread_is_refused(content, words, text):
    with pytest.raises(IdtrackError, match=words):
        text(content)


def test_units_of_length_and_time_are_kept(text):
    for content, unit in ((TRACKMATE.replace("pixel", "micron"), "um"), (TOXTRAC_MM, "mm")):
        tracking = text(content)
        assert (tracking.annotations.unit, tracking.annotations.pixels_per_unit) == (unit, 1)
        assert report(tracking).fps == 25 and "will not fit the video" in said(tracking)
    assert report(text(TRACKMATE.replace("(sec)", "(ms)"))).fps == 25_000
    assert "fps" in report(text(TRACKMATE.replace("(sec)", "(frame)"))).imported.guessed
    assert text(TRACKMATE).annotations.unit is None


def test_rounded_times_give_a_steady_rate_from_where_tracking_began(text):
    rows = "".join(f"{f};{f / 30:.2f};{f};7\n" for f in range(3000, 3020))
    tracking = text("Frame;Time;X_Arena0_Ind0;Y_Arena0_Ind0\n" + rows)
    assert tracking.xy[3000].tolist() == [[3000, 7]] and tracking.coverage == 1
    assert_allclose(np.diff(tracking._result.identities.record.times), 1 / 30, 1e-4)


def test_times_alone_give_frames_only_if_they_are_steady(text):
    frames = [360, 361, 362, 400, 401, 402, 403]
    header = "Time (sec)\tArena\tTrack\tPos. X (mm)\tPos. Y (mm)\tLabel\n"
    rows = [f"{f / 23.976:.6g}\t1\t1\t{f}\t5\t{int(f != 401)}\n" for f in frames]
    tracking = text(header + "".join(rows))
    assert tracking.xy[frames, 0, 0].tolist() == frames
    lines = (tracking.folder / "trajectories.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines if "estimated" in line] == ["401"]
    with pytest.raises(IdtrackError, match="times are not those of the frames"):
        text(header + "".join(f"{t}\t1\t1\t5\t5\t1\n" for t in (0, 1, 2, 3, 4, 5.5, 7, 8.5, 10)))


def test_spots_without_a_track_are_left_out_aloud(text):
    tracking = text(TRACKMATE + "ID9,9,,131,41,0.04,1\n")
    assert_array_equal(tracking.xy, TWO)
    assert "no track are left out (1 in all)" in said(tracking)
    assert_array_equal(text(TRACKMATE + "ID9,9,,131,41,0.5,7\n").xy, TWO)
    assert text(TRACKMATE + "ID9,9,,131,41,0.04,1\n", animals=2).xy[1, 1].tolist() == [131, 41]


@pytest.mark.parametrize(
    "row",
    ["{f},{a},{x},{y},0.5,-3", "1{f},{a},{x},{y},480,1.5", "1{f},{a},{x},{y},9,9,77,1,2,3"],
)
def test_a_table_is_not_mot_for_its_width(row, text, tmp_path):
    with pytest.raises(IdtrackError, match=r"no header, .* --columns frame=1,individual=2"):
        text(table("", row))
    assert not holds_trajectories(tmp_path / "a.csv")
    assert_array_equal(text(table("", row), columns="frame=1,individual=2,x=3,y=4").xy[-3:], TWO)


def test_numbered_columns_overrule_a_likeness_to_toxtrac(text):
    tracking = text(table("", "{f},7,{a},{x},{y},0"), columns="frame=1,individual=3,x=5,y=4")
    assert_array_equal(tracking.xy, TWO[..., ::-1])
    assert report(tracking).imported.format == "csv"


def test_boxes_that_nothing_marks_as_mot_are_read_with_a_warning(text):
    assert "taken as MOT" in said(text(table("", "1{f},{a},{x},{y},8,12")))
    assert "taken as MOT" not in said(text(table("", "1{f},{a},{x},{y},8,12,1,1,0.5")))


def test_the_refusal_shows_the_columns_and_the_flag_reads_them(tmp_path, capsys):
    path, out = tmp_path / "a.csv", tmp_path / "a.idtrack"
    path.write_text(table("Bild;Tier;Ort, x;Ort, y\n;;[cm];[cm]\n", "{f};{a};{x};{y}"))
    command = ["import", str(path), "--out", str(out)]
    assert main(command) == 2
    error = capsys.readouterr().err
    assert "Bild, Tier, Ort, x, Ort, y" in error and "--columns frame=NAME" in error
    for flag, value, words in [
        ("--columns", "frame=Bild,individual=Tier,x=u,y=v", "no single column 'u'"),
        ("--columns", "frame=Bild,x=Ort, x,y=Ort, y", "tells the animals apart"),
        ("--columns", "frames=Bild", "at most once"),
        ("--min-likelihood", "60", "from 0 to 1"),
        ("--animals", "0", "whole number"),
    ]:
        assert main([*command, flag, value]) == 2 and words in capsys.readouterr().err
    assert main([*command, "--columns", "frame=bild,individual=Tier,x=Ort, x,y=Ort, y"]) == 0
    assert (out / "trajectories.csv").read_text().count("10.500") == 2  # x, and x_cm


def test_frames_from_one_are_pointed_out_and_can_be_shifted(text):
    content = "frame,x,y\n1,5,6\n2,7,8\n"
    assert "first_frame=1" in said(text(content))
    assert text(content, columns={"first_frame": 1}).xy[:, 0].tolist() == [[5, 6], [7, 8]]
    assert "is not used" in said(text(content, min_likelihood=0.5))


def dlc(parts, rows):
    header = ["scorer" + ",net" * 3 * len(parts), "bodyparts" + "".join(f",{p}" * 3 for p in parts)]
    lines = (f"{frame},{row}" for frame, row in enumerate(rows))
    return "\n".join([*header, "coords" + ",x,y,likelihood" * len(parts), *lines])


def test_unlikely_points_and_placeholders_are_missing_and_counted(text):
    rows = ["2,4,0.9,6,8,0.6", "2,4,0.9,90,90,0.5", "70,9,0.01,9,70,0.01", "-1,-1,-1,0,0,0"]
    tracking = text(dlc(["nose", "tail"], rows))
    assert_array_equal(tracking.xy[:, 0], [[4, 6], [2, 4], NAN, NAN])
    assert "3 under a likelihood of 0.6 and 2 placeholders" in said(tracking)
    assert "takes away 2 positions" in said(tracking)
    tracking = text(dlc(["nose", "tail"], rows), min_likelihood=0)
    assert_array_equal(tracking.xy[:, 0], [[4, 6], [46, 47], [39.5, 39.5], NAN])
    with pytest.raises(IdtrackError, match="lower --min-likelihood"):
        text(dlc(["nose", "tail"], rows), min_likelihood="0,95")


def test_only_our_own_files_have_probabilities(text, sample, imported, tmp_path):
    content = dlc(["centroid"], ["2,4,0.25", "3,4,0.75"])
    assert_array_equal(text(content).probability[:, 0], [np.nan, 1])
    assert text(content.replace("net", "napari-idtrack")).probability.tolist() == [[0.25], [0.75]]
    with h5py.File(path := sample("sleap.h5"), "a") as file:
        file["node_names"][0] = b"body"
        file["point_scores"] = np.full((3, 3, 40), 0.5) - 0.4 * (np.arange(40) == 7)
    tracking = imported(path, min_likelihood=0.2)
    assert "probability" in report(tracking).imported.guessed
    assert np.flatnonzero(np.isnan(tracking.xy[:, 0, 0])).tolist() == [7]


@pytest.mark.parametrize(
    ("parts", "animals"),
    [
        ("B_Nose B_Tail_base W_Nose W_Tail_base", 2),
        ("snout1 tail1 snout2 tail2", 2),
        ("head_male wing_male head_female wing_female", 2),
        ("mouse_1_nose mouse_1_ear mouse_2_nose mouse_2_ear", 2),
        ("m1nose m1tail m2nose m2tail", 2),
        ("left_ear left_paw right_ear right_paw", 1),
        ("head_base tail_base head_tip tail_tip", 1),
        ("spine1 tail1 spine2 tail2", 1),
        ("snout body1 body2 tail", 1),
    ],
)
def test_body_parts_may_name_their_animals(parts, animals, text):
    content = dlc(parts.split(), ["1,1,1,3,3,1,11,11,1,13,13,1"])
    assert text(content).xy[0, :, 0].tolist() == ([2, 12] if animals == 2 else [7])
    assert text(content, animals=1).xy.tolist() == [[[7, 7]]]


@pytest.mark.parametrize("parts", ["A_back A_tail B_back B_tail", "back1 tail1 back2 tail2"])
def test_body_parts_that_may_be_of_two_animals_are_pointed_out(parts, text):
    content = dlc(parts.split(), ["1,1,1,3,3,1,11,11,1,13,13,1"])
    assert "give --animals 2" in said(text(content))
    assert text(content, animals=2).xy[0, :, 0].tolist() == [2, 12]


LABELS = [("net", who, "body", axis) for who in ("a", "bø") for axis in ("x", "y", "likelihood")]
VALUES = np.dstack([TWO, np.ones((3, 2))]).reshape(3, 6)


def pandas_table(path, labels):
    with h5py.File(path, "w") as file:
        group = file.create_group("df_with_missing")
        group.attrs["pandas_type"] = np.bytes_("frame_table")
        kind = [("index", "i8"), ("values_block_0", "f8", 6)]
        group["table"] = np.array(list(enumerate(VALUES)), kind)
        group["table"].attrs["values_block_0_kind"] = np.bytes_(pickle.dumps(labels, 0))
    return path


def test_deeplabcuts_hdf5_is_read_in_both_of_pandas_layouts(tmp_path, imported):
    with h5py.File(fixed := tmp_path / "fixed.h5", "w") as file:
        group = file.create_group("tracks")
        group.attrs["pandas_type"] = np.bytes_("frame")
        group["axis1"], group["block0_values"] = range(3), VALUES
        for level, names in enumerate(zip(*LABELS, strict=True)):
            known, codes = np.unique([name.encode() for name in names], return_inverse=True)
            group[f"block0_items_level{level}"], group[f"block0_items_label{level}"] = known, codes
    for path in (fixed, pandas_table(tmp_path / "table.h5", LABELS)):
        assert holds_trajectories(path)
        tracking = imported(path)
        assert_array_equal(tracking.xy, TWO)
        assert tracking.annotations.names == {1: "a", 2: "bø"}


def test_no_pickle_in_hdf5_or_npz_is_run(tmp_path, imported):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with pytest.raises(IdtrackError, match="mkdir"):
        imported(pandas_table(tmp_path / "a.h5", [Maker()]))
    np.savez(tmp_path / "a.npz", frame=np.array([Maker()]), X=[1.0], Y=[2.0])
    with pytest.raises(IdtrackError, match="not a number for each frame"):
        imported(tmp_path / "a.npz")
    assert not (tmp_path / "ran").exists()


@pytest.fixture
def slp(tmp_path):
    """From (video, frame, track, x, by hand), written by SLEAP's own library."""
    skeleton = sleap_io.Skeleton(["head", "thorax"])

    def write(*rows):
        videos, tracks, frames = {}, {None: None}, {}
        for name, frame, track, x, by_hand in rows:
            video = videos.setdefault(name, sleap_io.Video(name, open_backend=False))
            own = {"skeleton": skeleton, "track": tracks.setdefault(track, sleap_io.Track(track))}
            points = np.array([[x + 9, 5.0], [x, 5.0]])
            if by_hand:
                one = sleap_io.Instance.from_numpy(points, **own)
            else:
                scores = {"point_scores": np.array([0.9, x / 100]), "score": 0.5}
                one = sleap_io.PredictedInstance.from_numpy(points, **scores, **own)
            labelled = frames.setdefault((name, frame), sleap_io.LabeledFrame(video, frame))
            labelled.instances.append(one)
        labels = sleap_io.Labels(list(frames.values()))
        sleap_io.save_slp(labels, str(tmp_path / "a.slp"), verbose=False)
        sleap_io.save_csv(labels, tmp_path / "a.csv")
        return tmp_path / "a.slp"

    return write


@pytest.mark.parametrize("suffix", [".slp", ".csv"])
def test_a_persons_instance_replaces_sleaps_prediction(suffix, slp, imported):
    rows = [(2, "f", 12, 1), (2, "f", 99, 0), (2, "m", 52, 0), (0, "f", 10, 0), (0, "m", 50, 0)]
    path = slp(*(("v.mp4", *row) for row in rows)).with_suffix(suffix)
    assert holds_trajectories(path)
    tracking = imported(path)
    assert_array_equal(tracking.xy[..., 0], [[10, 50], NAN, [12, 52]])
    assert tracking.annotations.names == {1: "f", 2: "m"}
    assert_array_equal(imported(path, min_likelihood=0.4).xy[[0, 2], 0, 0], [np.nan, 12])


@pytest.mark.parametrize("suffix", [".slp", ".csv"])
def test_instances_without_tracks_are_one_animal_or_need_a_number(suffix, slp, imported):
    one = [("v.mp4", frame, None, 10 + frame, 0) for frame in range(3)]
    assert imported(slp(*one).with_suffix(suffix)).xy[:, 0, 0].tolist() == [10, 11, 12]
    path = slp(("v.mp4", 1, None, 81, 0), *one, ("v.mp4", 2, None, 82, 0)).with_suffix(suffix)
    with pytest.raises(IdtrackError, match=r"up to 2 animals .* --animals"):
        imported(path)
    assert_array_equal(imported(path, animals=2).xy[..., 0], [[10, np.nan], [11, 81], [12, 82]])


def test_one_of_several_videos_in_an_slp_is_chosen_by_its_name(slp, imported, tiny_video):
    path = slp(("C:\\day1\\other.mp4", 0, "a", 10, 0), (f"D:/x/{tiny_video.name}", 0, "b", 20, 0))
    with pytest.raises(IdtrackError, match=rf"2 videos: other.mp4, {tiny_video.name}.* --video"):
        imported(path)
    assert imported(path, video=[tiny_video]).xy[0].tolist() == [[20, 5]]


def test_an_old_slp_is_shifted_and_the_web_versions_tables_are_read(slp, imported):
    with h5py.File(path := slp(("v.mp4", 0, "a", 10, 0)), "a") as file:
        file["metadata"].attrs["format_id"] = 1.0
        for name in ("frames", "instances", "pred_points"):
            records = file.pop(name)[()]
            file[name] = np.array(records.tolist(), float)
            file[name].attrs["field_names"] = json.dumps(records.dtype.names)
    assert imported(path).xy.tolist() == [[[9.5, 4.5]]]


def trex(path, first, x, **more):
    x, frame = np.array(x, "f4"), first + np.arange(len(x), dtype="f4")
    columns = {"frame": frame, "X": x + 1, "Y": x, "X#wcentroid": x, "Y#wcentroid": 2 * x}
    columns |= {"missing": np.isinf(x), "time": frame / 20}
    if path.suffix == ".npz":
        return np.savez(path, **columns, **more)
    header = ",".join(f"{name} (cm)" if name[0] in "XY" else name for name in ["frame", *columns])
    np.savetxt(path, np.c_[frame, *columns.values()], "%.3f", ",", header=header, comments="")


@pytest.mark.parametrize(("suffix", "pixels"), [("npz", 4), ("csv", 1)])
def test_trexs_folder_has_an_animal_for_each_file(suffix, pixels, tmp_path, imported):
    (data := tmp_path / "trex" / "data").mkdir(parents=True)
    trex(data / f"tank_1_id10.{suffix}", 1, [7, 8, 9], cm_per_pixel=[0.25])
    trex(data / f"tank_1_id2.{suffix}", 0, [1, np.inf, 3], cm_per_pixel=[0.25])
    np.savez(data / "tank_1_posture_id2.npz", frames=[0])
    assert holds_trajectories(data) and not holds_trajectories(data / "tank_1_posture_id2.npz")
    tracking = imported(data.parent)
    x = pixels * np.array([[1, np.nan], [np.nan, 7], [3, 8], [np.nan, 9]])
    assert_array_equal(tracking.xy, np.dstack([x, 2 * x]))
    assert (tracking.annotations.unit, tracking.annotations.pixels_per_unit) == ("cm", pixels)
    assert report(tracking).fps == 20 and tracking.annotations.names[2] == "id10"
    if suffix == "npz":
        assert tracking.score(data / "tank_1_id2.npz")["accuracy"] == 1
    assert "one of 2 animals' files" in said(imported(data / f"tank_1_id2.{suffix}"))
    trex(data / f"tank_2_id0.{suffix}", 0, [1])
    with pytest.raises(IdtrackError, match="2 videos: tank_1, tank_2"):
        imported(data)


def test_fasttracks_folder_is_read_with_the_body_length(tmp_path, imported):
    (tmp_path / "tracking.txt").write_text(TABLES["fasttrack-txt"])
    assert report(imported(tmp_path)).body_length == 18


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["slp", "h5", "npz"])
def test_a_damaged_file_is_read_or_refused(kind, slp, tmp_path):
    path, random, refused = tmp_path / f"a.{kind}", np.random.default_rng(0), 0
    slp(("v.mp4", 0, "a", 10, 0), ("v.mp4", 1, "a", 10, 1))
    pandas_table(tmp_path / "a.h5", LABELS)
    trex(tmp_path / "a.npz", 0, [1, 2, 3])
    content = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(12 if kind == "slp" else 60):  # an slp's texts are tried in a new process
        damaged = content.copy()
        damaged[random.choice(np.flatnonzero(content), 2)] = random.integers(256, size=2)
        path.write_bytes(damaged.tobytes())
        holds_trajectories(path)
        try:
            assert run_to_end(read_trajectories(path)).xy.shape[2] == 2
        except IdtrackError:
            refused += 1
    assert refused
