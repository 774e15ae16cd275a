import cv2
import numpy as np
import pytest

from napari_idtrack.engine.link._fit import BLURS, TEMPLATE_CELLS, fit_bodies

LENGTH = 24.0
CROSSED = np.array([[30, 28, 0.3, 0, LENGTH, 1], [33, 30, 1.7, 0, LENGTH, 1]])


def drop(shape, x, y, heading, length):
    """The cover of a body that is blunt in front."""
    rows, columns = np.indices(shape)
    place = (columns - x + 1j * (rows - y)) * np.exp(-1j * heading) / length
    half_width = 0.1 * np.clip(place.real + 0.55, 0, 1)
    return 0.6 * np.clip((half_width - abs(place.imag)) * 40, 0, 1) * (place.real < 0.35)


@pytest.mark.parametrize("known", [2, 1, 0])
def test_crossed_bodies_are_found_from_a_rough_guess_or_from_none(known):
    template = drop((25, 71), 35, 12, 0, TEMPLATE_CELLS)
    templates = np.array([cv2.GaussianBlur(template, (0, 0), b * TEMPLATE_CELLS) for b in BLURS])
    patch = 1 - np.prod([1 - drop((60, 60), *body[:3], LENGTH) for body in CROSSED], axis=0)
    guess = CROSSED + np.array([2, -2, 0.25, 0, 0, 0])
    guess[known:, :3] = 0
    bodies, misfit = fit_bodies(patch, templates, LENGTH, guess, known)
    bodies = bodies[np.argsort(np.sin(bodies[:, 2]))]
    assert np.abs(bodies[:, :2] - CROSSED[:, :2]).max() < 1.5
    assert np.cos(bodies[:, 2] - CROSSED[:, 2]).min() > 0.98
    assert misfit < 0.1
