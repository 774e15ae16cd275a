import dask.array as da
import numpy as np
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.gui.review._scope import Scope


def test_a_video_is_opened_tracked_corrected_saved_and_opened_again(
    user, video, truth, apart, shown, table
):
    viewer, folder = user.viewer, video.with_suffix(".idtrack")

    # 1. The video shows at once, lazily.
    dock = user.open(video)
    assert isinstance(viewer.layers["fish.mp4"].data, da.Array)

    # 2. The blobs are previewed with nothing typed.
    user.go_to(apart)
    blobs = viewer.layers["preview"].data[apart]
    assert {blobs[round(y), round(x)] for x, y in truth["xy"][apart]} == {1, 2, 3}
    assert dock.setup.blobs.text().startswith(f"3 blobs in frame {apart}. Areas: ")
    user.type(dock.setup.form.animals.native, 3)

    # 3. The run names its stages, and the viewer steps meanwhile.
    stages = set()
    dock.track.job.progressed.connect(lambda _: stages.add(dock.track.progress.stage.text()))
    user.press(dock.track.track, settle=False)
    viewer.dims.set_point(0, 7)
    assert dock.track.job.busy and dock.track.progress.isVisible()
    user.settle()
    assert len({stage.split(":")[0] for stage in stages}) >= 3

    # 4. The result is shown.
    assert dock.message.text == ""
    assert [layer.name for layer in viewer.layers] == ["fish.mp4", "blobs", "tracks", "identities"]
    assert dock.review.verdict.verdict.text().startswith(f"Verdict: {idtrack.load(folder).verdict}")
    assert user.sees(dock.review.verdict.verdict) and (folder / "overview.png").is_file()
    assert dock.review.verdict.accuracy.text().startswith("Estimated accuracy: ")
    user.go_to(apart)
    automatic = idtrack.load(folder).xy
    here = automatic[apart]
    assert_allclose(shown(viewer), here)
    assert np.linalg.norm(here[:, None] - truth["xy"][apart], axis=-1).min(axis=0).max() < 4

    # 5. One animal is given another identity, two are swapped, and that is undone and redone.
    user.click(here[0])
    user.key("2")
    user.key("Return")
    assert_allclose(shown(viewer), here[[1, 0, 2]])
    assert viewer.layers["blobs"].get_value((apart, *here[0, ::-1])) == 2
    assigned = idtrack.load(folder).xy
    user.click(here[1])
    user.click(here[2])
    user.select(dock.review.pick.scope.menu, Scope.ONWARDS.value)
    user.press(dock.review.pick.swap)
    assert_allclose(shown(viewer), here[[2, 0, 1]])
    user.key("Ctrl+Z")
    assert_allclose(shown(viewer), here[[1, 0, 2]])
    user.key("Ctrl+Shift+Z")
    assert_allclose(shown(viewer), here[[2, 0, 1]])

    # 6. The file holds both corrections, and so does the result when it is opened again.
    assert_allclose(table(folder / "trajectories.csv")[0], automatic, atol=1e-3)
    assert "Save updates" in dock.save.state.text()
    user.press(dock.save.save)
    assert "up to date, with 2 corrections" in dock.save.state.text()
    saved, source = table(folder / "trajectories.csv")
    assert_allclose(saved[:apart], assigned[:apart], atol=1e-3)
    assert_allclose(saved[apart:], assigned[apart:, [2, 1, 0]], atol=1e-3)
    assert set(source[apart]) == {"corrected"}

    viewer.layers.clear()
    user.open(folder)
    user.go_to(apart)
    assert_allclose(shown(viewer), here[[2, 0, 1]])
    user.press(dock.review.undo)
    user.press(dock.review.undo)
    assert_allclose(shown(viewer), here)
