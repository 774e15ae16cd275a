"""Files of other programs, against their truth or against another reader."""

import h5py
import numpy as np
import pandas as pd
import pytest
import sleap_io
from numpy.testing import assert_allclose

from napari_idtrack.io.readers._read import holds_trajectories


def drawn(path):
    return np.load(path.with_suffix(".truth.npy"))


def likely(points):
    return np.where(points[..., 2:] >= 0.6, points[..., :2], np.nan)


def dlc_h5(path):
    """pandas would need PyTables. Each mouse has 14 body parts, and the fifth is its centre."""
    with h5py.File(path) as file:
        return likely(file["tracks/block0_values"][()].reshape(100, 2, 14, 3)[:, :, 4])


def dlc_csv(path):
    table = pd.read_csv(path, header=[0, 1, 2], index_col=0).droplevel(0, axis=1)
    return likely(np.stack([table[f"{mouse}_Center"] for mouse in "BW"], axis=1))


def slp(path):
    labels = sleap_io.load_slp(str(path), open_videos=False)
    return labels.numpy()[:, :, labels.skeleton.index("thorax")]


def sleap_csv(path):
    return pd.read_csv(path)[["A.x", "A.y", "B.x", "B.y"]].to_numpy().reshape(1, 1, 2, 2).mean(2)


def trex_npz(path):
    with np.load(path) as file:
        xy = np.column_stack([file["X#wcentroid"], file["Y#wcentroid"]])
    return np.where(np.isinf(xy), np.nan, xy)[:, None]


def trex_csv(path):
    return pd.read_csv(path)[["X#wcentroid (cm)", "Y#wcentroid (cm)"]].to_numpy()[:, None]


def animalta(path):
    table = pd.read_csv(path, sep=";", index_col="Frame").filter(regex="^[XY]")
    return (
        table.reindex(range(int(table.index[-1]) + 1))
        .to_numpy()
        .reshape(-1, table.shape[1] // 2, 2)
    )


def fasttrack(path):
    table = pd.read_csv(path, sep="\t").pivot(index="imageNumber", columns="id")
    return np.dstack([table["xBody"], table["yBody"]])


READERS = {
    **dict.fromkeys(["dlc_absent.csv", "dlc_minus_one.csv", "sleap_zero_scores.h5"], drawn),
    **dict.fromkeys(["toxtrac.txt", "trackmate.csv"], drawn),
    **dict.fromkeys(["animalta_variable.csv", "animalta_multi_arena.csv"], animalta),
    "dlc_deepof_ma.h5": dlc_h5,
    "dlc_deepof_prefixed.csv": dlc_csv,
    "sleap_centered_pair.slp": slp,
    "sleap_minimal.analysis.csv": sleap_csv,
    "trex_fish12.npz": trex_npz,
    "trex_beetle.csv": trex_csv,
    "fasttrack_tracking.txt": fasttrack,
}


@pytest.fixture
def others(test_data):
    return test_data / "formats" / "others"


@pytest.mark.parametrize("name", READERS)
def test_each_file_gives_its_positions(name, others, imported):
    assert holds_trajectories(others / name)
    assert_allclose(imported(others / name).xy, READERS[name](others / name), atol=6e-4)


def test_two_flies_in_27_tracks_are_two(others, imported):
    path = others / "sleap_centered_pair.slp"
    assert "join the tracks with --animals 2" in imported(path).warnings[0]
    xy = imported(path, animals=2).xy
    assert_allclose(xy, slp(path)[:, :2])
    assert xy[0, 0].tolist() == [235, 194]


def test_the_flies_stay_two_if_the_stray_tracks_have_positions(others, imported, tmp_path):
    """Those have no thorax, so the mean of the keypoints is taken here."""
    labels = sleap_io.load_slp(str(others / "sleap_centered_pair.slp"), open_videos=False)
    labels.skeleton.rename_node("thorax", "middle")
    sleap_io.save_slp(labels, str(tmp_path / "a.slp"), verbose=False)
    tracking = imported(tmp_path / "a.slp", animals=2)
    assert "The 27 tracks" in tracking.warnings[0]
    assert_allclose(tracking.xy, np.nanmean(labels.numpy()[:, :2], axis=2))
