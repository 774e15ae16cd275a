import dask.array as da
import numpy as np
import pytest

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._marks import name_and_mark
from napari_idtrack.video._part import ArraySource
from napari_idtrack.video._recording import open_recording


class Chunked:
    """All that a lazy array needs, as zarr and HDF5 have it."""

    def __init__(self, frames, chunks=None, broken=()):
        self.shape, self.dtype, self.chunks = frames.shape, frames.dtype, chunks
        self._frames, self._broken, self.reads = frames, broken, 0

    def __getitem__(self, key):
        self.reads += 1
        if key in self._broken:
            raise RuntimeError("the disk is gone")
        return self._frames[key]


KINDS = {
    "numpy": lambda frames: frames,
    "dask": lambda frames: da.from_array(frames, (5, 32, 128)),
    "lazy": Chunked,
    "rgba": lambda frames: np.stack([frames, frames // 2, frames, 0 * frames], axis=-1),
    "leading axis": lambda frames: frames[None],
    "faint floats": lambda frames: frames / 1e5,
    "int64": lambda frames: frames.astype(np.int64),
}


@pytest.fixture
def stack(numbered):
    return np.array([numbered.draw(k) for k in range(1, 8)])


@pytest.mark.parametrize("kind", KINDS)
def test_any_array_is_a_recording(numbered, stack, kind):
    recording = open_recording(ArraySource(KINDS[kind](stack), "fish", rgb=kind == "rgba"))
    recording.read(2)[:] = next(recording.grey([2]))[:] = 0
    numbered.check(recording, range(1, 8))
    assert next(recording.grey([3])).max() > 170


def test_a_chunk_is_read_once_for_all_its_frames(stack):
    data = Chunked(stack, chunks=(4, 64, 128))
    recording = open_recording(ArraySource(data, "fish"))
    data.reads = 0
    np.testing.assert_array_equal(list(recording.grey(range(7))), stack)
    assert data.reads == 2


def test_the_same_frames_have_the_same_mark_under_any_name(stack):
    sources = (stack, "a/b: c?"), (Chunked(stack), "other"), (stack[:, ::-1], "other")
    first, same, flipped = (
        name_and_mark(open_recording(ArraySource(*s)).paths[0]) for s in sources
    )
    assert first[0] == "a_b_ c_" and first[1] == same[1] != flipped[1]


def test_frames_that_cannot_be_read_are_reported(numbered, stack):
    recording = open_recording(ArraySource(Chunked(stack, broken=[2]), "fish", fps=5))
    numbered.check(recording, [1, 2, 2, 4, 5, 6, 7])
    assert "damaged at frame 2" in recording.warnings[0]
    with pytest.raises(IdtrackError, match="the disk is gone"):
        open_recording(ArraySource(Chunked(stack, broken=range(7)), "fish"))


@pytest.mark.parametrize("shape", [(2, 10**5, 10**5), (10**8, 8, 8)])
def test_an_array_past_the_limits_is_refused_unread(shape):
    data = Chunked(np.broadcast_to(np.uint8(0), shape))
    with pytest.raises(IdtrackError, match="limit"):
        open_recording(ArraySource(data, "fish"))
    assert data.reads == 0
