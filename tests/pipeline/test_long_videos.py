"""What keeps memory flat changes no result. The sizes at which it starts are made tiny here."""

import mmap

import numpy as np

import napari_idtrack as idtrack
from napari_idtrack.base import _memory
from napari_idtrack.engine.link import _counts


def table(video, folder):
    idtrack.track(video, animals=3, out=folder)
    return (folder / "trajectories.csv").read_bytes()


def test_paging_changes_nothing_and_leaves_no_file(long_video, long_table, tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "_LARGE", 1)
    assert table(long_video, tmp_path) == long_table
    assert all(path.suffix for path in tmp_path.glob("data-*/*"))


def test_counting_in_stretches_changes_nothing(long_video, long_table, tmp_path, monkeypatch):
    monkeypatch.setattr(_counts, "_STRETCH", 100)
    monkeypatch.setattr(_counts, "_CONTEXT", 90)
    assert table(long_video, tmp_path) == long_table


def test_a_paged_array_keeps_what_was_written_to_it(tmp_path):
    array = _memory.memory_mapped(np.arange(2e6).reshape(-1, 2), tmp_path)
    assert isinstance(array.base.base.obj, mmap.mmap)
    array[0] = -1
    _memory.release_memory()
    assert array[[0, -1]].tolist() == [[-1, -1], [2e6 - 2, 2e6 - 1]]


def test_an_array_that_cannot_be_paged_stays_in_memory(tmp_path):
    array = np.zeros(10**6)
    assert _memory.memory_mapped(array, tmp_path / "nowhere") is array
