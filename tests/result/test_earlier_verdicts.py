import shutil
from pathlib import Path

import pytest

import napari_idtrack as idtrack


@pytest.mark.parametrize(("version", "verdict", "placed"), [(1, "check", 85), (2, "good", 90)])
def test_an_earlier_result_is_judged_and_not_changed(tmp_path, contents, version, verdict, placed):
    saved = Path(__file__).with_name(f"format-{version}.idtrack")
    tracking = idtrack.load(shutil.copytree(saved, tmp_path / saved.name))
    assert tracking.verdict == verdict
    assert tracking.coverage == pytest.approx(placed / 90, abs=1e-6)
    assert contents(tracking.folder) == contents(saved)
