import shutil

from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.result._corrections import Renumber


def test_matching_renumbering_and_naming_an_earlier_result(user, result, shown, tmp_path):
    earlier = idtrack.load(shutil.copytree(result, tmp_path / "monday.idtrack"))
    before = earlier.xy
    earlier._result.commit(
        lambda: Renumber(numbers=[2, 3, 1], annotations=Annotations(names={2: "Ada"}))
    )
    dock = user.open(result)
    review, panel = dock.review, dock.review.match
    user.press(review.folds["match"].header)
    for folder, cause in ((result, "is this result"), (tmp_path, "no result")):
        user.press(panel.choose)
        user.choose(folder)
        assert cause in dock.message.text and not panel.renumber.isEnabled()
        assert "Matching" not in panel.summary.text()

    user.press(panel.choose)
    user.choose(earlier.folder)
    assert panel.summary.text() == "3 of 3 animals found in monday.idtrack."
    assert [panel.pairs.topLevelItem(row).text(1) for row in range(3)] == ["2 Ada", "3", "1"]
    assert panel.minimumSizeHint().width() < 360
    second = panel.pairs.visualItemRect(panel.pairs.topLevelItem(1))
    user.click_on(panel.pairs.viewport(), second.center())
    assert user.picked() == [2]
    user.press(panel.renumber)
    assert "now follows monday" in panel.summary.text() and "renumbering" in review.last.text()
    assert_allclose(shown(user.viewer), earlier.xy[review.reviewer.frame])
    assert review.reviewer.result.annotations.names == {2: "Ada"}
    assert not panel.renumber.isEnabled() and "No new correction" in review.solving.state.text()
    user.press(review.undo)
    assert_allclose(shown(user.viewer), before[review.reviewer.frame])

    user.turn_to(0)
    user.unfold("other")
    user.press(dock.setup.earlier.choose)
    user.choose(earlier._result.data)
    assert "set by you" in dock.setup.folds["other"].header.text()
    user.press(dock.track.track)
    user.answer("Discard")
    assert f"no result at {earlier._result.data}" in dock.message.text, (
        "the run was given the field"
    )


def test_matching_by_another_method(user, result, tmp_path):
    earlier = shutil.copytree(result, tmp_path / "monday.idtrack")
    review = user.open(result).review
    panel = review.match
    user.press(review.folds["match"].header)
    user.select(panel.method, "fingerprint")
    user.press(panel.choose)
    user.choose(earlier)
    assert panel.summary.text() == "3 of 3 animals found in monday.idtrack."
    assert "error" in panel._matched[1]["matches"][0] and panel.renumber.isEnabled()
    user.select(panel.method, "idmatcher")
    assert not panel.renumber.isEnabled() and not panel.pairs.isVisible()
