from dataclasses import dataclass, replace

import av
import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

HEIGHT, WIDTH, LENGTH = 150, 200, 24


@dataclass(frozen=True)
class Drawing:
    """Ovals that walk in circles on a mottled floor. Each method gives another drawing."""

    folder: object
    xy: np.ndarray  # (frames, animals, 2); NaN where one is not drawn
    heading: np.ndarray
    colours: tuple
    floor: np.ndarray
    effects: tuple = ()

    def but(self, **changes):
        return replace(self, **changes)

    def filmed(self, effect):
        """`effect(image, frame)` gives what the camera records."""
        return replace(self, effects=(*self.effects, effect))

    def picked(self, frames):
        return replace(self, xy=self.xy[frames], heading=self.heading[frames])

    def resting(self, animal, frames=slice(None)):
        xy, heading = self.xy.copy(), self.heading.copy()
        xy[frames, animal], heading[frames, animal] = (
            xy[frames, animal][0],
            heading[frames, animal][0],
        )
        return replace(self, xy=xy, heading=heading)

    def video(self, name="video.mkv"):
        path, random = self.folder / name, np.random.default_rng(1)
        with av.open(str(path), "w") as container:
            stream = container.add_stream(
                "ffv1", rate=30, width=WIDTH, height=HEIGHT, pix_fmt="yuv444p"
            )
            for frame, (places, headings) in enumerate(zip(self.xy, self.heading, strict=True)):
                image = self.floor.astype(np.uint8)
                for place, heading, colour in zip(places, headings, self.colours, strict=True):
                    if np.isfinite(place[0]):
                        oval = place.tolist(), (LENGTH, 10), float(np.degrees(heading))
                        cv2.ellipse(image, oval, colour, -1, cv2.LINE_AA)
                image = image.astype(np.float32)
                for effect in self.effects:
                    image = effect(image, frame)
                image = (image + random.normal(0, 1, (HEIGHT, WIDTH, 1))).clip(0, 255)
                picture = av.VideoFrame.from_ndarray(image.astype(np.uint8), format="rgb24")
                container.mux(stream.encode(picture))
            container.mux(stream.encode())
        return path

    def track(self, name="video.mkv", **settings):
        settings = {"animals": self.xy.shape[1], "method": "motion"} | settings
        return idtrack.track(self.video(name), **settings)

    def idf1(self, tracking, shift=0):
        xy = self.xy + shift
        truth = {"xy": xy, "alone": np.isfinite(xy[..., 0]), "body_length": np.array(LENGTH / 2)}
        return score(truth, tracking.xy)["idf1"]


@pytest.fixture
def draw(tmp_path):
    """A function from the number of animals, at most two, to a `Drawing` of dark ones."""

    def drawing(animals=2, frames=90):
        angle = np.arange(frames)[:, None] * np.array([0.07, -0.09])[:animals] + [0.5, 2][:animals]
        centres = np.array([[52, 80], [148, 80]])[:animals]
        xy = centres + 30 * np.dstack([np.cos(angle), np.sin(angle)])
        mottle = cv2.GaussianBlur(
            np.random.default_rng(0).normal(0, 50, (HEIGHT, WIDTH)), (0, 0), 2
        )
        floor = np.repeat(150 + mottle[..., None], 3, axis=2)
        return Drawing(tmp_path, xy, angle + np.pi / 2, ((40, 40, 40),) * animals, floor)

    return drawing
