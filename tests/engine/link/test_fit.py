import cv2
import numpy as np
import pytest

from napari_idtrack.engine.link._fit import Crossing, fit_bodies
from napari_idtrack.engine.link._lone import BLURS, Template
from napari_idtrack.engine.link._settle import TEMPLATE_CELLS

LENGTH = 24.0
CROSSED = np.array([[30, 28, 0.3, 0, LENGTH, 1], [33, 30, 1.7, 0, LENGTH, 1]])


def drop(shape, x, y, heading, length):
    """The cover of a body that is blunt in front."""
    rows, columns = np.indices(shape)
    place = (columns - x + 1j * (rows - y)) * np.exp(-1j * heading) / length
    half_width = 0.1 * np.clip(place.real + 0.55, 0, 1)
    return 0.6 * np.clip((half_width - abs(place.imag)) * 40, 0, 1) * (place.real < 0.35)


def template():
    cover = drop((25, 71), 35, 12, 0, TEMPLATE_CELLS)
    return Template([cv2.GaussianBlur(cover, (0, 0), b * TEMPLATE_CELLS) for b in BLURS], 1, 0)


def crossing(known, shape=(60, 60)):
    patch = 1 - np.prod([1 - drop(shape, *body[:3], LENGTH) for body in CROSSED], axis=0)
    guess = CROSSED + np.array([2, -2, 0.25, 0, 0, 0])
    guess[known:, :3] = 0
    return (patch, known), guess


def fit(patches, bodies):
    picture, crossings = np.zeros((0, max(patch.shape[1] for patch, _ in patches))), []
    for patch, known in patches:
        crossings.append(Crossing(len(picture), *patch.shape, 2, known))
        spare = picture.shape[1] - patch.shape[1]
        picture = np.vstack([picture, np.pad(patch, ((0, 0), (0, spare)))])
    return fit_bodies(picture.astype(np.float32), crossings, template(), LENGTH, bodies)


@pytest.mark.parametrize("known", [2, 1, 0])
def test_crossed_bodies_are_found_from_a_rough_guess_or_from_none(known):
    one, bodies = crossing(known)
    (misfit,) = fit([one], bodies)
    bodies = bodies[np.argsort(np.sin(bodies[:, 2]))]
    assert np.abs(bodies[:, :2] - CROSSED[:, :2]).max() < 1.5
    assert np.cos(bodies[:, 2] - CROSSED[:, 2]).min() > 0.98
    assert misfit < 0.1


def test_crossings_that_are_fitted_together_do_not_disturb_each_other():
    crossings, guesses = zip(crossing(2, (47, 50)), crossing(0), crossing(2, (51, 70)), strict=True)
    guesses[2][1, :2] = 60, 1  # so far off that it must be moved to what is left over
    together = np.vstack(guesses)
    misfits = fit(crossings, together)
    each = zip(crossings, guesses, strict=True)
    alone = [fit([one], guess)[0] for one, guess in each]
    assert together == pytest.approx(np.vstack(guesses), abs=0.01)
    assert misfits == pytest.approx(alone, abs=0.001)
    assert misfits.max() < 0.1
