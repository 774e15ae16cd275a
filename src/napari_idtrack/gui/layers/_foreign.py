"""Image layers that another plugin, or the user's own code, has put in the viewer."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from napari.layers import Image

from ...base._errors import IdtrackError
from ...result._folder import SUFFIX, finished_report
from ...video._marks import file_name, name_and_mark, spread
from ...video._part import ArraySource
from ...video._recording import Recording, looks_like_video, open_recording
from ._video import Video

_LEAST_SIDE = 5  # pixels: a shorter last axis holds the channels of a picture
_SAME_PICTURE = 4  # grey levels by which two decoders may differ


def source_of(layer: Image) -> ArraySource:
    """Its frames at full size. Raises IdtrackError if it is no movie."""
    data = layer.data[0] if layer.multiscale else layer.data
    shape = tuple(map(int, data.shape[: layer.ndim]))
    if np.prod(shape[:-2]) < 2:
        problem = "is a single picture. Open a video, or a stack with a picture for each frame."
    elif np.prod(shape[:-3]) != 1:
        problem = (
            f"has the axes {shape}. Make a layer of one channel and one slice, with only "
            "(frames, y, x): for example, viewer.add_image(layer.data[:, 0])."
        )
    elif min(shape[-2:]) < _LEAST_SIDE:
        problem = f"has the axes {shape}. If the last is colour, add it with rgb=True."
    elif np.dtype(data.dtype).kind not in "buif":
        problem = f"holds {data.dtype} values. Make a layer of grey levels."
    else:
        return ArraySource(data, layer.name, layer.rgb, _rate(layer))
    raise IdtrackError(f"'{layer.name:.60}' cannot be tracked: it {problem}")


def adopt(source: ArraySource, origin: str | None) -> Video:
    """The slow part, which touches no layer. `origin` is what the layer was read from."""
    recording = open_recording(source)
    path = Path(os.path.abspath(origin)) if origin and os.path.exists(origin) else None
    if path and looks_like_video(path):
        # The file has timestamps, and lets the result open again with its video.
        with suppress(IdtrackError), open_recording(path) as filed:
            if _shows_the_same(filed, recording):
                return Video(filed)
    video = Video(recording)
    video.folder = _own_folder(path.parent if path else _home(), source.name, recording)
    return video


def was_tracked(names: list[str], recording: Recording) -> bool:
    """Whether a report's `video` stands for this array, whatever its layer is called now."""
    then, now = name_and_mark(names[0]), name_and_mark(recording.paths[0])
    return then is not None and now is not None and then[1] == now[1]


def _rate(layer: Image) -> float | None:
    """Only a unit of time says that the scale of the frames is their interval."""
    step = abs(float(layer.scale[-3])) * layer.units[-3]
    return 1 / step.m_as("second") if step.check("[time]") and step.magnitude else None


def _shows_the_same(filed: Recording, shown: Recording) -> bool:
    """A reader may have turned, cropped or filtered the frames."""
    if (filed.frames, filed.height, filed.width) != (shown.frames, shown.height, shown.width):
        return False
    frames = spread(filed.frames)
    pairs = zip(filed.grey(frames), shown.grey(frames), strict=True)
    return all(np.abs(a.astype(np.int16) - b).max() <= _SAME_PICTURE for a, b in pairs)


def _home() -> Path:
    """The working folder, unless napari was started from an icon and has a system's own."""
    with suppress(OSError):
        folder = Path.cwd()
        is_system = folder == folder.parent or folder.name.lower() == "system32"
        if os.access(folder, os.W_OK) and not is_system:
            return folder
    return Path.home()


def _own_folder(parent: Path, name: str, recording: Recording) -> Path:
    """Many layers are called 'Image', and the result of one must not replace that of another."""
    stem, number = file_name(name), 1
    folder = parent / f"{stem}{SUFFIX}"
    while os.path.exists(folder):
        if (report := finished_report(folder)) and was_tracked(report.video, recording):
            break
        number += 1
        folder = parent / f"{stem}-{number}{SUFFIX}"
    return folder
