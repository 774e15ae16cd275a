import os
import select
import socket
import struct
import wave
import zlib

import numpy as np
import pytest
import tifffile

from napari_idtrack import track
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video import _limits
from napari_idtrack.video._recording import open_recording


def refusal(path):
    with pytest.raises(IdtrackError) as caught:
        open_recording(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("empty.mp4", b"", "is empty"),
        ("empty.tif", b"", "is empty"),
        ("notes.txt", b"Eight fish, fed at noon.\n" * 400, "cannot be opened as a video"),
        ("notes.mp4", b"Eight fish, fed at noon.\n" * 400, "cannot be opened as a video"),
        ("noise.avi", np.random.default_rng(0).bytes(9999), "cannot be opened as a video"),
        ("notes.tif", b"Eight fish", "cannot be read as images"),
        ("frame.png", b"\x89PNG", "Give the folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_video_is_refused_with_its_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(tmp_path / name)


def test_a_missing_file_is_refused(tmp_path):
    assert "does not exist" in refusal(tmp_path / "fish.mp4")


def test_a_folder_without_images_is_refused(tmp_path):
    assert "holds no PNG" in refusal(tmp_path)


def test_sound_alone_is_refused(tmp_path):
    with wave.open(str(tmp_path / "sound.avi"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    assert "sound but no pictures" in refusal(tmp_path / "sound.avi")


def test_an_mp4_that_was_never_finished_is_refused(numbered):
    path = numbered.encode()
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "never finished" in refusal(path)


def test_a_video_with_no_decodable_frame_is_refused(numbered):
    path = numbered.encode()
    content = path.read_bytes()
    start, stop = content.index(b"mdat") + 4, content.rindex(b"moov") - 4
    path.write_bytes(content[:start] + bytes(stop - start) + content[stop:])
    assert "No frame" in refusal(path)


@pytest.mark.parametrize(
    "name, text",
    [
        ("list.mp4", "ffconcat version 1.0\nfile real.ts\n"),
        ("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.ts\n#EXT-X-ENDLIST\n"),
    ],
    ids=["concat", "playlist"],
)
def test_a_list_of_other_files_is_not_followed(numbered, tmp_path, name, text):
    numbered.encode("real.ts", range(25))
    (tmp_path / name).write_text(text)
    assert "playlist" in refusal(tmp_path / name)


def test_an_address_is_refused(numbered):
    assert "only local files" in refusal(numbered.encode(frames=[0]).as_uri())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "live.mp4")
    assert "pipe" in refusal(tmp_path / "live.mp4")


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() == 0, reason="needs permissions")
def test_an_unreadable_file_is_refused(numbered):
    path = numbered.encode(frames=[0])
    path.chmod(0)
    assert "permissions" in refusal(path)


def test_a_video_that_claims_huge_frames_is_refused(tmp_path):
    header = b"YUV4MPEG2 W12000 H12000 F25:1 Ip A1:1 Cmono\nFRAME\n"
    (tmp_path / "huge.y4m").write_bytes(header + bytes(999))
    assert "80 megapixels" in refusal(tmp_path / "huge.y4m")


def test_a_stack_that_claims_huge_frames_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "huge.tif", np.zeros((8, 8), np.uint8))
    with tifffile.TiffFile(tmp_path / "huge.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages.first.tags[tag].overwrite(60000)
    assert "80 megapixels" in refusal(tmp_path / "huge.tif")


@pytest.mark.parametrize("side", [9000, 60000])
def test_an_image_that_claims_to_be_huge_is_refused(tmp_path, side):
    chunks = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT"
    body = [struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks]
    (tmp_path / "0.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(body))
    assert "80 megapixels" in refusal(tmp_path)


@pytest.mark.parametrize("fps", [0, -1, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(numbered, fps):
    with pytest.raises(IdtrackError, match="--fps"):
        open_recording(numbered.encode(frames=[0]), fps)


def test_a_video_removed_after_opening_says_so(numbered):
    recording = open_recording(numbered.encode(frames=[0]))
    recording.paths[0].unlink()
    with pytest.raises(IdtrackError, match="no longer"):
        recording.read(0)


def test_nothing_in_disguise_reaches_a_server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        url = f"http://127.0.0.1:{port}/fish.ts"
        disguises = {
            "hls.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n",
            "concat.avi": f"ffconcat version 1.0\nfile {url}\n",
            "dash.mp4": '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011">'
            f"<BaseURL>{url}</BaseURL></MPD>",
            "stream.mov": f"v=0\nc=IN IP4 127.0.0.1\nm=video {port} RTP/AVP 96\n",
            "shortcut.mkv": f"[InternetShortcut]\nURL={url}\n",
        }
        disguises["hls.mp4"] = disguises["hls.m3u8"]
        for name, text in disguises.items():
            (tmp_path / name).write_text(text)
            assert "playlist" in refusal(tmp_path / name)
        for name in (url, url.upper(), f"cache:{url}", f"tcp:127.0.0.1:{port}"):
            with pytest.raises(IdtrackError, match=r"only local files|does not exist|be read"):
                open_recording(name)
        with pytest.raises(IdtrackError, match="only local files"):
            track(url)
        assert not select.select([server], [], [], 0)[0]


@pytest.mark.parametrize("frames", [9_000_000, 40_000_000])
def test_a_movie_that_only_claims_to_be_long_is_refused(numbered, frames):
    path = numbered.encode("raw.mov", range(3), codec="rawvideo", pixels="rgb24")
    content = bytearray(path.read_bytes())
    struct.pack_into(">I", content, content.rindex(b"stsz") + 12, frames)
    path.write_bytes(content)
    assert f"claims {frames:,} frames" in refusal(path)


@pytest.mark.parametrize("limit, cause", [("MAX_FRAMES", "59 frames"), ("MAX_BYTES", "one file")])
def test_a_video_past_a_limit_is_refused(numbered, monkeypatch, limit, cause):
    monkeypatch.setattr(_limits, limit, 59)
    assert cause in refusal(numbered.encode("video.mkv"))
