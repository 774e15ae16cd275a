from napari_idtrack.gui._dock import SET_UP


def test_stepping_with_the_preview_on_decodes_no_frame_twice(user, result, decoding):
    user.open(result)
    user.turn_to(SET_UP)
    user.go_to(1)  # a jump, since napari opens in the middle
    decoding.clear()
    for frame in (*range(2, 13), *range(11, -1, -1)):
        user.go_to(frame)
    assert user.dock.setup.blobs.text().split(". ")[0].endswith("in frame 0")
    assert decoding == {"frames": 11}
