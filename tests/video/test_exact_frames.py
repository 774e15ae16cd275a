from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest

from napari_idtrack.video._packets import PacketReader
from napari_idtrack.video._recording import open_recording

# A first, two middle and a short last group, and more frames than any codec reorders.
FRAMES = range(40)
B_FRAMES = {"x264-params": "bframes=3:b-adapt=0:keyint=12:scenecut=0"}
OPEN_GOP = {"x264-params": "bframes=3:b-adapt=0:keyint=12:scenecut=0:open-gop=1"}
NO_B_FRAMES = {"x264-params": "bframes=0:keyint=12:scenecut=0"}
HEVC = {
    "codec": "libx265",
    "preset": "ultrafast",
    "x265-params": "keyint=12:bframes=3:b-adapt=0:log-level=none:pools=none:frame-threads=1",
}
MPEG4 = {"codec": "mpeg4", "bf": "2", "g": "12", "sc_threshold": "1000000000"}

ENCODINGS = {
    "b-frames.mp4": B_FRAMES,
    "b-frames.mkv": B_FRAMES,
    "b-frames.ts": B_FRAMES,
    "b-frames.avi": B_FRAMES,
    "b-frames.flv": B_FRAMES,
    "b-frames.h264": B_FRAMES,
    "open-gop.mp4": OPEN_GOP,
    "open-gop.mkv": OPEN_GOP,
    "open-gop.ts": OPEN_GOP,
    "open-gop.avi": OPEN_GOP,
    "open-gop.h264": OPEN_GOP,
    "no-b-frames.avi": NO_B_FRAMES,
    "long-gop.mov": {"x264-params": "keyint=999:scenecut=0"},
    "intra-refresh.mp4": {"x264-params": "intra-refresh=1:keyint=12:bframes=0"},
    "interlaced.ts": {"x264-params": "tff=1:keyint=12"},
    "fragmented.mp4": {**B_FRAMES, "container_options": {"movflags": "frag_keyframe+empty_moov"}},
    "hevc.mp4": HEVC,
    "hevc.ts": HEVC,
    "bare.hevc": HEVC,
    "mpeg4.avi": MPEG4,
    "mpeg4.mp4": MPEG4,
    "mpeg2.mpg": {**MPEG4, "codec": "mpeg2video"},
    "wmv.wmv": {"codec": "wmv2", "g": "12"},
    "vp9.webm": {"codec": "libvpx-vp9", "g": "12", "deadline": "realtime"},
    "mjpeg.avi": {"codec": "mjpeg", "pixels": "yuvj420p"},
    "ffv1.mkv": {"codec": "ffv1", "pixels": "gray"},
    "raw-grey.avi": {"codec": "rawvideo", "pixels": "gray"},
    "raw-colour.avi": {"codec": "rawvideo", "pixels": "bgr24"},
    "raw-packed.avi": {"codec": "rawvideo", "pixels": "yuyv422"},
}


def packets_of(path):
    with av.open(str(path)) as container:
        return [(packet.pos, packet.size) for packet in container.demux(video=0) if packet.size]


@pytest.mark.parametrize("name", ENCODINGS)
def test_frame_k_is_the_kth_frame_in_any_order(numbered, name):
    with open_recording(numbered.encode(name, FRAMES, **ENCODINGS[name])) as recording:
        numbered.check(recording, FRAMES)
        assert recording.fps == pytest.approx(25)
        np.testing.assert_allclose(recording.times, np.divide(FRAMES, 25), atol=1e-3)
        assert recording.warnings == []


@pytest.mark.parametrize("name", ENCODINGS)
def test_a_reader_that_stops_early_gives_the_same_pixels(numbered, name):
    recording = open_recording(numbered.encode(name, FRAMES, **ENCODINGS[name]))
    straight = list(recording.grey(FRAMES))
    stopping = recording.pictures(FRAMES, threaded=False, ends=FRAMES[1::3])
    np.testing.assert_array_equal([picture.grey for picture in stopping], straight)
    assert recording.warnings == []


def test_scattered_frames_cost_no_packet_beyond_them(numbered, monkeypatch):
    recording = open_recording(numbered.encode("video.mp4", FRAMES, **B_FRAMES))
    decoded, decode = [], PacketReader._decode

    def counting(reader, packet):
        decoded.extend([packet.pts] if packet else [])
        return decode(reader, packet)

    monkeypatch.setattr(PacketReader, "_decode", counting)
    assert [numbered.number(image) for image in recording.grey([0, 12, 24])] == [0, 12, 24]
    assert decoded == [0, 12, 24]


def test_key_frames_are_those_of_the_file(numbered):
    recording = open_recording(numbered.encode("video.mp4", FRAMES, **B_FRAMES))
    assert recording.key_frames.tolist() == [0, 12, 24, 36]


@pytest.mark.parametrize("name", ["video.mp4", "video.mkv", "video.ts"])
def test_a_variable_rate_keeps_frames_and_gives_their_times(numbered, name):
    stamps = np.cumsum([0] + [1] * 20 + [3] * 7 + [100] + [1] * 11)
    recording = open_recording(numbered.encode(name, FRAMES, stamps=stamps.tolist(), **B_FRAMES))
    numbered.check(recording, FRAMES)
    np.testing.assert_allclose(recording.times, stamps / 25, atol=1e-3)
    assert recording.fps == pytest.approx(25)
    assert recording.warnings == []


def test_frames_hidden_by_an_edit_list_are_not_counted(numbered):
    trimmed = numbered.remux(numbered.encode(**B_FRAMES), "trimmed.mp4", shift=5 / 25)
    recording = open_recording(trimmed)
    numbered.check(recording, range(5, 60))
    assert recording.times[0] == 0
    assert recording.warnings == []


@pytest.mark.parametrize("options", [B_FRAMES, OPEN_GOP, HEVC], ids=["closed", "open", "hevc"])
@pytest.mark.parametrize("skip", [5, 9])
def test_a_stream_joined_late_starts_at_its_first_picture(numbered, options, skip):
    joined = numbered.remux(numbered.encode("whole.ts", FRAMES, **options), "joined.ts", skip=skip)
    expected = numbered.straight_read(joined)
    assert expected[0] > 0
    numbered.check(open_recording(joined), expected)


def test_an_avi_copied_into_mp4_keeps_its_order(numbered):
    copied = numbered.remux(numbered.encode("video.avi", **MPEG4), "copied.mp4")
    numbered.check(open_recording(copied), numbered.straight_read(copied))


def test_streams_laid_end_to_end_stay_in_order_though_their_clock_restarts(numbered, tmp_path):
    halves = [numbered.encode(f"{k}.ts", range(k, k + 30), **B_FRAMES) for k in (0, 30)]
    (tmp_path / "joined.ts").write_bytes(b"".join(half.read_bytes() for half in halves))
    recording = open_recording(tmp_path / "joined.ts")
    numbered.check(recording, range(60))
    np.testing.assert_allclose(recording.times, np.arange(60) / 25)
    assert any("evenly spaced" in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    "name, options",
    [
        ("video.mp4", {**B_FRAMES, "container_options": {"movflags": "faststart"}}),
        ("video.mkv", B_FRAMES),
        ("video.avi", NO_B_FRAMES),
        ("video.avi", {"codec": "mpeg4"}),
    ],
)
def test_a_file_cut_short_ends_at_its_last_picture(numbered, name, options):
    path = numbered.encode(name, **options)
    position, size = packets_of(path)[41]
    path.write_bytes(path.read_bytes()[: position + size // 2])
    expected = numbered.straight_read(path)
    assert 40 <= len(expected) <= 42
    numbered.check(open_recording(path), expected)


@pytest.mark.parametrize(
    "name, options",
    [
        ("video.mp4", B_FRAMES),
        ("video.mp4", HEVC),
        ("video.mkv", B_FRAMES),
        ("video.ts", B_FRAMES),
        ("video.avi", B_FRAMES),
        ("video.avi", NO_B_FRAMES),
        ("video.avi", {"codec": "mjpeg", "pixels": "yuvj420p"}),
    ],
)
@pytest.mark.parametrize("first", [24, 28], ids=["key frame", "between key frames"])
def test_damage_is_reported_and_shifts_no_later_frame(numbered, name, options, first):
    # Matroska takes up again at its next cluster, which may be a few key frames on.
    unsure = range(21, 60 if name.endswith("mkv") else 36)
    frames = range(unsure.stop + 16)
    path = numbered.encode(name, frames, **options)
    packets = packets_of(path)
    start, stop = packets[first][0], packets[first + 3][0]
    content = bytearray(path.read_bytes())
    content[start:stop] = bytes(stop - start)
    path.write_bytes(content)

    recording = open_recording(path)
    numbered.check(recording, frames, unsure)
    np.testing.assert_allclose(recording.times, np.divide(frames, 25), atol=1e-3)
    (warning,) = recording.warnings
    assert f"{name} is damaged at frame 2" in warning or f"{name} is damaged at frame 3" in warning


def test_threads_that_read_at_once_each_get_their_own_frames(numbered):
    recording = open_recording(numbered.encode("video.mp4", FRAMES, **OPEN_GOP))

    def scrub(seed):
        order = np.random.default_rng(seed).permutation(FRAMES)[:20]
        images = recording.grey(order) if seed % 2 else map(recording.read, order)
        for k, image in zip(order, images, strict=True):
            assert numbered.number(image) == k
            if k % 10 == 0:
                recording.close()

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(scrub, range(6)))


def test_stepping_back_needs_no_second_look_at_the_file(numbered):
    path = numbered.encode(**ENCODINGS["long-gop.mov"])
    recording = open_recording(path)
    recording.read(59)
    with path.open("r+b") as file:
        file.write(bytes(path.stat().st_size))
    assert [numbered.number(recording.read(k)) for k in range(59, -1, -1)] == [*range(59, -1, -1)]


def test_a_file_replaced_under_the_same_name_is_read_afresh(numbered):
    assert open_recording(numbered.encode(frames=range(10))).frames == 10
    numbered.check(open_recording(numbered.encode(frames=range(20, 40))), range(20, 40))


@pytest.mark.parametrize("name", ["video.avi", "video.mkv"])
def test_a_tag_that_is_not_utf8_stops_nothing(numbered, name):
    path = numbered.encode(name, FRAMES, **NO_B_FRAMES)
    assert b"Lavf" in path.read_bytes()  # the tag that names the writer
    path.write_bytes(path.read_bytes().replace(b"Lavf", "Café".encode("latin-1")))
    numbered.check(open_recording(path), FRAMES)
