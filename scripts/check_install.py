"""Show and track a colour video and a folder of images with the installed package.

The one argument is the method of tracking.
"""

import platform
import subprocess
import sys
import sysconfig
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import cv2
import numpy as np
from distributed import LocalCluster
from PIL import Image

import napari_idtrack as idtrack

FRAMES = 90
SIDE = 240  # pixels
FLOOR = (225, 205, 150)
COLOURS = [(130, 20, 20), (20, 90, 20), (20, 20, 110)]
REPORTED = ("av", "dask", "napari", "numba", "numpy", "opencv-python-headless", "torch")
LOCAL = "127.0.0.1"
MAX_POSITION_ERROR = 2  # pixels
MAX_COLOUR_ERROR = 3  # of 255, on average over a frame


def draw() -> tuple[np.ndarray, np.ndarray]:
    """Animals that circle: (frames, y, x, 3) pictures and (frames, animals, 2) positions."""
    angles = 2 * np.pi * np.add.outer(np.arange(FRAMES) / FRAMES, np.arange(3) / 3)
    xy = np.round(SIDE / 2 + SIDE / 3 * np.stack([np.cos(angles), np.sin(angles)], axis=-1))
    images = np.full((FRAMES, SIDE, SIDE, 3), FLOOR, np.uint8)
    for image, places, turns in zip(images, xy.astype(int), np.degrees(angles), strict=True):
        for place, turn, colour in zip(places.tolist(), turns, COLOURS, strict=True):
            cv2.ellipse(image, place, (5, 14), turn, 0, 360, colour, cv2.FILLED)
    return images, xy


def write_video(path: Path, images: np.ndarray) -> Path:
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 30, {"g": "20"})
        stream.codec_context.width = stream.codec_context.height = SIDE
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        container.mux(stream.encode())
    return path


def write_folder(path: Path, images: np.ndarray) -> Path:
    path.mkdir()
    for k, image in enumerate(images):
        Image.fromarray(image).save(path / f"{k}.png")
    return path


def check(video: Path, images: np.ndarray, xy: np.ndarray, *flags: str) -> None:
    shown = idtrack.open_video(video)[FRAMES // 2].compute()
    colour_error = np.abs(shown.astype(int) - images[FRAMES // 2]).mean()
    out = video.with_suffix(".idtrack")
    command = Path(sysconfig.get_path("scripts"), "idtrack")
    subprocess.run([command, "track", video, "--animals", "3", "--out", out, *flags], check=True)
    # (tracked, true): the furthest that each track ever is from each animal.
    apart = np.linalg.norm(idtrack.load(out).xy[:, :, None] - xy[:, None], axis=-1).max(axis=0)
    error = apart.min(axis=0).max()
    print(f"{video.name}: colours off by {colour_error:.1f}, positions by at most {error:.1f} px")
    if not (colour_error <= MAX_COLOUR_ERROR and error <= MAX_POSITION_ERROR):
        sys.exit(f"{video.name} was shown or tracked wrongly.")


def main(method: str) -> None:
    installed = {
        package.name.lower().replace("_", "-"): package.version for package in distributions()
    }
    versions = (f"{name} {installed[name]}" for name in REPORTED if name in installed)
    print(f"Python {platform.python_version()}", *versions, sep=", ", flush=True)
    images, xy = draw()
    with TemporaryDirectory() as folder:
        check(write_video(Path(folder, "colour.mp4"), images), images, xy, "--method", method)
        # Through a scheduler, so that the version of distributed is tried too.
        with LocalCluster(n_workers=1, host=LOCAL, dashboard_address=f"{LOCAL}:0") as cluster:
            flags = ("--method", method, "--scheduler", cluster.scheduler_address)
            check(write_folder(Path(folder, "images"), images), images, xy, *flags)


if __name__ == "__main__":
    main(sys.argv[1])
