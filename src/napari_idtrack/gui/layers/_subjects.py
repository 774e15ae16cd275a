"""What the viewer's layers hold that the dock can work on."""

from dataclasses import dataclass

from napari.components import ViewerModel
from napari.layers import Image, Layer

from ._overlay import KEY as RESULT
from ._overlay import Overlay
from ._video import KEY as VIDEO
from ._video import Video


@dataclass(frozen=True)
class Subject:
    """A video, a result over its video, or a result whose video is not in the viewer."""

    video: Video | None = None
    overlay: Overlay | None = None

    @property
    def name(self) -> str:
        if self.overlay:
            return self.overlay.result.folder.name
        return self.video.name if self.video else ""


def subjects(viewer: ViewerModel) -> list[Subject]:
    """From the bottom of the layer list to its top."""
    videos = dict.fromkeys(layer.metadata.get(VIDEO) for layer in viewer.layers)
    overlays = dict.fromkeys(layer.metadata.get(RESULT) for layer in viewer.layers)
    results = [Subject(o.video if o.video in videos else None, o) for o in overlays if o]
    tracked = {result.video for result in results}
    return [Subject(video) for video in videos if video and video not in tracked] + results


def layers_of(viewer: ViewerModel, owner: Video | Overlay | None) -> list[Layer]:
    """Those in the viewer, with any duplicates that the user has made."""
    key = VIDEO if isinstance(owner, Video) else RESULT
    return [layer for layer in viewer.layers if owner and layer.metadata.get(key) is owner]


def image_of(viewer: ViewerModel, video: Video | None) -> Image | None:
    """The layer that shows a video. A projection of it has its metadata too."""
    movies = (m for m in layers_of(viewer, video) if isinstance(m, Image) and m.ndim >= 3)
    return next(movies, None)
