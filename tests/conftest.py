import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._film import film
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene
from napari_idtrack.video._decoder import Decoder

TINY = Scene(animals=3, frames=60, size=160, body_length=28)
FORMAT_1 = Path(__file__).parent / "result" / "format-1.idtrack"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows share one screen and its focus, so their tests all run in one process."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).with_name("gui")):
            item.add_marker(pytest.mark.xdist_group("screen"))


@pytest.fixture(scope="session")
def test_data() -> Path:
    """The folder of real videos and other trackers' files, which cannot ship with the project."""
    folder = os.environ.get("IDTRACK_TEST_DATA")
    if not folder:
        pytest.skip("IDTRACK_TEST_DATA is unset")
    return Path(folder)


@pytest.fixture(scope="session")
def tiny_video(tmp_path_factory) -> Path:
    """Three fish in 60 frames. Shared: write nothing beside it."""
    return run_to_end(render(TINY, tmp_path_factory.mktemp("tiny"), name="fish.mp4"))


@pytest.fixture(scope="session")
def long_video(tmp_path_factory) -> Path:
    """Three fish in 640 frames, with a key frame in every 40. Write nothing beside it."""
    path = tmp_path_factory.mktemp("long") / "long.mp4"
    options = {"x264-params": "keyint=40:scenecut=0", "crf": "16", "preset": "veryfast"}
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", rate=30, width=160, height=160, options=options)
        for shot in film(replace(TINY, frames=640), 0, 0)[1]:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(shot.image, format="gray")))
        container.mux(stream.encode())
    return path


@pytest.fixture(scope="session")
def long_table(long_video, tmp_path_factory) -> bytes:
    """The trajectories.csv of an undisturbed run on `long_video`, given only the number."""
    tracking = idtrack.track(long_video, TINY.animals, out=tmp_path_factory.mktemp("long-result"))
    return (tracking.folder / "trajectories.csv").read_bytes()


@pytest.fixture(scope="session")
def outcome():
    """A function that gives digests of a result's table and of its blobs' pixels."""
    files = ("trajectories.csv", "data-*/runs.bin", "data-*/values.bin")
    return lambda folder: [sha256(next(folder.glob(f)).read_bytes()).hexdigest() for f in files]


@pytest.fixture(scope="session")
def long_outcome(long_video, outcome, tmp_path_factory) -> list[str]:
    """The `outcome` of an undisturbed run on `long_video` by motion, which takes half the time."""
    out = tmp_path_factory.mktemp("long-motion")
    return outcome(idtrack.track(long_video, TINY.animals, out=out, method="motion").folder)


@pytest.fixture(scope="session")
def _tiny_result(tiny_video, tmp_path_factory) -> Path:
    out = tmp_path_factory.mktemp("tiny-result") / "fish.idtrack"
    return idtrack.track(tiny_video, TINY.animals, out=out, method="motion").folder


@pytest.fixture
def tiny_result(_tiny_result, tmp_path) -> Path:
    """The test's own copy of the result of `tiny_video`."""
    return Path(shutil.copytree(_tiny_result, tmp_path / "fish.idtrack"))


@pytest.fixture
def saved_result(tmp_path) -> Path:
    """The test's own copy of a corrected result of format version 1."""
    return Path(shutil.copytree(FORMAT_1, tmp_path / "saved.idtrack"))


@pytest.fixture
def known_result(saved_result) -> Path:
    """That result without its corrections. No change to the engine moves these fragments:

    identity 1   0-24                        crossing 25-26   27-29
    identity 2   0-20   crossing 21-23   24  crossing 25-26   27-29
    identity 3   0-20   crossing 21-23   24  missing 25-29
    surplus      0-14, from (21, 41)         25-29, near (60, 59)
    """
    next(saved_result.glob("data-*/corrections.jsonl")).write_bytes(b"")
    idtrack.load(saved_result).save()
    return saved_result


@pytest.fixture
def annotated(known_result):
    """Annotated, with 4 pixels to the cm, and with a swap that its own table does not have."""
    tracking = idtrack.load(known_result)
    tracking.swap(10, 1, 2)
    tracking.annotate(
        names={1: "=1+1", 3: 'Müller, "nan" 5%'},
        groups={"treated": [1, 3], "a/b": [2]},
        points={"feeder": (12, 45.5), ".": [(10, 10), (63, 10)]},
        scale=(40, 10, "cm"),
    )
    return tracking


@pytest.fixture(scope="session")
def write_video():
    """A function that writes RGB frames as a video, with no loss."""

    def write(path, images):
        with av.open(str(path), "w", "matroska") as container:
            stream = container.add_stream("ffv1", 30)
            stream.height, stream.width, stream.pix_fmt = *images[0].shape[:2], "bgr0"
            for image in images:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
            container.mux(stream.encode())
        return path

    return write


@pytest.fixture(scope="session")
def couple(write_video, tmp_path_factory) -> tuple[Path, np.ndarray]:
    """A video and its (60, 3, 2) truth. Write nothing beside it.

    Two animals lie side by side while they make half a turn. The third column is a decoy, which is
    as large as both.
    """
    turn = np.linspace(0, np.pi, 60)
    middle = np.column_stack([np.linspace(40, 120, 60), 45 + 8 * np.sin(turn)])
    side = 4.5 * np.column_stack([-np.sin(turn), np.cos(turn)])
    truth = np.stack([middle - side, middle + side, (160, 165) - middle], axis=1)
    images = np.full((60, 160, 160, 3), 200, np.uint8)
    for image, places, angle in zip(images, truth, np.degrees(turn), strict=True):
        for place, size in zip(places, [(28, 11), (28, 11), (28, 21)], strict=True):
            cv2.ellipse(image, (tuple(place), size, angle), (50, 50, 50), -1)
    return write_video(tmp_path_factory.mktemp("couple") / "couple.mkv", images), truth


@pytest.fixture
def merged(couple, tmp_path):
    """A result of `couple` in which one identity has both animals, and the other the decoy."""
    plain = {"polarity": "dark", "intensity": (60, 255), "body_length": 28, "trim": 0, "join": 0}
    return idtrack.track(couple[0], 2, out=tmp_path / "couple.idtrack", method="motion", **plain)


@pytest.fixture
def decoding(monkeypatch) -> Counter:
    """Counts the "seeks" and the decoded "frames" of every decoder."""
    counts, decode_from = Counter(), Decoder._decode_from

    def counting(decoder, key):
        counts["seeks"] += 1
        for frame in decode_from(decoder, key):
            counts["frames"] += 1
            yield frame

    monkeypatch.setattr(Decoder, "_decode_from", counting)
    return counts


@pytest.fixture(scope="session")
def contents():
    """A function that gives all that a folder holds, to show that nothing changed."""
    return lambda folder: {
        path.relative_to(folder): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
        if not path.name.endswith(".lock")
    }


@pytest.fixture(scope="session")
def python():
    """A function that runs code in a new process, which finds `arguments` in `sys.argv`."""

    def run(code, *arguments, obey_permissions=False, **options):
        command = [sys.executable, "-c", code, *map(str, arguments)]
        if obey_permissions and os.name != "posix":
            pytest.skip("needs POSIX permissions")
        if obey_permissions and os.geteuid() == 0:
            if not shutil.which("setpriv"):
                pytest.skip("root may write anywhere, and there is no setpriv to give that up")
            command = ["setpriv", "--bounding-set=-dac_override,-dac_read_search", *command]
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    return run


@pytest.fixture
def failing_gpu(monkeypatch):
    """A function that makes torch list a device, which raises `error` when it is used."""
    import torch

    def pretend(device, error):
        send = torch.Tensor.to

        def to(tensor, *target, **options):
            if target and str(target[0]) == device:
                raise error
            return send(tensor, *target, **options)

        monkeypatch.setattr(torch.cuda, "is_available", lambda: device == "cuda")
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: device == "mps")
        monkeypatch.setattr(torch.Tensor, "to", to)

    return pretend
