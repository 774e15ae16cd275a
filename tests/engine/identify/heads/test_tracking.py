"""The method on a video, and the heads in trajectories.csv."""

import json

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._files import write_arrays
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.result._heads import HEADS, Heads
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

# After the pause, only looks can tell who is who.
SCENE = Scene(animals=3, frames=100, size=240, body_length=36, cuts=1, variety=2, cohesion=0.15)


def columns(path, *names):
    """(frames, 3 animals, names)."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    return np.column_stack([table[name] for name in names]).reshape(-1, 3, len(names))


def test_heads_keep_identities_through_crossings_and_a_pause(tmp_path):
    video = run_to_end(render(SCENE, tmp_path))
    tracking = idtrack.track(video, 3, out=tmp_path / "result", method="heads")
    truth = np.load(tmp_path / "truth.npz")
    true, alone = truth["xy"], truth["alone"]
    order = np.linalg.norm(true[:10, :, None] - tracking.xy[:10, None], axis=-1).sum(0).argmin(1)
    assert (np.linalg.norm(tracking.xy[:, order] - true, axis=-1)[alone] < 9).all()

    table = tracking.folder / "trajectories.csv"
    x, y, heading, head_x, head_y = columns(table, "x", "y", "heading", "head_x", "head_y")[
        :, order
    ].T
    ahead = ((head_x - x + 1j * (head_y - y)) * np.exp(-1j * heading)).T / SCENE.body_length
    assert np.mean(np.abs(ahead[alone] - 0.3) < 0.15) > 0.98
    assert np.mean(np.abs(ahead[~alone] - 0.3) < 0.15) > 0.6

    (details,) = json.loads((tracking.folder / "report.json").read_text())["method"]
    assert details["identified"] > 0.95
    assert details["rounds"] > 1
    assert details["gaps_by_flow"] > 0


@pytest.mark.slow
def test_without_a_moment_that_shows_all_heads_it_points_to_the_default(tiny_video, tmp_path):
    with pytest.raises(idtrack.IdtrackError, match=r"all 5 animals at once.*contrastive"):
        idtrack.track(tiny_video, 5, out=tmp_path, method="heads")


@pytest.fixture
def headed(known_result):
    """Every head lies 4 pixels right of its body, and 2 above."""
    tracking = idtrack.load(known_result)
    heads = tracking._result.identities.record.body_xy + np.float32([4, -2])
    write_arrays(Heads(heads), tracking._result.data / HEADS)
    return tracking


def test_other_methods_have_no_head_columns(known_result):
    assert "head_x" not in (known_result / "trajectories.csv").read_text()


def test_heads_follow_corrections_and_are_empty_where_the_user_gave_the_place(headed):
    def offsets():
        headed.save()
        found = columns(headed.folder / "trajectories.csv", "head_x", "head_y", "x", "y")
        return found[..., :2] - found[..., 2:]

    automatic = offsets()
    expected = np.where(np.isnan(headed.xy), np.nan, [4, -2])
    headed.swap(5, 1, 2)
    headed.move(2, 1, headed.xy[2, 0] + 1)
    headed.interpolate(10, 2, until=13)
    headed.assign(27, (1, 1), 3)
    expected[2, 0] = expected[11:13, 1] = np.nan
    assert np.isfinite(headed.xy[27, 2]).all()
    np.testing.assert_allclose(offsets(), expected, atol=0.002)
    while headed.undo():
        pass
    np.testing.assert_array_equal(offsets(), automatic)


def test_exported_heads_share_the_unit_and_the_gaps_of_x_and_y(headed, tmp_path):
    headed.annotate(names={1: "Ann"}, scale=(2, 1, "mm"))
    path = run_to_end(
        export_steps(headed._result, tmp_path / "out.csv", "csv", estimated=False, calibrated=True)
    )
    head, body = columns(path, "head_x", "head_y"), columns(path, "x", "y")
    assert np.isnan(body[22, 1]).all()
    np.testing.assert_allclose(head, np.add(body, [2, -1]), atol=0.002)


@pytest.mark.parametrize("cut_short", [True, False])
def test_damaged_heads_are_named_and_the_table_is_kept(headed, cut_short):
    path, table = headed._result.data / HEADS, headed.folder / "trajectories.csv"
    before = table.read_bytes()
    if cut_short:
        path.write_bytes(path.read_bytes()[:100])
    else:
        write_arrays(Heads(np.zeros((2, 2), np.float32)), path)
    with pytest.raises(idtrack.IdtrackError, match=r"heads\.npz is damaged"):
        headed.save()
    assert table.read_bytes() == before
