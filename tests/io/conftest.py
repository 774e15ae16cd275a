"""A small file of each format, written here as its own program would write it."""

import json

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from napari_idtrack._tracking import wrap
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.importing._importing import import_steps


@pytest.fixture
def xy():
    """1 and 2 pass each other in frame 20. 3 keeps apart, and is missing in frames 10 to 12."""
    x = np.arange(40) * 4.0
    paths = [(20.125 + x, 50.5), (180.25 - x, 53.75), (30.5 + x, 150.25)]
    xy = np.stack([np.column_stack(np.broadcast_arrays(*path)) for path in paths], axis=1)
    xy[10:13, 2] = np.nan
    return xy


@pytest.fixture
def imported(tmp_path):
    return lambda path, **options: wrap(
        run_to_end(import_steps(path, tmp_path / "out.idtrack", **options))
    )


@pytest.fixture
def sample(xy, tmp_path):
    """Writes the file of this name, and gives its path."""
    frames, animals = xy.shape[:2]
    chance = np.where(np.isnan(xy[..., :1]), np.nan, 0.75)
    triples = np.concatenate([xy, chance], axis=2).reshape(frames, -1)
    numbers = range(1, animals + 1)
    rows = [(f, a + 1, *xy[f, a]) for f, a in np.argwhere(~np.isnan(xy[..., 0]))]
    attributes = {"frames_per_second": 25, "body_length": 20.0, "length_unit": 12.5}
    attributes["identities_labels"] = ["Ada", "2", "Bo"]
    groups = {"identities_groups": {"fed": [1, 3]}, "setup_points": {"feeder": np.array([[5, 6]])}}
    arrays = {"trajectories": xy, "id_probabilities": chance}

    def table(path, header, cells, separator=","):
        np.savetxt(path, cells, "%.10g", separator, header=header, comments="")

    def write(name):
        path = tmp_path / name
        match name:
            case "pickled.npy":
                np.save(path, np.array(arrays | attributes | groups, object))
            case "bare.npy":
                np.save(path, np.asfortranarray(xy.astype(">f4")))
            case "idtrackerai.h5":
                with h5py.File(path, "w") as file:
                    file.update(arrays)
                    labels = np.array(attributes["identities_labels"], "S")
                    file.attrs.update(attributes | {"identities_labels": labels})
                    for title, members in groups.items():
                        file.create_group(title).update(members)
            case "trajectories.csv":
                table(path, ",".join(f"x{k},y{k}" for k in numbers), xy.reshape(frames, -1))
                header = ",".join(f"id_probabilities{k}" for k in numbers)
                table(tmp_path / "id_probabilities.csv", header, chance[..., 0])
                text = json.dumps(attributes | groups, default=np.ndarray.tolist)
                (tmp_path / "attributes.json").write_text(text)
            case "idtracker.txt":
                table(path, "".join(f"X{k}\tY{k}\tProbId{k}\t" for k in numbers), triples, "\t")
            case "idtracker.mat" | "packed.mat":
                variables = {"trajectories": xy, "probtrajectories": chance[..., 0], "fps": 25}
                variables["names"] = np.array(["Ada", "2", "Bø"], object)
                savemat(path, variables, do_compression=name == "packed.mat")
            case "sleap.h5":
                poses = xy[..., None] + np.array([[10, 0, -12], [0, 0, 0]])
                with h5py.File(path, "w") as file:
                    tracks = poses.transpose(1, 2, 3, 0)
                    file.create_dataset("tracks", data=tracks, compression="gzip")
                    file["node_names"] = np.array([b"head", b"thorax", b"tail"])
                    file["track_names"] = np.array([b"female", b"male", b"pup"])
                    file["tracking_scores"] = chance[..., 0].T
            case "dlc.csv":
                header = [
                    "scorer" + ",net" * 3 * animals,
                    "individuals" + "".join(f",{k}" * 3 for k in numbers),
                    "bodyparts" + ",centroid" * 3 * animals,
                    "coords" + ",x,y,likelihood" * animals,
                ]
                table(path, "\n".join(header), np.column_stack([range(frames), triples]))
            case "boxes.txt":
                boxes = [(f + 1, k, x - 10, y - 4, 20, 8, 1, -1, -1, -1) for f, k, x, y in rows]
                table(path, "", boxes)
            case "points.txt":
                points = [(f + 1, k, x, y, -1, -1, 1) for f, k, x, y in rows]
                table(path, "frame,id,x,y,width,height,confidence", points)
            case "tidy.csv":
                table(path, "frame,individual,x,y", rows)
        return path

    return write


@pytest.fixture(
    params=[
        *("pickled.npy", "bare.npy", "idtrackerai.h5", "trajectories.csv", "idtracker.txt"),
        *("idtracker.mat", "packed.mat", "sleap.h5", "dlc.csv", "boxes.txt", "points.txt"),
        "tidy.csv",
    ]
)
def each_format(request, sample):
    return sample(request.param)
