"""Files whose key frames need something that came earlier in the file."""

import re
import struct

import av
import numpy as np
import pytest

from napari_idtrack.video._recording import open_recording

GROUPS_OF_12 = {"x264-params": "bframes=0:keyint=12:scenecut=0"}
START_CODE = b"\0\0\1"


def assert_exact(path, expected):
    """Each frame from a fresh open, and then all of them shuffled."""
    for k, image in enumerate(expected):
        with open_recording(path) as recording:
            np.testing.assert_array_equal(recording.read(k), image)
    order = np.random.default_rng(0).permutation(len(expected))
    for threaded in (True, False):
        with open_recording(path) as recording:
            for k, image in zip(order, recording.grey(order, threaded), strict=True):
                np.testing.assert_array_equal(image, expected[k])
            assert recording.warnings == []


def straight_read(path):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]


def chunk(name, *parts):
    body = b"".join(parts)
    return name + struct.pack("<I", len(body)) + body


def write_paletted_avi(path, images, palettes):
    """Uncompressed, as ImageJ writes it. `palettes` has 256 greys for each frame that changes."""
    height, width = images[0].shape
    count = len(images)
    entries = {
        k: np.outer(greys, [1, 1, 1, 0]).astype("u1").tobytes() for k, greys in palettes.items()
    }
    main = struct.pack("<14I", 40000, 0, 0, 16, count, 0, 1, 0, width, height, 0, 0, 0, 0)
    stream = b"vidsDIB " + struct.pack("<12I", 0, 0, 0, 1, 25, 0, count, 0, 0, 0, 0, 0)
    picture = struct.pack("<3I2H6I", 40, width, height, 1, 8, 0, width * height, 0, 0, 256, 0)
    streams = chunk(b"LIST", b"strl", chunk(b"strh", stream), chunk(b"strf", picture, entries[0]))
    movie, table = b"movi", b""
    for k, image in enumerate(images):
        if k and k in entries:
            movie += chunk(b"00pc", bytes(4), entries[k])
        table += b"00db" + struct.pack("<3I", 16, len(movie), image.size)
        movie += chunk(b"00db", image[::-1].tobytes())
    header = chunk(b"LIST", b"hdrl", chunk(b"avih", main), streams)
    path.write_bytes(chunk(b"RIFF", b"AVI ", header, chunk(b"LIST", movie), chunk(b"idx1", table)))


@pytest.mark.parametrize("changes", [[0], [0, 9, 20]], ids=["one", "changing"])
def test_a_palette_holds_until_the_next(numbered, tmp_path, changes):
    images = [numbered.draw(k) for k in range(30)]
    palettes = {k: np.random.default_rng(k).permutation(256) for k in changes}
    write_paletted_avi(path := tmp_path / "palette.avi", images, palettes)
    in_force = [palettes[max(c for c in changes if c <= k)] for k in range(30)]
    assert_exact(path, [greys[image] for greys, image in zip(in_force, images, strict=True)])


def test_the_encoder_named_in_the_first_packet_holds_for_all(numbered):
    # FFmpeg decodes 4:4:4 from x264 before build 151 in a way of its own. Naming such a build
    # in a newer stream changes its pictures, and must change them wherever decoding starts.
    options = {"x264-params": "bframes=0:keyint=12:scenecut=0:cabac=0", "qp": "0"}
    path = numbered.encode("old.mp4", range(30), pixels="yuvj444p", **options)
    as_new = straight_read(path)
    path.write_bytes(re.sub(rb"x264 - core \d{3}", b"x264 - core 148", path.read_bytes()))
    as_old = straight_read(path)
    assert not np.array_equal(as_old[24], as_new[24])
    assert_exact(path, as_old)


def test_headers_that_come_only_once_hold_for_all(numbered):
    path = numbered.encode("once.h264", range(30), pixels="yuvj420p", **GROUPS_OF_12)
    expected = straight_read(path)
    units = path.read_bytes().split(START_CODE)[1:]
    kept = [unit for n, unit in enumerate(units) if n < 2 or unit[0] & 31 not in (7, 8)]
    assert len(kept) < len(units)
    path.write_bytes(b"".join(START_CODE + unit for unit in kept))
    assert_exact(path, expected)


def test_headers_that_the_container_changes_midway_hold_from_there(numbered, tmp_path):
    content, expected = b"", []
    for part, cabac in enumerate((1, 0)):
        options = {"x264-params": f"{GROUPS_OF_12['x264-params']}:cabac={cabac}"}
        frames = range(30 * part, 30 * part + 30)
        path = numbered.encode(f"{part}.mp4", frames, pixels="yuvj420p", **options)
        expected += straight_read(path)
        flv = numbered.remux(path, f"{part}.flv", shift=-frames[0] / 25).read_bytes()
        content += flv[13:] if part else flv  # without the second file's signature
    (path := tmp_path / "changing.flv").write_bytes(content)
    assert_exact(path, expected)
