from pathlib import Path

import pytest

from napari_idtrack import IdtrackError
from napari_idtrack.batch._names import listed, result_names


@pytest.mark.parametrize(
    ("videos", "names"),
    [
        ("a/x.mp4 b/y.v2.avi", "x y.v2"),
        ("a/x.mp4 b/X.avi b/y.mp4", "a_x b_X y"),
        ("p/a/x.mp4 q/a/x.mp4 q/b/x.mp4", "p_a_x q_a_x b_x"),
        ("a/x.mp4 a/x.avi", "x.mp4 x.avi"),
        ("a/x.mp4 b/x.mp4 c/a_x.mp4", "top_a_x b_x c_a_x"),
    ],
)
def test_folders_go_in_front_only_where_names_clash(videos, names):
    found = result_names([Path("/top") / video for video in videos.split()])
    assert found == [f"{name}.idtrack" for name in names.split()]


def test_names_that_nothing_tells_apart_are_refused():
    with pytest.raises(IdtrackError, match="Rename one"):
        result_names([Path("/a/x.mp4"), Path("/a/X.mp4")])


def test_wildcards_are_expanded_unless_they_are_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.mp4", "a.mp4", "[a].avi", "a.avi"):
        Path(name).touch()
    found = listed(["*.mp4", "./a.mp4", "[a].avi", "*.mov"])
    assert [path.name for path in found] == ["a.mp4", "b.mp4", "[a].avi", "*.mov"]
