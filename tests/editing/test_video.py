import json
import shutil
from contextlib import closing

import pytest

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.editing._video import relocate_video, video_of


def note(folder, **values):
    path = folder / "report.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | values))


def found(folder):
    recording = video_of(idtrack.load(folder)._result)
    if recording is None:
        return None
    with closing(recording):
        return recording.paths[0]


@pytest.mark.parametrize("was", ["/gone/fish.mp4", "D:\\gone\\fish.mp4"])
@pytest.mark.parametrize("inside", [False, True])
def test_a_moved_video_is_found_beside_the_result_or_in_it(tiny_video, tiny_result, was, inside):
    note(tiny_result, video=[was])
    assert found(tiny_result) is None
    video = (tiny_result if inside else tiny_result.parent) / "fish.mp4"
    shutil.copy(tiny_video, video)
    assert found(tiny_result) == video


def test_another_file_at_the_old_place_does_not_hide_the_video(tiny_video, tiny_result, tmp_path):
    (tmp_path / "card").mkdir()
    (tmp_path / "card" / "fish.mp4").write_text("the camera has used this name again")
    note(tiny_result, video=[str(tmp_path / "card" / "fish.mp4")])
    shutil.copy(tiny_video, tmp_path)
    assert found(tiny_result) == tmp_path / "fish.mp4"


def test_the_new_place_is_noted_and_the_rest_of_the_report_kept(tiny_video, tiny_result):
    note(tiny_result, video=["/gone/fish.mp4"], tank="B")
    before = json.loads((tiny_result / "report.json").read_text())
    relocate_video(idtrack.load(tiny_result)._result, [tiny_video]).close()
    after = json.loads((tiny_result / "report.json").read_text())
    assert after == before | {"video": [str(tiny_video)]}


def test_another_video_is_refused(tiny_video, saved_result):
    with pytest.raises(IdtrackError, match="60 frames of 160 by 160 pixels, but the result has 30"):
        relocate_video(idtrack.load(saved_result)._result, [tiny_video])
