import numpy as np
from numpy.testing import assert_allclose

import napari_idtrack as idtrack


def test_two_clicks_split_a_blob(user, merged, couple):
    review, (one, other, decoy) = user.open(merged.folder).review, couple[1][20]

    def under(frame):
        x, y = couple[1][frame, :2].round().astype(int).T
        return sorted(user.viewer.layers["blobs"].data[frame][y, x].tolist())

    # A first click is forgotten in another frame, and Esc gives up.
    user.press(review.detection.split)
    user.click(decoy)
    assert "the other animal" in review.pick.text.text() and user.sees(review.pick.text)
    user.go_to(20)
    assert "one of the two" in review.pick.text.text()
    user.key("Esc")
    assert not review.detection.split.isChecked()

    user.key("T")
    user.click(one)
    user.click(decoy)
    assert "two blobs" in user.dock.message.text and not review.undo.isEnabled()

    user.key("T")
    user.click(one)
    user.click(other)
    assert "split into animals" in review.last.text() and "frames 0 to 59" in review.last.text()
    assert under(0) == under(59) == [1, 2]
    assert user.symbols() == {"1": "square", "2": "square"}

    # Each is picked by its own mask, and the two trade through the fragment.
    xy = idtrack.load(merged.folder).xy
    user.click(xy[20, 1])
    assert user.picked() == [2] and "frames 0 to 59" in review.pick.text.text()
    user.click(xy[20, 0])
    user.key("W")
    assert_allclose(idtrack.load(merged.folder).xy, xy[:, ::-1])
    user.key("Ctrl+Z", "Ctrl+Z")
    assert under(59) in ([1, 1], [2, 2])


def test_one_button_finds_the_animals_again(user, result, apart, contents):
    dock = user.open(result)
    panel, here = dock.review.detection, idtrack.load(result).xy[apart]
    user.press(panel.again)
    assert "First add a missed animal" in dock.message.text

    user.go_to(apart)
    user.click(here[0])
    user.drag(here[0], here[0] + 4)
    before, moved = contents(result), idtrack.load(result).xy[apart]
    assert np.linalg.norm(moved - here) > 3
    user.press(panel.again, settle=False)
    user.wait(lambda: user.sees(panel.progress.cancel))
    assert dock.review.reviewer.locked
    user.press(panel.progress.cancel)
    assert dock.review.reviewer.result.folder == result and not dock.review.reviewer.locked
    assert panel.kept.isVisible() and str(result) in panel.kept.text().replace("\u200b", "")

    user.press(panel.again)
    new = dock.review.reviewer.result
    assert new.folder == result.with_name("fish-again.idtrack") and not dock.message.text
    assert (
        "carried over: 1" in dock.review.verdict.warnings.text() and not dock.review.reviewer.locked
    )
    assert_allclose(new.xy[apart, 0], moved[0])
    assert_allclose(new.xy[apart], moved, atol=4)
    assert contents(result) == before
