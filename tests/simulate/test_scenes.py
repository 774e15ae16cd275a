from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
import pytest

from napari_idtrack.simulate._film import film
from napari_idtrack.simulate._scenes import SCENES, Scene

SMALL = Scene(3, 40, 240, 32.0)


def shoot(seed=0, day=0, **changes):
    """Images, xy and alone of a variation on the small scene."""
    shots = list(film(replace(SMALL, **changes), seed, day)[1])
    return [np.array([getattr(s, name) for s in shots]) for name in ("image", "xy", "alone")]


def dark_pieces(image, xy, reach=24):
    """The areas and centres of what is much darker than the floor around a place."""
    patch = cv2.getRectSubPix(image, (2 * reach + 1,) * 2, np.round(xy).tolist())
    dark = (patch < 0.78 * np.median(patch)).astype(np.uint8)
    _, _, stats, centres = cv2.connectedComponentsWithStats(dark)
    areas, centres = stats[1:, cv2.CC_STAT_AREA], centres[1:] + np.round(xy) - reach
    near = np.linalg.norm(centres - xy, axis=1) < reach / 2
    return areas[near & (areas > 12)], centres[near & (areas > 12)]


@pytest.mark.parametrize("name", SCENES)
def test_every_named_scene_shows_its_animals(name):
    scene = SCENES[name]
    (shot,) = islice(film(scene, 0, 0)[1], 1)
    assert shot.image.shape == (scene.size, scene.size)
    x, y = np.round(shot.xy[shot.alone]).astype(int).T
    contrast = shot.image[y, x] - np.median(shot.image)
    assert scene.waist or np.median(contrast) * (1 if scene.bright else -1) > 30


def test_the_truth_is_where_the_animal_is_drawn():
    images, xy, _ = shoot(animals=1, kind="fly")
    for image, (place,) in zip(images, xy, strict=True):
        _, (centre,) = dark_pieces(image, place)
        np.testing.assert_allclose(centre, place, atol=1)


def test_a_seed_and_a_day_repeat_exactly_and_others_differ():
    images, xy, _ = shoot()
    np.testing.assert_array_equal(shoot()[0], images)
    assert not np.allclose(shoot(seed=1)[1], xy)
    assert not np.allclose(shoot(day=1)[1], xy)


def test_another_day_shows_the_same_animals_in_another_order():
    first, second = (film(SCENES["fish10"], 0, day)[0].tolist() for day in (0, 1))
    assert first != second
    assert sorted(first) == sorted(second) == list(range(10))


def test_a_sheltered_animal_is_missing():
    _, xy, alone = shoot(shelter=True)
    assert np.isnan(xy[0, 0]).all() and not alone[0, 0]


def test_sizes_scale_each_animal():
    images, xy, _ = shoot(animals=2, frames=1, size=400, kind="fly", sizes=(2, 1))
    (large,), (small,) = (dark_pieces(images[0], place, 40)[0] for place in xy[0])
    assert large / small == pytest.approx(4, rel=0.2)


def test_a_sleeper_lies_still_and_then_moves():
    _, xy, _ = shoot(sleep=0.5)
    assert np.ptp(xy[:20, 0], axis=0).max() < 1
    assert np.ptp(xy[20:, 0], axis=0).max() > 10
    assert np.ptp(xy[:20, 1], axis=0).max() > 10


def test_a_shadow_is_weaker_than_its_animal_and_lies_beside_it():
    plain, xy, _ = shoot(animals=1, frames=1, kind="fly")
    shaded, _, _ = shoot(animals=1, frames=1, kind="fly", shadow=True)
    shade = 1 - shaded[0] / plain[0]
    assert 0.1 < shade.max() < 0.25
    y, x = np.nonzero(shade > 0.08)
    assert 6 < np.linalg.norm([x.mean(), y.mean()] - xy[0, 0]) < 16


def test_flicker_jitters_and_dims_the_lights_but_changes_no_path():
    plain, plain_xy, _ = shoot()
    images, xy, _ = shoot(flicker=True)
    gain = images.mean(axis=(1, 2)) / plain.mean(axis=(1, 2))
    assert gain[:24].std() > 0.02
    assert gain[24:].mean() / gain[:24].mean() == pytest.approx(0.7, abs=0.05)
    np.testing.assert_array_equal(xy, plain_xy)


def test_clutter_adds_a_hand_that_hides_animals_and_an_object_that_moves_once():
    plain, _, _ = shoot(frames=160, animals=8)
    images, xy, _ = shoot(frames=160, animals=8, clutter=True)
    extra = images < 0.7 * plain
    hand = extra.mean(axis=(1, 2)) > 0.02
    assert np.flatnonzero(hand).tolist() == list(range(48, 78))
    assert np.isnan(xy[hand]).any() and not np.isnan(xy[~hand]).any()
    before, after = extra[:48].mean(0) > 0.6, extra[80:].mean(0) > 0.6
    assert min(before.sum(), after.sum()) > 60 and not (before & after).any()


def test_a_waist_splits_a_body_in_two():
    images, xy, _ = shoot(animals=1, frames=1, kind="fly", waist=True)
    assert len(dark_pieces(images[0], xy[0, 0], 30)[0]) == 2


def test_a_long_stride_makes_steps_longer_than_a_body():
    _, xy, _ = shoot(stride=20, size=400)
    assert len(xy) == 40
    assert (np.linalg.norm(np.diff(xy, axis=0), axis=2) > SMALL.body_length).mean() > 0.4


@pytest.mark.parametrize(
    "changes", [{"animals": 0}, {"sizes": (1, 2)}, {"size": 241}, {"size": 64}]
)
def test_an_impossible_scene_is_refused(changes):
    with pytest.raises(ValueError):
        replace(SMALL, **changes)
