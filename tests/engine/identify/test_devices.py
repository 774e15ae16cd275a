"""No GPU is used here: a pretended one fails as soon as anything is sent to it."""

import json

import numpy as np
import pytest
import torch

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._devices import on_device
from napari_idtrack.engine.identify.cascade import _network as cascade
from napari_idtrack.engine.identify.heads import _network as heads
from napari_idtrack.settings._settings import Settings

TOO_OLD = "CUDA error: no kernel image is available for execution on the device\nFor debugging"


@pytest.mark.parametrize(
    ("device", "asked", "error", "said"),
    [
        ("cuda", "cuda", torch.cuda.OutOfMemoryError("Tried 2.00 GiB"), "ran out of memory"),
        ("mps", "auto", RuntimeError("MPS backend out of memory (9.01 GB)"), "ran out of memory"),
        ("mps", "auto", TypeError("No float64 on MPS."), "cannot be used (No float64 on MPS)"),
    ],
)
def test_a_gpu_that_fails_gives_the_result_of_the_cpu_and_a_warning(
    failing_gpu, long_video, long_table, tmp_path, device, asked, error, said
):
    failing_gpu(device, error)
    tracking = idtrack.track(long_video, 3, out=tmp_path, device=asked)
    assert any(f"{device.upper()} device {said}" in w for w in tracking.warnings)
    assert json.loads((tmp_path / "report.json").read_text())["device"] == "cpu"
    assert (tmp_path / "trajectories.csv").read_bytes() == long_table


@pytest.mark.parametrize("method", ["cascade", "fingerprint", "heads"])
def test_the_published_methods_go_on_without_the_gpu(failing_gpu, tiny_video, tmp_path, method):
    failing_gpu("cuda", RuntimeError(TOO_OLD))
    tracking = idtrack.track(tiny_video, 3, out=tmp_path, method=method)
    (warning,) = (w for w in tracking.warnings if "CUDA" in w)
    assert "no kernel image" in warning and "debugging" not in warning


def test_solving_again_goes_on_without_the_gpu(failing_gpu, tiny_video, tmp_path, caplog):
    failing_gpu("cuda", RuntimeError(TOO_OLD))
    tracking = idtrack.track(tiny_video, 3, out=tmp_path)
    tracking.solve()
    assert "training was done on the CPU" in caplog.text and tracking.undo()


def test_a_named_gpu_that_fails_is_refused_before_the_work(failing_gpu, tiny_video, tmp_path):
    failing_gpu("cuda", RuntimeError(TOO_OLD))
    with pytest.raises(idtrack.IdtrackError, match=r"no kernel image.*auto or cpu"):
        idtrack.track(tiny_video, 3, out=tmp_path, device="cuda")
    assert not list(tmp_path.rglob("*.stage"))


@pytest.mark.parametrize(("asked", "raised"), [("auto", IndexError), ("mps", idtrack.IdtrackError)])
def test_a_fault_in_training_is_not_hidden(mps_on_the_cpu, asked, raised):
    def train(device):
        yield from ()
        raise IndexError("out of range")

    with pytest.raises(raised, match="out of range"):
        run_to_end(on_device(train, Settings(device=asked)))


@pytest.fixture
def mps_on_the_cpu(monkeypatch):
    """The list of the layouts that are asked for."""
    layouts, send, generator = [], torch.Tensor.to, torch.Generator

    def to(tensor, *target, **options):
        layouts.append(options.get("memory_format"))
        return tensor if target and str(target[0]) == "mps" else send(tensor, *target, **options)

    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.Tensor, "to", to)
    monkeypatch.setattr(torch, "Generator", lambda device="cpu": generator())
    return layouts


@pytest.mark.parametrize("device", ["cpu", "mps"])
def test_channels_are_not_last_on_mps(mps_on_the_cpu, device):
    patches = np.zeros((2, 12, 24), np.uint8)
    heads.HeadNetwork(2, patches, device, 0, padded=True).name(patches)
    assert (torch.channels_last in mps_on_the_cpu) == (device == "cpu")
    mps_on_the_cpu.clear()
    cascade.CascadeNetwork.untrained(cascade.NetworkDesign(Settings()), 16, 2, device, 0)
    assert (torch.channels_last in mps_on_the_cpu) == (device == "cpu")
