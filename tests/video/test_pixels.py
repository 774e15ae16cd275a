import numpy as np
import pytest

from napari_idtrack.video._recording import open_recording

RAMP = np.tile(np.arange(256, dtype=np.uint8), (16, 1))


@pytest.mark.parametrize("pixels", ["yuv420p", "yuvj420p", "yuv444p", "gray"])
def test_grey_content_is_shown_grey_from_black_to_white(numbered, pixels):
    recording = open_recording(numbered.encode(frames=[RAMP] * 2, pixels=pixels, qp="0"))
    shown, (grey,) = recording.read(1), recording.grey([1])
    np.testing.assert_allclose(shown.astype(int), RAMP, atol=1)
    np.testing.assert_array_equal(grey, shown)
    assert grey.dtype == np.uint8 and grey.flags.c_contiguous


def test_one_small_coloured_animal_keeps_the_video_in_colour(numbered):
    image = np.full((64, 64, 3), 120, np.uint8)
    image[8:16, 8:16] = 200, 40, 40
    recording = open_recording(numbered.encode(frames=[image] * 2, qp="0"))
    np.testing.assert_allclose(recording.read(0)[[12, 40], 12], image[[12, 40], 12], atol=4)
    (grey,) = recording.grey([0])
    np.testing.assert_allclose(grey[[12, 40], 12], [88, 120], atol=2)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_rotation_tag_turns_the_picture_upright(numbered, degrees, mirror):
    image = numbered.draw(5)
    tag = {"degrees": degrees, "hflip": mirror}
    recording = open_recording(numbered.encode(frames=[5], pixels="gray", qp="0", rotation=tag))
    upright = np.rot90(image, degrees // 90)[:, :: -1 if mirror else 1]
    (grey,) = recording.grey([0])
    assert (recording.height, recording.width) == upright.shape
    np.testing.assert_array_equal(recording.read(0), upright)
    np.testing.assert_array_equal(grey, upright)
    assert grey.flags.c_contiguous


def test_odd_sizes_are_kept(numbered):
    image = numbered.draw(3, height=51, width=77)
    recording = open_recording(numbered.encode("odd.mkv", [image], codec="ffv1"))
    np.testing.assert_allclose(recording.read(0).astype(int), image, atol=1)


def test_ten_bits_are_kept_for_the_viewer_and_scaled_for_the_engine(numbered):
    ramp = RAMP.astype(np.uint16) * 257
    recording = open_recording(numbered.encode(frames=[ramp], pixels="yuv420p10le", qp="0"))
    assert recording.read(0).dtype == np.uint16
    np.testing.assert_allclose(recording.read(0), ramp / 65535 * 1023, atol=4)
    np.testing.assert_allclose(next(recording.grey([0])).astype(int), RAMP, atol=1)


def test_sixteen_bits_are_kept_exactly(numbered):
    image = np.random.default_rng(0).integers(0, 65536, (16, 24), np.uint16)
    path = numbered.encode("deep.mkv", [image], codec="ffv1", pixels="gray16le")
    np.testing.assert_array_equal(open_recording(path).read(0), image)


@pytest.mark.parametrize("pixels", ["yuv420p", "gray"])
def test_drawing_on_a_frame_changes_no_later_read(numbered, pixels):
    recording = open_recording(numbered.encode(frames=range(1, 9), pixels=pixels))
    recording.read(3)[:] = 0
    assert numbered.number(recording.read(3)) == 4
    for k, image in enumerate(recording.grey(range(8)), 1):
        assert numbered.number(image) == k
        image[:] = 0


def test_a_change_of_size_midway_is_scaled_to_the_first_frame(numbered, tmp_path):
    small = numbered.encode("small.h264", range(10))
    large = numbered.encode("large.h264", [numbered.draw(k, 128, 256) for k in range(10, 20)])
    (tmp_path / "both.h264").write_bytes(small.read_bytes() + large.read_bytes())
    recording = open_recording(tmp_path / "both.h264")
    numbered.check(recording, range(20))
    assert recording.read(19).shape == (64, 128)
