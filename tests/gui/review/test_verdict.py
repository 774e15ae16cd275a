import json

import numpy as np
import pytest

from napari_idtrack.base._colours import VERDICT_COLOURS


def colour(widget):
    return widget.parent().grab().toImage().pixelColor(0, 0).getRgb()[:3]


def test_a_failed_result_looks_failed_and_stays_so(user, known_result, notices):
    result = known_result
    report = json.loads((result / "report.json").read_text())
    report |= {"verdict": "failed", "coverage": 0.4567, "warnings": ["<b>Lost. " * 200]}
    report |= {"estimated_detection": 0.25, "estimated_accuracy": 0.25}
    (result / "report.json").write_text(json.dumps(report))
    panel = user.open(result).review.verdict
    assert any("Verdict: failed" in notice for notice in notices())
    assert panel.verdict.text().startswith("Verdict: failed. Most of it is probably wrong")
    assert colour(panel.verdict) == VERDICT_COLOURS["failed"]
    assert panel.coverage.text() == "Coverage: 45.6%"
    assert panel.warnings.isVisible()
    for label in (panel.verdict, panel.coverage, panel.accuracy):
        assert user.sees(label) and label.height() >= label.heightForWidth(label.width())
    for keys in ((), ("N", "Y")):
        user.key(*keys)
        assert 15 < float(panel.accuracy.text().split()[-1][:-1]) <= 25
    assert panel.verdict.text() == "Verdict: failed" and not panel.warnings.isVisible()


def test_a_result_of_an_earlier_release_has_a_verdict(user, saved_result):
    panel = user.open(saved_result).review.verdict
    assert panel.verdict.text().startswith("Verdict: check. ")
    assert colour(panel.verdict) == VERDICT_COLOURS["check"]
    assert panel.coverage.text() == "Coverage: 94.4%"


@pytest.mark.parametrize("floor", [0.0, 1.0])
def test_the_numbers_can_be_read_on_black_and_on_white(user, result, floor):
    user.open(result)
    viewer = user.viewer
    for name in ("blobs", "tracks"):
        viewer.layers[name].visible = False
    viewer.layers["fish.mp4"].colormap = {"colors": [[floor] * 3] * 2, "name": f"only {floor}"}

    def picture(with_text):
        viewer.layers["identities"].text.visible = with_text
        user.settle()
        return viewer.screenshot(canvas_only=True, flash=False)[..., :3].astype(int)

    assert (np.abs(picture(True) - picture(False)).min(axis=2) > 150).sum() > 30
