import numpy as np
import pytest

from napari_idtrack.engine.detectors.learning._boxes import boxes_around
from napari_idtrack.engine.detectors.learning._model import Model
from napari_idtrack.engine.detectors.learning._patches import PLANES


def odds_beside(model, planes, usual, known):
    return model.odds_beside(
        *({k: p[..., k] for k in range(PLANES)} for p in (planes, usual)), known
    )


@pytest.mark.parametrize("shape", [(300, 400), (301, 277), (40, 900), (9, 9)])
@pytest.mark.parametrize("spots", [0, 3, 500])
def test_looking_only_around_what_changed_gives_what_looking_everywhere_does(shape, spots):
    random, model = np.random.default_rng(0), Model(contrast=20)
    usual = random.normal(0, 0.3, (*shape, PLANES)).astype(np.float32)
    planes = usual.copy()
    corners = [(0, 0), (shape[0] - 1, shape[1] - 1)] if spots else []
    for row, column in [*corners, *random.integers(shape, size=(spots, 2))]:
        planes[row : row + 5, column : column + 9] += 30
    known, expected = model.odds(usual), model.odds(planes)
    assert (np.abs(expected - known).max() > 0.5) == bool(spots)
    np.testing.assert_allclose(odds_beside(model, planes, usual, known), expected, atol=1e-5)


def test_an_animal_in_the_background_is_looked_at_though_it_hardly_changes():
    model, usual = Model(contrast=20), np.zeros((200, 200, PLANES), np.float32)
    planes, known = usual.copy(), model.odds(usual)
    planes[50, 50] = 1
    known[0, 50, 50] = 0
    np.testing.assert_allclose(
        odds_beside(model, planes, usual, known), model.odds(planes), atol=1e-5
    )


def test_a_few_animals_take_a_small_part_of_the_picture():
    marked = np.zeros((500, 500), bool)
    marked[100:116, 100:104] = marked[300:304, 400:416] = True
    sizes = [marked[box.seen].size for box in boxes_around(marked)]
    assert len(sizes) == 2 and max(sizes) <= 96 * 96
