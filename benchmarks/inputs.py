"""The videos that the benchmarks run on, and how to alter one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
from platformdirs import user_cache_path

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import SCENES, Scene

CACHE = user_cache_path("napari-idtrack") / "benchmarks"

# Video, reference and number of animals, under videos/ in IDTRACK_TEST_DATA.
REAL = {
    "zebrafish8": ("part2.avi", "part2.truth.npz", 8),
    "flies2": ("video.mp4", "truth.npz", 2),
    "zebrafish10": ("video.mp4", "truth.npz", 10),
    "flies3": ("video.mp4", "truth.npz", 3),
    "zebrafish14": ("frames", "truth.npz", 14),
    "mice2": ("video.mp4", "truth.npz", 2),
}


@dataclass(frozen=True)
class Case:
    video: Path
    truth: dict[str, np.ndarray]
    animals: int


def simulated(name: str, seed: int, day: int = 0, scene: Scene | None = None) -> Case:
    """A scene, by default the one of that name, rendered the first time that it is asked for."""
    folder, scene = CACHE / (f"{name}-{seed}" + f"-day{day}" * bool(day)), scene or SCENES[name]
    if not (folder / "truth.npz").exists():
        run_to_end(render(scene, folder, seed, day))
    return Case(folder / "video.mp4", dict(np.load(folder / "truth.npz")), scene.animals)


def real_folder(name: str) -> Path:
    if not os.environ.get("IDTRACK_TEST_DATA"):
        raise SystemExit("Set IDTRACK_TEST_DATA to the folder that holds videos/.")
    return Path(os.environ["IDTRACK_TEST_DATA"]) / "videos" / name


def real(name: str) -> Case:
    """One of `REAL`, or of the other labs' videos in zoo/."""
    if name not in REAL:
        folder = real_folder("").parent / "zoo" / name
        truth = dict(np.load(folder / "truth.npz"))
        return Case(next(folder.glob("video*")), truth, truth["xy"].shape[1])
    video, file, animals = REAL[name]
    return Case(real_folder(name) / video, dict(np.load(real_folder(name) / file)), animals)


def write_video(
    frames: Iterable[np.ndarray], path: Path, codec: str = "libx264", **options: str
) -> Path:
    """Encode grey frames; without options, losslessly."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(
            codec, rate=30, options=options or {"qp": "0", "preset": "ultrafast"}
        )
        stream.pix_fmt = "yuv420p" if options else "gray"
        for number, frame in enumerate(frames):
            if number == 0:
                stream.height, stream.width = frame.shape
            picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), format="gray")
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    texts = ("n/a" if c is None else f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells)
    print("|", " | ".join(texts), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
