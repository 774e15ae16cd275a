from napari_idtrack.gui._dock import SET_UP


def test_stepping_with_the_preview_on_decodes_no_frame_twice(user, result, decoding):
    user.open(result)
    user.turn_to(SET_UP)
    decoding.clear()
    for frame in (*range(1, 13), *range(11, -1, -1)):
        user.go_to(frame)
    assert user.dock.setup.blobs.text().split(". ")[0].endswith("in frame 0")
    assert decoding == {"frames": 12}
