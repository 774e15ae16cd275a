import numpy as np
import pytest
import torch

from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._appearance import Descriptions, fit_appearance
from napari_idtrack.engine.identify._devices import choose_device
from napari_idtrack.engine.identify._joins import find_joins
from napari_idtrack.engine.identify._network import Adam, ContrastiveNetwork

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


def untrained_network(difference):
    """And its batches, for 200 crops of each of 8 animals that differ by this much."""
    random = np.random.default_rng(0)
    marks = difference * random.normal(size=(8, 6, 10)).repeat(200, axis=0)
    crops = 100 + marks + 20 * random.normal(size=marks.shape)

    def draw():
        rows = np.arange(64) % 8
        return rows[:, None] * 200 + random.integers(200, size=(64, 2)), rows[:, None] != rows

    return ContrastiveNetwork(
        crops.clip(0, 255).astype(np.uint8), choose_device("auto"), seed=0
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


def test_a_new_network_leaves_the_global_generator_alone():
    before = torch.get_rng_state()
    untrained_network(8)
    assert torch.equal(torch.get_rng_state(), before)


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
