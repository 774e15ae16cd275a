import subprocess
import sys

import numpy as np
import pytest
import torch
from torch.nn import functional

from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._appearance import Descriptions, fit_appearance
from napari_idtrack.engine.identify._contrastive_network import ContrastiveNetwork
from napari_idtrack.engine.identify._devices import choose_device
from napari_idtrack.engine.identify._joins import find_joins
from napari_idtrack.engine.identify._network import Adam

ANIMALS, CROPS = 4, 40
IDENTITY = np.arange(48) % ANIMALS


def described(animal, variety):
    """Fragments of `CROPS` crops, four at a time; `animal` is by crop."""
    random = np.random.default_rng(0)
    points = variety * random.normal(size=(ANIMALS, 20))[animal] + random.normal(
        size=(len(animal), 20)
    )
    fragment, age = np.divmod(np.arange(len(animal)), CROPS)
    seen = Descriptions.of(points, fragment, fragment // ANIMALS * CROPS + age)
    return points, seen, fit_appearance(seen, IDENTITY, np.ones(len(IDENTITY)), ANIMALS)


def test_a_fragment_that_turns_into_another_animal_is_cut_there_and_no_other_is():
    animal = np.repeat(IDENTITY, CROPS)
    animal[21 * CROPS + 25 : 22 * CROPS] = 3
    points, seen, looks = described(animal, variety=1)
    joins = find_joins(points, seen, looks, IDENTITY, np.zeros(len(points)))
    assert joins.tolist() == [21 * CROPS + 25]


@pytest.mark.parametrize(("variety", "low", "high"), [(0, 0.15, 0.35), (1, 0.99, 1)])
def test_looks_are_only_as_sure_as_the_animals_differ(variety, low, high):
    _, seen, looks = described(np.repeat(IDENTITY, CROPS), variety)
    chance = np.exp(looks.log_odds(looks.distances, seen.count))
    own = chance[np.arange(len(IDENTITY)), IDENTITY] / chance.sum(axis=1)
    assert low <= own.mean() <= high


def untrained_network(difference, device=None):
    """And its batches, for 200 crops of each of 8 animals that differ by this much."""
    random = np.random.default_rng(0)
    marks = difference * random.normal(size=(8, 6, 10)).repeat(200, axis=0)
    crops = 100 + marks + 20 * random.normal(size=marks.shape)

    def draw():
        rows = np.arange(64) % 8
        return rows[:, None] * 200 + random.integers(200, size=(64, 2)), rows[:, None] != rows

    return ContrastiveNetwork(
        crops.clip(0, 255).astype(np.uint8), device or choose_device("auto"), seed=0
    ), draw


def test_our_adam_takes_the_steps_of_torchs():
    ours, theirs = (torch.nn.Parameter(torch.tensor([1.0, -2.0, 3.0])) for _ in range(2))
    adam, reference = Adam([ours]), torch.optim.Adam([theirs], lr=0.1, betas=(0.9, 0.99))
    for _ in range(20):
        adam.step(ours.pow(4).sum(), 0.1)
        reference.zero_grad()
        theirs.pow(4).sum().backward()
        reference.step()
    torch.testing.assert_close(ours, theirs)


def test_the_gradients_that_are_written_out_are_those_that_torch_finds():
    network, draw = untrained_network(8, "cpu")
    run_to_end(network.train(draw))  # so that no factor is 1 and no offset 0
    pairs, differ = draw()
    crops = network._augmented(pairs)
    weights = [torch.tensor(weight, requires_grad=True) for weight in network._weights]
    values = torch.tensor(crops)
    for matrix, factor, offset in (weights[:3], weights[3:6]):
        values = functional.batch_norm(values @ matrix.T, None, None, factor, offset, True).relu()
    first, second = functional.normalize(values @ weights[-1].T).chunk(2)
    ignored = torch.tensor(~differ).fill_diagonal_(False)
    logits, rows = (first @ second.T / 0.12).masked_fill(ignored, -1e4), torch.arange(len(pairs))
    loss = functional.cross_entropy(logits, rows) + functional.cross_entropy(logits.T, rows)
    ours, right = network.gradients(crops, differ)
    for own, theirs in zip(ours, torch.autograd.grad(loss, weights), strict=True):
        np.testing.assert_allclose(own, theirs, atol=1e-3 * float(theirs.abs().max()))
    assert right == (logits.argmax(dim=1) == rows).float().mean()


def test_the_path_for_a_gpu_learns_what_numpy_does():
    points = []
    for device in ("cpu", "cpu:0"):  # any name but "cpu" is left to torch
        network, draw = untrained_network(40, device)
        run_to_end(network.train(draw))
        network.start_from(network.weights())
        points.append(run_to_end(network.describe(1))[:, :32])
    assert np.sum(points[0] * points[1], axis=1).min() > 0.99


def test_without_a_gpu_the_default_method_does_not_load_torch(tiny_video, tmp_path):
    program = (
        "import sys, napari_idtrack as idtrack\n"
        "idtrack.track(sys.argv[1], 3, out=sys.argv[2], device='cpu')\n"
        "sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, tiny_video, tmp_path], check=True)
    assert list(tmp_path.rglob("network.npz"))


def test_training_brings_the_crops_of_one_animal_together():
    (network, draw), animal = untrained_network(8), np.repeat(np.arange(8), 200)

    def right():
        points = run_to_end(network.describe(1))[:, :32]  # without the crops' components
        return np.mean(animal[(points[::2] @ points[1::2].T).argmax(axis=1) * 2 + 1] == animal[::2])

    untrained = right()
    run_to_end(network.train(draw))
    assert untrained < 0.6 < 0.8 < right()


@pytest.mark.slow
def test_training_takes_longer_where_the_animals_differ_less():
    networks = map(untrained_network, (40, 8))
    easy, hard = (len(list(network.train(draw))) for network, draw in networks)
    assert 2 * easy < hard


@pytest.mark.skipif(torch.cuda.is_available(), reason="this computer has CUDA")
def test_a_device_that_is_not_there_is_refused():
    with pytest.raises(IdtrackError, match="no CUDA device"):
        choose_device("cuda")
