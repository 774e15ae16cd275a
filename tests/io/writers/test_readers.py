"""Each format, as the programs that labs use read it."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

import napari_idtrack as idtrack
from napari_idtrack.editing._labels import identity_labels

NAMES = ["=1+1", "2", 'Müller, "nan" 5%']
IN_A_SPREADSHEET = ["'=1+1", *NAMES[1:]]

# These readers take seconds to import, so only one process does.
pytestmark = pytest.mark.xdist_group("readers")


def assert_same(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, atol=6e-4)


def test_pandas_reads_the_table(tracking, export, case):
    options, xy, probability = case
    path = export(tracking, "csv", **options)
    rows = pd.read_csv(path).fillna({"name": ""})
    assert_same(rows[["x", "y"]].to_numpy().reshape(30, 3, 2), xy)
    assert_same(rows.probability.to_numpy().reshape(30, 3), probability)
    assert ((rows.source == "missing") == rows.x.isna()).all()
    assert (rows.heading.isna() == rows.x.isna()).all()
    assert list(rows.name[:3]) == ["'=1+1", "", NAMES[2]]
    per_cm = 1 if options["calibrated"] else 4
    assert_same(rows.x_cm, rows.x / per_cm)
    feeder = pd.read_csv(path.with_name("fish.points.csv")).iloc[0]
    assert (feeder.x, feeder.x_cm) == (3 * per_cm, 3)


@pytest.mark.parametrize(("format", "names"), [("sleap-h5", NAMES), ("dlc-csv", IN_A_SPREADSHEET)])
def test_movement_reads_the_pose_formats(tracking, export, case, format, names):
    from movement.io import load_poses

    options, xy, probability = case
    read = load_poses.from_sleap_file if format == "sleap-h5" else load_poses.from_dlc_file
    poses = read(export(tracking, format, **options))
    _, _, keypoints, individuals = poses.position.dims
    assert list(poses[individuals].values) == names
    assert list(poses[keypoints].values) == ["centroid"]
    assert_same(poses.position.values[:, :, 0].transpose(0, 2, 1), xy)
    assert_same(poses.confidence.values[:, 0], probability)


def test_sleap_io_reads_the_analysis_file(tracking, export, case):
    import sleap_io

    options, xy, probability = case
    labels = sleap_io.load_file(str(export(tracking, "sleap-h5", **options)))
    assert [track.name for track in labels.tracks] == NAMES
    assert_same(labels.numpy(return_confidence=True)[:, :, 0], np.dstack([xy, probability]))
    assert labels.provenance["unit"] == ("cm" if options["calibrated"] else "px")
    assert labels.provenance["annotations"] == json.loads(tracking.annotations.model_dump_json())


@pytest.mark.parametrize("format", ["idtrackerai-npy", "idtrackerai-h5"])
def test_trajectorytools_reads_the_idtrackerai_files(tracking, export, case, format):
    from trajectorytools import Trajectories

    options, xy, _ = case
    read = Trajectories.from_idtrackerai(export(tracking, format, **options))
    per_cm, known = (1 if options["calibrated"] else 4), np.isfinite(xy[1:-1])
    # It drops the first and the last frame, and fills the gaps.
    assert_same(read.s[known], xy[1:-1][known])
    assert read.params["frame_rate"] == tracking._result.report.fps
    assert read.params["body_length_px"] == pytest.approx(
        tracking._result.report.body_length * per_cm / 4
    )


def test_the_idtrackerai_files_hold_the_annotations_and_the_areas(tracking, export, case):
    options, xy, probability = case
    per_cm = 1 if options["calibrated"] else 4
    npy = np.load(export(tracking, "idtrackerai-npy", **options), allow_pickle=True).item()
    assert npy["identities_groups"] == tracking.annotations.groups
    # Identity 3 is alone in frames 0 to 20, and in 24.
    where = tracking._result.identities, tracking._result.report, tracking._result.data
    areas = [(identity_labels(*where, frame) == 3).sum() for frame in (*range(21), 24)]
    with h5py.File(export(tracking, "idtrackerai-h5", **options)) as h5:
        assert set(npy) == {*h5, *h5.attrs}
        assert list(h5["identities_groups/a\N{DIVISION SLASH}b"]) == [2]
        assert h5["setup_points/\N{ONE DOT LEADER}"].shape == (2, 2)
        for data, attributes in ((npy, npy), (h5, h5.attrs)):
            assert_same(data["trajectories"], xy)
            assert_same(data["id_probabilities"], probability[..., None])
            assert_same(data["setup_points"]["feeder"], [[3 * per_cm, 45.5 / 4 * per_cm]])
            assert_same(data["areas"]["mean"][2], np.mean(areas) * (per_cm / 4) ** 2)
            assert list(attributes["identities_labels"]) == NAMES
            assert attributes["length_unit"] == per_cm


def test_the_h5_is_laid_out_like_a_real_one(known_result, export, test_data):
    def layout(path):
        with h5py.File(path) as file:
            frames, animals, _ = file["trajectories"].shape
            sizes, names = {frames: "frames", animals: "animals"}, []
            file.visit(names.append)
            parts = {name: file[name] for name in names}
            parts |= {f"@{name}": file.attrs.get_id(name) for name in file.attrs}
            return file.attrs["length_unit"], {
                name: hasattr(part, "shape") and (part.dtype, [sizes.get(n, n) for n in part.shape])
                for name, part in parts.items()
            }

    ours = export(idtrack.load(known_result), "idtrackerai-h5")
    assert layout(ours) == layout(test_data / "formats/idtrackerai_v6/trajectories.h5")


def test_idtracker_text_has_three_columns_for_each_animal(tracking, export, case):
    options, xy, probability = case
    rows = np.loadtxt(export(tracking, "idtracker-txt", **options), delimiter="\t", skiprows=1)
    assert_same(rows.reshape(30, 3, 3), np.dstack([xy, probability]))


def test_idtracker_text_is_spelt_like_a_real_file(tracking, export, test_data):
    real = (test_data / "formats/sowbugs5/180101_idtracker/trajectories.txt").read_text()
    ours = export(tracking, "idtracker-txt").read_text().splitlines()
    assert ours[0] == real.partition("X4")[0]
    assert ours[-1].split("\t")[-3:] == real.splitlines()[1].split("\t")[-3:] == ["NaN"] * 3


def test_scipy_reads_the_matlab_file(tracking, export, case):
    options, xy, probability = case
    mat = loadmat(export(tracking, "idtracker-mat", **options))
    assert_same(mat["trajectories"], xy)
    assert_same(mat["probtrajectories"], probability)
    assert [name.item() for name in mat["names"][:, 0]] == NAMES
    groups = {name.item(): members[0].tolist() for name, members in mat["groups"]}
    assert groups == tracking.annotations.groups
    unit, x = ("cm", 3) if options["calibrated"] else ("px", 12)
    assert (mat["unit"].item(), mat["setup_points"][0, 1][0, 0]) == (unit, x)
    assert (mat["pixels_per_unit"].item(), mat["scale_unit"].item()) == (4, "cm")


def test_motmetrics_reads_the_boxes(tracking, export, case):
    import motmetrics

    options, xy, probability = case
    boxes = motmetrics.io.loadtxt(export(tracking, "mot", **options))
    frame, identity = np.array(boxes.index.tolist()).T
    found = np.full((30, 3, 3), np.nan)
    # motmetrics takes 1 from each corner.
    centre = boxes[["X", "Y"]].to_numpy() + 1 + boxes[["Width", "Height"]].to_numpy() / 2
    found[frame - 1, identity - 1] = np.column_stack([centre, boxes.Confidence])
    assert_same(found, np.dstack([xy, probability]))
