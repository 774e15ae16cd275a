"""No GPU is used here: a pretended one fails as soon as crops are sent to it."""

import json

import pytest
import torch

import napari_idtrack as idtrack
from napari_idtrack.identify import _network


def fail_on_the_gpu(monkeypatch, device, error):
    send = torch.Tensor.to

    def to(tensor, target, *arguments, **options):
        if target == device:
            raise error
        return send(tensor, target, *arguments, **options)

    monkeypatch.setattr(_network, "choose_device", lambda name: device)
    monkeypatch.setattr(torch.Tensor, "to", to)


@pytest.mark.parametrize(
    ("device", "error"),
    [
        ("cuda", torch.cuda.OutOfMemoryError("Tried to allocate 2.00 GiB")),
        ("mps", RuntimeError("MPS backend out of memory (MPS allocated: 9.01 GB)")),
    ],
)
def test_a_full_gpu_gives_the_result_of_the_cpu_and_a_warning(
    monkeypatch, long_video, long_table, tmp_path, device, error
):
    fail_on_the_gpu(monkeypatch, device, error)
    tracking = idtrack.track(long_video, 3, out=tmp_path)
    assert any(f"{device.upper()} device ran out of memory" in w for w in tracking.warnings)
    assert json.loads((tmp_path / "report.json").read_text())["device"] == "cpu"
    assert (tmp_path / "trajectories.csv").read_bytes() == long_table


def test_another_fault_of_the_gpu_is_not_hidden(monkeypatch, tiny_video, tmp_path):
    fail_on_the_gpu(monkeypatch, "cuda", RuntimeError("illegal memory access"))
    with pytest.raises(RuntimeError, match="illegal"):
        idtrack.track(tiny_video, 3, out=tmp_path)
