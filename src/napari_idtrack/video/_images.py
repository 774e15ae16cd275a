"""Folders of images and TIFF stacks as parts of a recording.

Frames are shown through dask-image. It takes every name for a pattern and opens a file anew for
each frame, so long runs of frames, and files that it would misread, go straight to the readers
that it wraps.
"""

import glob
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import tifffile
from PIL import Image

from napari_idtrack.base._cores import library_threads
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._limits import MAX_PIXELS, check_length, check_size
from napari_idtrack.video._part import Picture
from napari_idtrack.video._paths import image_kind, list_images

Load = Callable[[int], np.ndarray]

# Past this many pages, opening a stack again for each frame makes the slider lag.
_SHORT_STACK = 200
# How many images may be unreadable at the start before the whole is taken to be.
_FIRST_TRIES = 10
_OME_SIZE = re.compile(r"""\bSize([CZT])=["']([0-9]{1,12})["']""")
_SHAPE = re.compile(r'"shape": \[([0-9, ]{1,200})\]')


class Images(ABC):
    """See `Part`. An unreadable image counts as damaged, and the one before it stands in."""

    def __init__(self, path: Path, frames: int) -> None:
        check_length(path, frames)
        self.path = path
        self.frames = frames
        self.fps: float | None = None
        self.times: np.ndarray | None = None
        self.key_frames = np.arange(frames)
        self.warnings: list[str] = []
        self.damaged: set[int] = set()
        with self._open() as load:
            self._first, image = self._first_readable(load)
            self._size = image.shape[:2]
            self.dtype: np.dtype = image.dtype
            others = (self._frame(load, k) for k in (frames // 2, frames - 1))
            colour = _has_colour(image) or any(map(_has_colour, others))
        self.shape: tuple[int, ...] = self._size + ((3,) if colour else ())

    def read(self, k: int) -> np.ndarray:
        image = self._frame(self._load_to_show, k)
        if len(self.shape) == 2:
            return Picture.of(image, colour=False).grey
        return image if image.ndim == 3 else np.dstack([image] * 3)

    def pictures(
        self, frames: Iterable[int], threaded: bool, colour: bool, ends: Sequence[int] = ()
    ) -> Iterator[Picture]:
        with self._open() as load:
            for k in frames:
                yield Picture.of(self._frame(load, k), colour)

    @abstractmethod
    def _open(self) -> AbstractContextManager[Load]: ...

    @abstractmethod
    def _load_to_show(self, k: int) -> np.ndarray: ...

    def _first_readable(self, load: Load) -> tuple[int, np.ndarray]:
        for k in range(min(self.frames, _FIRST_TRIES)):
            try:
                return k, _plain(load(k))
            except IdtrackError:
                raise
            except Exception as error:  # image readers raise all kinds
                cause = error
        raise self._unreadable(cause) from cause

    def _unreadable(self, cause: Exception) -> IdtrackError:
        return _unreadable(self.path)

    def _frame(self, load: Load, k: int) -> np.ndarray:
        for candidate in (*range(k, self._first, -1), self._first):
            if candidate in self.damaged:
                continue
            try:
                image = _plain(load(candidate))
            except FileNotFoundError:
                if not self.path.exists():
                    break
            except Exception:  # image readers raise all kinds
                pass
            else:
                if image.shape[:2] == self._size and image.dtype == self.dtype:
                    self.damaged.update(range(k, candidate))
                    return image
            self.damaged.add(candidate)
        raise IdtrackError(f"{self.path} can no longer be read. If it was moved, open it again.")


class ImageFolder(Images):
    def __init__(self, path: Path) -> None:
        self._names, strays = list_images(path)
        if not self._names:
            raise IdtrackError(
                f"The folder {path} holds no PNG, JPEG, TIFF, BMP, PGM or PPM images. "
                "Give a folder with one image for each frame, or the video files themselves."
            )
        super().__init__(path, len(self._names))
        if strays:
            self.warnings.append(
                f"Images in {path.name} that are not named like its frames were left out: "
                f"{', '.join(strays[:3])}{' and more' if len(strays) > 3 else ''}."
            )

    def release(self) -> None:
        """Nothing is held between reads."""

    def _open(self) -> AbstractContextManager[Load]:
        return nullcontext(self._load)

    def _load(self, k: int) -> np.ndarray:
        file = self._checked(k)
        if image_kind(file) == "TIFF":
            with tifffile.TiffFile(file) as tiff:
                return _page(tiff, 0)
        return _unwidened(iio.imread(file, plugin="pillow", index=0))

    def _load_to_show(self, k: int) -> np.ndarray:
        if glob.has_magic(str(self.path / self._names[k])):
            return self._load(k)
        file = self._checked(k)
        if image_kind(file) != "TIFF":
            return _unwidened(_through_dask_image(file, 0))
        with tifffile.TiffFile(file) as tiff:
            if _names_other_files(tiff):
                return _page(tiff, 0)
        return _through_dask_image(file, 0)

    def _checked(self, k: int) -> Path:
        """The file of frame k, once its header shows one image of a sane size."""
        file = self.path / self._names[k]
        if image_kind(file) == "TIFF":
            with tifffile.TiffFile(file) as tiff:
                _check_page(file, tiff.pages.first)
                if k == 0 and len(tiff.pages) > 1 and not tiff.pages[1].aspage().is_reduced:
                    raise IdtrackError(
                        f"{file} is a stack of frames, not one frame. "
                        "Give the TIFF files themselves, in order, and not their folder."
                    )
            return file
        try:
            with Image.open(file, formats=("PNG", "JPEG", "BMP", "PPM")) as image:
                check_size(file, image.height, image.width)
        except Image.DecompressionBombError as error:
            raise _unreadable(file) from error
        return file


class TiffStack(Images):
    def __init__(self, path: Path) -> None:
        try:
            with tifffile.TiffFile(path) as tiff:
                _check_page(path, tiff.pages.first)
                frames, interval = _layout(path, tiff)
                # dask-image sees only a file's first series, and only frames with a page.
                self._direct = (
                    frames > _SHORT_STACK
                    or glob.has_magic(str(path))
                    or _names_other_files(tiff)
                    or len(tiff.series[0].pages) != frames
                )
        except IdtrackError:
            raise
        except Exception as error:  # tifffile raises all kinds
            raise _unreadable(path) from error
        self._held = ExitStack()
        self._load: Load | None = None
        super().__init__(path, frames)
        self.fps = 1 / interval if interval else None

    def release(self) -> None:
        self._held.close()
        self._load = None

    @contextmanager
    def _open(self) -> Iterator[Load]:
        with tifffile.TiffFile(self.path) as tiff:
            if len(tiff.pages) >= self.frames:
                yield lambda k: _page(tiff, k)
            else:
                yield lambda k: _unlisted_page(tiff, k)

    def _load_to_show(self, k: int) -> np.ndarray:
        if not self._direct:
            return _through_dask_image(self.path, k)
        self._load = self._load or self._held.enter_context(self._open())
        return self._load(k)


def _through_dask_image(file: Path, k: int) -> np.ndarray:
    from dask_image.imread import imread

    frames = imread(file)
    # Some of its readers give each frame an axis too many.
    return np.asarray(frames[k].compute(scheduler="synchronous")).reshape(frames.shape[1:])


def _names_other_files(tiff: tifffile.TiffFile) -> bool:
    """A microscope's notes may list a set of files, which dask-image would read in its place."""
    return bool(tiff.is_ome or tiff.is_micromanager or tiff.is_ndtiff)


def _stacked_axes(tiff: tifffile.TiffFile) -> int:
    """Along how many of time, depth and channel its pages run, by the notes of its writer."""
    first = tiff.pages.first
    if notes := tiff.imagej_metadata:
        lengths = [notes.get(axis, 1) for axis in ("frames", "slices", "channels")]
    elif tiff.is_ome:
        sizes = dict(reversed(_OME_SIZE.findall(first.description)))  # of its first image
        lengths = [int(n) // (first.samplesperpixel if a == "C" else 1) for a, n in sizes.items()]
        # Each channel may have a file of its own.
        lengths = [] if len(tiff.pages) in lengths and "FileName" in first.description else lengths
    else:
        shape = _SHAPE.search(first.description)
        lengths = [int(n) for n in shape[1].replace(",", " ").split()] if shape else []
        return sum(n > 1 for n in lengths) - sum(n > 1 for n in first.shape)
    return sum(length > 1 for length in lengths)


def _layout(path: Path, tiff: tifffile.TiffFile) -> tuple[int, float | None]:
    """A stack's number of frames, and the seconds between them if ImageJ noted it."""
    notes = tiff.imagej_metadata or {}
    if _stacked_axes(tiff) > 1:
        raise IdtrackError(
            f"{path} has several channels or slices for each moment. "
            "Save one channel of one slice as a stack of its own."
        )
    frames, first = len(tiff.pages), tiff.pages.first
    # Past 4 GB, ImageJ lists one page and lays the others out behind it.
    if frames == 1 and notes.get("images", 1) > 1 and first.is_contiguous:
        room = (tiff.filehandle.size - first.dataoffsets[0]) // first.nbytes
        frames = max(1, min(notes["images"], room))
    unit = {"sec": 1.0, "s": 1.0, "ms": 1e-3, "min": 60.0}.get(notes.get("tunit", "sec"), 0.0)
    interval = float(notes.get("finterval", 0)) * unit
    return frames, interval if 0 < interval < np.inf else None


def _check_page(path: Path, page: tifffile.TiffPage) -> None:
    check_size(path, page.imagelength, page.imagewidth)
    if page.size > 4 * MAX_PIXELS:
        raise _unreadable(path)


def _page(tiff: tifffile.TiffFile, k: int) -> np.ndarray:
    page = tiff.pages[k].aspage()
    _check_page(Path(tiff.filehandle.path), page)
    return page.asarray(maxworkers=library_threads() or None)


def _unlisted_page(tiff: tifffile.TiffFile, k: int) -> np.ndarray:
    first = tiff.pages.first
    tiff.filehandle.seek(first.dataoffsets[0] + k * first.nbytes)
    dtype = np.dtype(first.dtype).newbyteorder(tiff.byteorder)
    return tiff.filehandle.read_array(dtype, first.size).reshape(first.shape)


def _unwidened(image: np.ndarray) -> np.ndarray:
    """Pillow gives some 16-bit images as int32."""
    return image.astype(np.uint16) if image.dtype == np.int32 else image


def _plain(image: np.ndarray) -> np.ndarray:
    """(height, width) or (height, width, 3), of uint8, uint16 or float32, without alpha."""
    if image.ndim == 3 and image.shape[0] in (3, 4) and image.shape[2] > 4:
        image = np.moveaxis(image, 0, 2)
    if image.ndim == 3 and image.shape[2] <= 4:
        image = image[..., :3] if image.shape[2] >= 3 else image[..., 0]
    elif image.ndim != 2 or not image.size:
        raise ValueError(f"an image of shape {image.shape}")
    if image.dtype == bool:
        return image.astype(np.uint8) * np.uint8(255)
    whole = image.dtype.kind == "u" and image.itemsize <= 2
    return np.ascontiguousarray(image, image.dtype.newbyteorder("=") if whole else np.float32)


def _has_colour(image: np.ndarray) -> bool:
    return image.ndim == 3 and bool((image != image[..., :1]).any())


def _unreadable(path: Path) -> IdtrackError:
    return IdtrackError(
        f"{path} cannot be read as images: they are damaged, of another kind than their names "
        f"say, or over the limit of {MAX_PIXELS // 10**6} megapixels. Export them again as PNG "
        "or TIFF."
    )
