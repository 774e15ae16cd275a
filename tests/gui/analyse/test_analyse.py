import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack import analysis
from napari_idtrack.cli._cli import main
from napari_idtrack.gui._launch import PLUGIN
from napari_idtrack.simulate._zonal import FPS, zonal_paths


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_result_is_analysed_beside_its_review(user, analyst, result, truth, apart, shown):
    review, viewer, home = user.open(result), user.viewer, result.parent
    dock, layers, tracks = analyst.open_dock(), viewer.layers, viewer.layers["tracks"]
    views, fields = dock.views, dock.form.fields
    analyst.wait(lambda: dock.height() > 550)  # as a tab, it has all the height
    assert viewer.window.geometry()[2:] == (1366, 740)
    assert analyst.sees(dock.run) and analyst.sees(views.attention.menu)

    analyst.select(dock.analysis, "Leadership")
    analyst.type(fields["max_delay"], "soon")
    analyst.press(dock.run)
    assert "max_delay cannot be 'soon'" in dock.message.text
    analyst.type(fields["max_delay"], "")
    analyst.press(dock.run)
    assert "longer" in dock.message.text and not dock.findings.text and not dock.save.isEnabled()

    # A click that gives a place is no click in the review.
    analyst.select(dock.analysis, "Order of arrival")
    user.go_to(apart)
    analyst.press(fields["point"].click)
    analyst.click(truth["xy"][apart, 0])
    place = [float(part) for part in fields["point"].value().split(",")]
    assert_allclose(place, truth["xy"][apart, 0], atol=2)
    assert user.picked() == [] and len(layers) == 4 and layers.selection.active is tracks

    layers["fish.mp4"].scale, layers["fish.mp4"].translate = (1, 2, 2), (0, 10, 20)
    analyst.select(dock.analysis, "Occupancy")
    analyst.type(fields["cell"], 0.5)
    analyst.press(dock.run)
    paths = analysis.paths_of(result)
    found = analysis.occupancy(paths, cell=0.5)
    assert found.sentences[0] in dock.findings.text and dock.findings.parts[-1].height() > 50
    analyst.select(views.occupancy.menu, "Animal 2")
    heat, cells = layers["occupancy"], found.tables["cells"]
    own = cells["individual"] == 2
    x, y = (np.round(cells[axis][own] * paths.pixels_per_unit).clip(0, 239) for axis in "xy")
    percent = 100 * cells["seconds"][own] / cells["seconds"][own].sum()
    assert_allclose(heat.data[y.astype(int), x.astype(int)], percent, rtol=1e-5)
    assert heat.data.shape == (240, 240) and np.isnan(heat.data[0, 0])
    assert_allclose(heat.data_to_world((5, 7)), (20, 34))

    analyst.press(dock.save)
    analyst.choose(home / "saved")
    asked = ["--analyses", "occupancy", "--cell", "0.5"]
    assert not main(["analyze", str(result), "--out", str(home / "typed"), *asked])
    assert files(home / "saved") == files(home / "typed")
    layers.save(str(home / "all.csv"), plugin=PLUGIN)
    assert (home / "all.csv").read_bytes() == (result / "trajectories.csv").read_bytes()

    speed = analysis.kinematics(paths).arrays["speed"] * paths.pixels_per_unit
    for measure, values in (("Speed", speed), ("Probability", idtrack.load(result).probability)):
        analyst.select(views.colour, measure)
        scale, frame = tracks.colouring, tracks.data[:, 1].astype(int)
        wanted = np.minimum(values[frame, tracks.features["identity"] - 1] / scale.top, 1)
        step = abs(tracks.track_colors[:, None] - scale.colours).sum(axis=-1).argmin(axis=1)
        assert_allclose(step[frame > 0] / 63, wanted[frame > 0], atol=0.01)
        assert analyst.sees(views.track_key)

    viewer.reset_view()
    for animal in (0, 1):
        user.click(2 * truth["xy"][apart, animal] + (20, 10))
    user.key("W")
    assert "Out of date" in dock.stale.text() and not dock.save.isEnabled()
    assert heat.name == "occupancy (out of date)"
    user.key("Ctrl+Z")
    assert not dock.stale.isVisible() and heat.name == "occupancy"

    analyst.select(dock.analysis, "Stability")
    for day in ("day2.idtrack", "day3.idtrack"):
        fields["trials"].menu.aboutToShow.emit()
        fields["trials"].menu.actions()[0].trigger()
        analyst.choose(shutil.copytree(result, home / day))
    analyst.press(dock.run)
    assert set(dock.outcome.found["stability"].tables["trials"]["trial"]) == {1, 2, 3}

    analyst.close_dock()
    assert len(layers) == 4 and review.isVisible() and np.isfinite(shown(viewer)).all()


@pytest.mark.slow
def test_attention_follows_the_slider_and_the_pick(user, analyst, tmp_path):
    xy = 10 * (zonal_paths(4, 450, radius=12) + 15)
    content = {"trajectories": xy, "frames_per_second": FPS, "body_length": 10}
    np.save(tmp_path / "shoal.npy", np.array(content, object))
    dock, layers = analyst.open_dock(), user.viewer.layers
    assert not dock.run.isEnabled()
    user.open(tmp_path / "shoal.npy")
    dock.parentWidget().raise_()
    analyst.select(dock.analysis, "Interaction")
    analyst.type(dock.form.fields["horizon"], 0.2)
    analyst.type(dock.form.fields["margin"], 0)
    analyst.select(dock.form.fields["device"], "cpu")
    analyst.press(dock.run, settle=False)
    analyst.press(dock.progress.cancel)
    assert dock.outcome is None and not dock.message.text
    analyst.press(dock.run)
    assert "which training did not see" in dock.findings.text
    arrays, lines = dock.outcome.found["attention"].arrays, layers["attention"]

    def check(frame, identity):
        others, weights = (arrays[key][frame, identity - 1] for key in ("neighbours", "weights"))
        order = np.argsort(-weights)[: (weights >= 0.01).sum()]
        ends = [xy[frame, [identity - 1, other - 1], ::-1] for other in others[order]]
        assert_allclose(lines.data, ends, atol=0.01)
        assert_allclose(lines.edge_width, 4 * weights[order], rtol=1e-4)
        assert f"{weights.max():.0%} to {others[order[0]]}" in dock.views.shares.text()

    analyst.go_to(100)
    check(100, 1)
    user.click(xy[100, 2])
    check(100, 3)
    analyst.go_to(0)  # nobody has a direction yet
    assert lines.data == []
    analyst.go_to(400)
    analyst.select(dock.views.attention.menu, "Animal 2")
    check(400, 2)
    layers.save(str(tmp_path / "all.csv"), plugin=PLUGIN)
    assert (tmp_path / "all.csv").exists()

    analyst.press(dock.run, settle=False)
    for name in ("blobs", "tracks", "identities"):
        layers.remove(name)
    analyst.settle()
    assert len(layers) == 0 and dock.outcome is None and not dock.message.text
