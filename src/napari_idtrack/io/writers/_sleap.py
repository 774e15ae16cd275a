"""SLEAP's analysis HDF5, with one node, the body's centre.

    tracks                              (animals, 2, 1, frames) float64, NaN where missing
    track_occupancy                     (frames, animals) uint8
    point_scores                        (animals, 1, frames)
    instance_scores, tracking_scores    (animals, frames)
    track_names, node_names             UTF-8 bytes
    edge_names, edge_inds               empty
    video_path, video_ind, labels_path, provenance

The axes are in MATLAB's order, except in `track_occupancy`. All three scores are the probability of
the identity. `video_path` has room for one part of a recording only; the JSON of `provenance` has
them all, with the unit, the frame rate and the annotations.
"""

import json
from typing import BinaryIO

import numpy as np

from ...base._progress import Work
from ._content import EXPORTING, KEYPOINT, Content
from ._hdf5 import hdf5_into


def write_sleap(content: Content, file: BinaryIO) -> Work[None]:
    provenance = {
        "software": "napari-idtrack",
        "video": content.video,
        "fps": content.fps,
        "unit": content.unit,
        "annotations": content.annotations.model_dump(mode="json"),
    }
    scores = content.probability.T
    arrays = {
        "tracks": content.xy.transpose(1, 2, 0)[:, :, None],
        "track_occupancy": np.isfinite(content.xy[..., 0]).astype(np.uint8),
        "point_scores": scores[:, None],
        "instance_scores": scores,
        "tracking_scores": scores,
    }
    with hdf5_into(file) as root:
        for name, array in arrays.items():
            yield EXPORTING
            root.create_dataset(name, data=array, compression="gzip", compression_opts=1)
        root["track_names"] = np.array([label.encode() for label in content.labels()])
        root["node_names"] = np.array([KEYPOINT.encode()])
        root["edge_names"], root["edge_inds"] = np.zeros((0, 2), "S1"), np.zeros((0, 2), int)
        root["video_path"], root["video_ind"] = "".join(content.video[:1]), 0
        root["labels_path"], root["provenance"] = "", json.dumps(provenance)
