"""The networks and their training, against the papers' tables."""

import json

import numpy as np
import pytest
import torch

import napari_idtrack as idtrack
from napari_idtrack.base._cores import available_cores, limited
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._devices import on_device
from napari_idtrack.engine.identify.cascade._images import image_side
from napari_idtrack.engine.identify.cascade._network import CascadeNetwork, NetworkDesign
from napari_idtrack.engine.identify.cascade._training import train
from napari_idtrack.engine.identify.heads import _training
from napari_idtrack.engine.identify.heads._network import HeadNetwork
from napari_idtrack.settings._settings import Settings

PUBLISHED = Settings(size="published")


def layers(network, images):
    """In order: each layer's kind, its kernel and stride, and the shape of what it gives."""
    seen = []

    def note(layer, _, output):
        window = [getattr(layer, name, 0) for name in ("kernel_size", "stride")]
        seen.append((type(layer).__name__, *(int(np.max(n)) for n in window), *output.shape[1:]))

    for layer in network.modules():
        if not [*layer.children()]:
            layer.register_forward_hook(note)
    network(torch.from_numpy(images))
    return seen


@pytest.mark.parametrize(
    ("for_crossings", "classes", "third"),
    [(True, 2, []), (False, 7, [("Conv2d", 5, 1, 100, 13, 13), ("ReLU", 0, 0, 100, 13, 13)])],
)
def test_the_cascade_has_the_layers_of_table_a8(for_crossings, classes, third):
    """ReLU and the maximum give the same in either order."""
    design = NetworkDesign(PUBLISHED, for_crossings)
    network = CascadeNetwork.untrained(design, 52, classes, "cpu", 0)
    assert layers(network, np.zeros((1, 52, 52), np.uint8)) == [
        *[
            ("Conv2d", 5, 1, 16, 52, 52),
            ("MaxPool2d", 2, 2, 16, 26, 26),
            ("ReLU", 0, 0, 16, 26, 26),
        ],
        *[
            ("Conv2d", 5, 1, 64, 26, 26),
            ("MaxPool2d", 2, 2, 64, 13, 13),
            ("ReLU", 0, 0, 64, 13, 13),
        ],
        *third,
        *[("Linear", 0, 0, 100), ("ReLU", 0, 0, 100), ("Linear", 0, 0, classes)],
    ]


def test_heads_has_the_layers_of_table_3():
    patches = np.zeros((1, *_training.PUBLISHED.shape), np.uint8)
    assert layers(HeadNetwork(7, patches, "cpu", 0, padded=False), patches) == [
        *[("Conv2d", 3, 1, 30, 63, 63), ("MaxPool2d", 2, 2, 30, 31, 31)],
        *[("Conv2d", 3, 1, 50, 29, 29), ("MaxPool2d", 2, 2, 50, 14, 14)],
        *[("Conv2d", 3, 1, 80, 12, 12), ("MaxPool2d", 2, 2, 80, 6, 6)],
        *[("Conv2d", 3, 1, 70, 4, 4), ("MaxPool2d", 2, 2, 70, 2, 2)],
        *[("Linear", 0, 0, 28), ("Linear", 0, 0, 7)],
    ]


@pytest.mark.parametrize(("for_crossings", "steps"), [(False, [0.015, 0.2]), (True, [0.001] * 2)])
def test_identities_descend_the_gradient_and_crossings_use_adam(for_crossings, steps):
    """Adam's first step is as long as its rate, whatever the gradient."""
    weights = torch.nn.Parameter(torch.zeros(2))
    NetworkDesign(PUBLISHED, for_crossings).descent([weights])(weights @ torch.tensor([3.0, 40]))
    np.testing.assert_allclose(-weights.detach(), steps, rtol=1e-5)


@pytest.mark.parametrize(
    ("size", "batches"), [("quick", [50] * 10), ("published", [50] * 14 + [20])]
)
def test_a_published_epoch_passes_over_all_but_a_tenth(size, batches):
    design, seen = NetworkDesign(Settings(size=size, max_epochs=1)), []
    network = CascadeNetwork.untrained(design, 8, 2, "cpu", 0)
    network.register_forward_pre_hook(lambda _, given: seen.append(len(given[0])))
    images, examples = np.zeros((800, 8, 8), np.uint8), np.arange(800).reshape(2, -1)
    run_to_end(train(network, images.__getitem__, examples, np.random.default_rng(0), ""))
    assert seen == [*batches, 80]


def test_a_published_image_has_the_diagonal_of_a_body():
    assert (image_side(73.5, PUBLISHED), image_side(73.5, Settings())) == (52, 24)
    with pytest.raises(idtrack.IdtrackError, match=r"limit is 128.*resolution to 0\.45"):
        image_side(400, PUBLISHED)
    assert image_side(400 * 0.45, PUBLISHED) <= 128


@pytest.mark.parametrize("limit", [None, 1])
def test_a_large_network_gets_all_allowed_cores(limit):
    def threads(_):
        yield from ()
        return torch.get_num_threads()

    before = torch.get_num_threads()
    with limited(limit):
        found = run_to_end(on_device(threads, Settings(device="cpu"), large=True))[0]
    assert (found, torch.get_num_threads()) == (limit or available_cores(), before)


@pytest.mark.parametrize(("method", "least"), [("cascade", 186_000), ("heads", 100_000)])
def test_a_run_trains_and_keeps_the_large_network(tiny_video, tmp_path, monkeypatch, method, least):
    monkeypatch.setattr(_training, "_EPOCHS", 1)
    short = {"max_epochs": 1, "complete_share": 0, "intervals": [[0, 20]], "threads": 1}
    tracking = idtrack.track(tiny_video, 3, out=tmp_path, method=method, size="published", **short)
    with np.load(tracking._result.data / "network.npz") as network:
        assert len(network["values"]) > least and (network["side"] == 65) == (method == "heads")
    assert json.loads((tmp_path / "report.json").read_text())["method"][0]["identified"] > 0
    assert 'size = "published"' in (tmp_path / "settings.toml").read_text()
