import cv2
import numpy as np
import pytest
import tifffile

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._recording import looks_like_video, open_recording


def save(path, image):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix.lower(), image)[1])


@pytest.fixture
def stack(numbered):
    return np.array([numbered.draw(k) for k in range(12)])


@pytest.mark.parametrize("suffix", [".png", ".JPG", ".bmp", ".pgm", ".TIF"])
@pytest.mark.parametrize("name", ["frames", "día 1 [魚]"])
def test_a_folder_opens_in_natural_order(numbered, stack, tmp_path, name, suffix):
    for k, image in enumerate(stack):
        save(tmp_path / name / f"{'Frame' if k % 2 else 'frame'}{k}{suffix}", image)
    recording = open_recording(tmp_path / name)
    numbered.check(recording, range(12))
    assert recording.read(3).shape == (64, 128)
    assert recording.key_frames.tolist() == list(range(12))
    assert recording.fps == 30
    (warning,) = recording.warnings
    assert "30 frames a second" in warning and "--fps" in warning


def test_stray_files_are_no_frames(numbered, stack, tmp_path):
    for k, image in enumerate(stack):
        save(tmp_path / f"frame{k}.png", image)
    save(tmp_path / "background.png", stack[0])
    save(tmp_path / "frame3.jpg", stack[0])
    for name in ("._frame1.png", "Thumbs.db", "notes.txt"):
        (tmp_path / name).write_text("not a frame")
    (tmp_path / "frame99.png").mkdir()
    recording = open_recording(tmp_path, fps=10)
    numbered.check(recording, range(12))
    (warning,) = recording.warnings
    assert "background.png, frame3.jpg" in warning


def test_a_bad_image_is_reported_and_shifts_no_later_frame(numbered, stack, tmp_path):
    for k, image in enumerate(stack):
        save(tmp_path / f"{k}.png", image[:9] if k == 7 else image)
    for k in (0, 4):
        (tmp_path / f"{k}.png").write_bytes(b"\x89PNG")
    recording = open_recording(tmp_path, fps=10)
    numbered.check(recording, [1, 1, 2, 3, 3, 5, 6, 6, 8, 9, 10, 11])
    assert "damaged at frame 0, 4, 7." in recording.warnings[0]


@pytest.mark.parametrize("suffix", [".png", ".pgm", ".tif"])
def test_a_folder_keeps_sixteen_bits(stack, tmp_path, suffix):
    deep = stack.astype(np.uint16) * 257
    for k in range(2):
        save(tmp_path / f"{k}{suffix}", deep[k])
    shown = open_recording(tmp_path).read(1)
    assert shown.dtype == np.uint16
    np.testing.assert_array_equal(shown, deep[1])


@pytest.mark.parametrize("bgra, shown", [((40, 40, 200, 255), [200, 40, 40]), ((88,) * 4, 88)])
def test_images_are_in_colour_only_if_they_hold_any(tmp_path, bgra, shown):
    save(tmp_path / "0.png", np.full((8, 8, 4), bgra, np.uint8))
    recording = open_recording(tmp_path)
    assert recording.read(0)[0, 0].tolist() == shown
    assert next(recording.grey([0]))[0, 0] == 88


@pytest.mark.parametrize(
    "options",
    [{}, {"compression": "lzw"}, {"bigtiff": True}, {"imagej": True, "truncate": True}],
    ids=["plain", "lzw", "big", "one page listed"],
)
@pytest.mark.parametrize("name", ["stack.tif", "día [1].TIFF"])
def test_a_tiff_stack_opens(numbered, stack, tmp_path, name, options):
    tifffile.imwrite(tmp_path / name, stack, **options)
    with open_recording(tmp_path / name, fps=5) as recording:
        numbered.check(recording, range(12))
        assert recording.warnings == []


def test_a_stack_written_a_frame_at_a_time_opens_whole(numbered, stack, tmp_path):
    for image in stack:
        tifffile.imwrite(tmp_path / "stack.tif", image, append=True)
    with open_recording(tmp_path / "stack.tif") as recording:
        numbered.check(recording, range(12))


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_a_colour_stack_is_shown_as_rgb(stack, tmp_path, planes):
    rgb = np.stack([stack, stack // 2, stack // 3], axis=-1)
    stored = rgb if planes == "contig" else np.moveaxis(rgb, -1, 1)
    tifffile.imwrite(tmp_path / "rgb.tif", stored, photometric="rgb", planarconfig=planes)
    np.testing.assert_array_equal(open_recording(tmp_path / "rgb.tif").as_dask(), rgb)


@pytest.mark.parametrize("dtype, white", [(">u2", 4095), ("<u2", 65535), ("<f4", 1), ("<i2", 1023)])
def test_deep_stacks_keep_their_values_and_share_one_scaling(stack, tmp_path, dtype, white):
    stack[6:] //= 4
    deep = (stack / 255 * white).astype(dtype)
    tifffile.imwrite(tmp_path / "deep.tif", deep, byteorder=dtype[0])
    recording = open_recording(tmp_path / "deep.tif")
    np.testing.assert_array_equal(recording.as_dask(), deep)
    for k in (1, 9):
        np.testing.assert_allclose(next(recording.grey([k])).astype(int), stack[k], atol=1)


def test_the_frame_interval_noted_by_imagej_gives_the_rate(stack, tmp_path):
    notes = {"axes": "TYX", "finterval": 0.05}
    tifffile.imwrite(tmp_path / "stack.tif", stack, imagej=True, metadata=notes)
    recording = open_recording(tmp_path / "stack.tif")
    assert (recording.fps, recording.warnings) == (20, [])


def test_channels_are_not_taken_for_frames(stack, tmp_path):
    channels = stack.reshape(6, 2, 64, 128)
    tifffile.imwrite(tmp_path / "stack.tif", channels, imagej=True, metadata={"axes": "TCYX"})
    with pytest.raises(IdtrackError, match="Save one channel"):
        open_recording(tmp_path / "stack.tif")


def test_a_folder_of_stacks_is_not_taken_for_a_folder_of_frames(stack, tmp_path):
    tifffile.imwrite(tmp_path / "part1.tif", stack)
    with pytest.raises(IdtrackError, match="Give the TIFF files themselves"):
        open_recording(tmp_path)


def test_videos_and_folders_of_images_are_told_by_name(stack, tmp_path):
    save(tmp_path / "frames" / "0.PNG", stack[0])
    save(tmp_path / "fish.idtrack" / "paths.png", stack[0])
    for name in ("frames", "fish.MP4", "stack.tiff"):
        assert looks_like_video(tmp_path / name)
    for name in (".", "fish.idtrack", "notes.txt", "frames/0.PNG"):
        assert not looks_like_video(tmp_path / name)


@pytest.mark.parametrize("ome", [True, False])
def test_other_writers_channels_are_not_taken_for_frames_either(stack, tmp_path, ome):
    path, options = tmp_path / "stack.tif", {"ome": ome, "photometric": "minisblack"}
    tifffile.imwrite(path, stack.reshape(6, 2, 64, 128), metadata={"axes": "TCYX"}, **options)
    with pytest.raises(IdtrackError, match="Save one channel"):
        open_recording(path)
    tifffile.imwrite(path, stack[:, None], metadata={"axes": "TCYX"}, **options)
    assert open_recording(path).frames == 12


def test_images_that_list_each_other_show_only_themselves(numbered, stack, tmp_path):
    planes = "".join(
        f'<TiffData FirstT="{k}" PlaneCount="1"><UUID FileName="{k}.tif">urn:uuid:{k}</UUID>'
        "</TiffData>"
        for k in range(3)
    )
    for k in range(3):
        notes = (
            f'<?xml version="1.0"?><OME UUID="urn:uuid:{k}"><Image><Pixels DimensionOrder="XYCZT" '
            f'Type="uint8" SizeX="128" SizeY="64" SizeC="1" SizeZ="1" SizeT="3">{planes}</Pixels>'
            "</Image></OME>"
        )
        tifffile.imwrite(tmp_path / f"{k}.tif", stack[k + 1], description=notes, metadata=None)
    numbered.check(open_recording(tmp_path), [1, 2, 3])
