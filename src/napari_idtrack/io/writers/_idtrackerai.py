"""The trajectory files of idtracker.ai 6.

    trajectories              (frames, animals, 2) float64, NaN where missing
    id_probabilities          (frames, animals, 1) float64
    areas/mean, median, std   (animals,) float64, of its blob when alone; NaN without the pixels
    identities_groups/NAME    its identities, from 1
    setup_points/NAME         (points, 2)

In HDF5 these are datasets and groups, and the following are attributes of the root. The npy file is
one pickled dictionary of both: `np.load(path, allow_pickle=True).item()`.

    frames_per_second, body_length, video_paths, estimated_accuracy, identities_labels, version
    fraction_identified       the share of the positions that are present
    estimated_accuracy_identified, estimated_accuracy_after_interpolation
                              both the mean probability of those
    length_unit               what to divide the positions by to get the user's unit; with no
                              scale it is -1 in HDF5 and None in npy

HDF5 takes a slash in a name for a path, and a lone dot for the group itself, so look-alikes stand
in for those.
"""

import warnings
from typing import Any, BinaryIO

import numpy as np

from ...base._progress import Work
from ._content import EXPORTING, Content, distinct
from ._hdf5 import hdf5_into

_VERSION = "6.0.0+napari.idtrack"  # readers choose the layout by its first number
_NO_UNIT = -1


def write_npy(content: Content, file: BinaryIO) -> Work[None]:
    groups = yield from _groups(content)
    whole = _arrays(content) | groups | _attributes(content)
    np.save(file, np.array(whole, object), allow_pickle=True)


def write_h5(content: Content, file: BinaryIO) -> Work[None]:
    groups, attributes = (yield from _groups(content)), _attributes(content)
    with hdf5_into(file) as root:
        root.update(_arrays(content))
        for title, members in groups.items():
            keys = distinct(map(_key, members))
            root.create_group(title).update(zip(keys, members.values(), strict=True))
        root.attrs.update(attributes | {"length_unit": attributes["length_unit"] or _NO_UNIT})


def _arrays(content: Content) -> dict[str, Any]:
    return {"trajectories": content.xy, "id_probabilities": content.probability[..., None]}


def _groups(content: Content) -> Work[dict[str, Any]]:
    areas = yield from content.areas()
    yield EXPORTING
    measures: dict[str, Any] = {"mean": np.nanmean, "median": np.nanmedian, "std": np.nanstd}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of all-NaN columns
        sizes = {name: measure(areas, axis=0) for name, measure in measures.items()}
    return {
        "areas": sizes,
        "identities_groups": content.annotations.groups,
        "setup_points": content.points,
    }


def _attributes(content: Content) -> dict[str, Any]:
    known, scale = np.isfinite(content.probability), content.annotations.pixels_per_unit
    sure = float(content.probability.mean(where=known)) if known.any() else np.nan
    return {
        "version": _VERSION,
        "video_paths": content.video,
        "frames_per_second": int(content.fps) if content.fps % 1 == 0 else content.fps,
        "body_length": content.body_length,
        "length_unit": scale / content.pixels if scale else None,
        "identities_labels": content.labels(),
        "estimated_accuracy": content.accuracy,
        "estimated_accuracy_after_interpolation": sure,
        "estimated_accuracy_identified": sure,
        "fraction_identified": float(np.isfinite(content.xy[..., 0]).mean()),
    }


def _key(name: str) -> str:
    return "\N{ONE DOT LEADER}" if name == "." else name.replace("/", "\N{DIVISION SLASH}")
