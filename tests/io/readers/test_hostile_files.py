import io
import os
import pickle
import random
import struct
import sys
import tracemalloc
from contextlib import suppress

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.readers._read import holds_trajectories, read_trajectories


def npy(content=b"", shape=(), kind="|O"):
    file = io.BytesIO()
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + content


class Reduced:
    def __init__(self, *parts):
        self.parts = parts

    def __reduce__(self):
        return self.parts


def array(shape, dtype, data):
    """A pickled array with this state."""
    maker, arguments, _ = np.zeros(1).__reduce__()
    return npy(pickle.dumps(Reduced(maker, arguments, (1, shape, np.dtype(dtype), False, data))))


def refusal(path):
    tracemalloc.start()
    try:
        with pytest.raises(IdtrackError) as caught:
            run_to_end(read_trajectories(path))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert path.name in str(caught.value)
    return str(caught.value)


def test_a_pickle_runs_no_code(tmp_path):
    path = tmp_path / "a.npy"
    path.write_bytes(npy(pickle.dumps({"trajectories": Reduced(os.mkdir, (f"{path}.ran",))})))
    assert "mkdir" in refusal(path) and os.listdir(tmp_path) == ["a.npy"]


FILES = {
    "a claimed shape": (npy(shape=(10**9, 5, 2), kind="<f8"), "limits"),
    "a shape within the limits": (npy(shape=(10**6, 40, 2), kind="<f8"), "cut short"),
    "a claimed header": (b"\x93NUMPY\2\0\xff\xff\xff\xff{", "header"),
    "claimed bytes": (npy(b"\x80\4\x8e" + struct.pack("<Q", 2**40)), "cannot be read"),
    "a claimed memo": (npy(b"\x80\2Nr\xff\xff\xff\x7f."), "no array"),
    "a claimed array": (array((10**6, 500, 2), "f8", b"12345678"), "lacks the data"),
    "bytes as pointers": (array((1,), "O", b"12345678"), "cannot be read"),
    "a structured type": (array((1,), "O,O", [1]), "type"),
    "a direct array": (npy(pickle.dumps(Reduced(np.ndarray, ((10**10,),)))), "cannot be read"),
    "an endless hash": (npy(b"\x80\2})" + b"q\0h\0\x86" * 99 + b"Ns."), "keys"),
    "a far frame": (b"frame,id,x,y\n0,1,5,5\n9999999,2,5,5\n", "only 2 rows"),
    "many columns": (",".join(f"x{k},y{k}" for k in range(1, 999)).encode(), "limit is 500"),
    "a frame or no frame": (b"x1,y1\n1,2\n,\n3,4\n", "line 3: all its cells are empty"),
    "a row of units": (b"x1,y1\n-,-\n3,4\n", "Remove a row of units"),
    "a lost animal": (b"x1,y1,x3,y3\n1,2,3,4\n", "no column 'x2'"),
    "boxes": (b"frame,id,x1,y1,x2,y2\n0,1,1,2,3,4\n", "corners"),
    "a frame twice": (b"bodyparts,a,a\ncoords,x,y\n0,1,2\n0,1,2\n", "frame 0 twice"),
    "infinity": (npy(np.full(2, np.inf).tobytes(), (1, 1, 2), "<f8"), "No frame is that large"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_bad_file_is_refused_in_little_memory(name, tmp_path):
    content, words = FILES[name]
    (tmp_path / "bad").write_bytes(content)
    assert words in refusal(tmp_path / "bad")


def test_a_huge_file_is_not_read(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        file.write(npy())
        file.truncate(3 * 10**9)
    assert "2 GB" in refusal(tmp_path / "a.npy")


def test_hdf5_neither_claims_nor_borrows_data(sample, tmp_path):
    other, path = sample("idtrackerai.h5"), tmp_path / "a.h5"
    for name, options, words in [
        ("trajectories", {"shape": (10**6, 40, 2), "compression": "gzip"}, "does not hold"),
        ("tracks", {"shape": (2, 2, 9, 10**10)}, "does not hold"),
        ("trajectories", {"shape": (4, 1, 2), "external": [(other, 0, 64)]}, "other files"),
    ]:
        with h5py.File(path, "w") as file:
            file.create_dataset(name, dtype="f8", **options)
        assert words in refusal(path)
    with h5py.File(path, "w") as file:
        file["trajectories"] = h5py.ExternalLink(other, "trajectories")
    assert "neither" in refusal(path)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the loop runs for minutes")
def test_a_damaged_text_cannot_hang_hdf5_or_fill_the_memory(sample):
    with h5py.File(path := sample("idtrackerai.h5"), "a") as file:
        file.attrs["identities_labels"] = ["Ada", "2", "Bo"]
    content = path.read_bytes()
    heap = content.index(b"GCOL")
    looping = content[: heap + 72] + b"\x83" + content[heap + 73 :]
    claiming = content.replace(struct.pack("<IQ", 3, heap), struct.pack("<IQ", 2**31, heap))
    for damaged in (looping, claiming):
        path.write_bytes(damaged)
        assert "a text in it is damaged" in refusal(path)


def test_a_mat_file_cannot_claim_a_shape(sample):
    path = sample("idtracker.mat")
    content = path.read_bytes()
    for frames, words in ((10**9, "limits"), (10**6, "cut short")):
        path.write_bytes(
            content.replace(struct.pack("<3I", 40, 3, 2), struct.pack("<3I", frames, 3, 2))
        )
        assert words in refusal(path)


@pytest.mark.parametrize("protocol", [2, 3, 4])
def test_absurd_attributes_cost_no_position(protocol, xy, tmp_path, imported):
    endless = []
    endless += [endless] * 50
    content = dict.fromkeys(["identities_labels", "video_paths", "stats", "body_length"], endless)
    content |= {"trajectories": xy, "frames_per_second": 10**400, "id_probabilities": xy}
    content |= {"setup_points": {"a": endless}, "identities_groups": {"a": {1, 2}}}
    (tmp_path / "a.npy").write_bytes(npy(pickle.dumps(np.array(content, object), protocol)))
    tracking = imported(tmp_path / "a.npy")
    assert_array_equal(tracking.xy, xy)
    assert tracking.annotations.groups == {"a": [1, 2]}
    assert "points of a.npy could not be kept" in tracking.warnings[-1]


@pytest.mark.filterwarnings("error")
def test_a_mutated_file_is_read_or_refused(each_format):
    content, chance, refused = each_format.read_bytes(), random.Random(0), 25
    for _ in range(refused):
        mutated = bytearray(content[: chance.choice([None, None, len(content) // 2])])
        for _ in range(3):
            mutated[chance.randrange(min(len(mutated), 600))] = chance.randrange(256)
        each_format.write_bytes(mutated)
        holds_trajectories(each_format)
        with suppress(IdtrackError):
            assert run_to_end(read_trajectories(each_format)).xy.shape[2] == 2
            refused -= 1
    assert refused
