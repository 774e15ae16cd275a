import json

import numpy as np
import pytest

from napari_idtrack.engine.identify._published import MethodOutput
from napari_idtrack.engine.identify.fingerprint import _method


@pytest.mark.parametrize(
    ("swapped", "share", "verdict"), [(False, 0, "good"), (True, 0.25, "check")]
)
def test_a_published_method_that_is_surely_wrong_is_not_good(
    draw, monkeypatch, swapped, share, verdict
):
    def identify(case, device):
        yield from ()
        right = case.linked.xy[:, 0] > 100
        identity = right ^ (swapped & (case.linked.bodies.frame >= 60))
        return MethodOutput(identity.astype(int), np.ones(len(identity)))

    monkeypatch.setattr(_method, "identify", identify)
    tracking = draw(frames=80).track(method="fingerprint")
    (details,) = json.loads((tracking.folder / "report.json").read_text())["method"]
    assert details["disputed"] == pytest.approx(share, abs=0.01)
    assert tracking.verdict == verdict
    assert any("default method gives other" in w for w in tracking.warnings) == swapped
