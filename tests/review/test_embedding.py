from dataclasses import replace

import numpy as np

import napari_idtrack as idtrack
from napari_idtrack.review._embedding import (
    embed,
    free_corners,
    holders,
    label_places,
    points_in,
    separation,
)


def with_points(cells, looks):
    """Beliefs in which each body of identities 1 and 2 looks as `looks` says."""
    bodies = np.sort(cells.who[:, :2].ravel())
    points = np.zeros((len(bodies), 4), np.float16)
    points[:, 0] = looks(bodies)
    return replace(cells.beliefs, plotted=bodies, points=points)


def test_animals_that_look_different_lie_apart_until_they_are_mixed_up(known_result):
    tracking = idtrack.load(known_result)
    cells = tracking._result.identities
    beliefs = with_points(cells, lambda bodies: 10 * holders(cells, bodies))
    plot = embed(beliefs, cells.record, points_in(range(1, 4), beliefs, cells.record))
    identity = holders(cells, plot.bodies)
    places = label_places(plot, identity)
    distances = [np.linalg.norm(plot.xy - places[one], axis=1) for one in (1, 2)]
    np.testing.assert_array_equal(1 + np.argmin(distances, axis=0), identity)
    assert separation(plot, identity) == 1
    tracking.swap(25, 1, 2)
    assert separation(plot, holders(cells, plot.bodies)) < 0.7


def test_likeness_within_a_fragment_is_no_separation(known_result):
    cells = idtrack.load(known_result)._result.identities
    beliefs = with_points(cells, lambda bodies: cells.record.body_fragment[bodies])
    plot = embed(beliefs, cells.record, np.arange(0, 60, 3))
    assert (plot.fragments[plot.nearest] != plot.fragments).all()
    assert separation(plot, plot.fragments + 1) is None


def test_an_arena_has_only_its_own_points(known_result):
    cells = idtrack.load(known_result)._result.identities
    beliefs = with_points(cells, np.zeros_like)
    chosen = points_in(range(2, 4), beliefs, cells.record)
    np.testing.assert_array_equal(beliefs.plotted[chosen], cells.who[:, 1])


def test_labels_of_one_place_make_way_for_each_other_inside_the_plot():
    corners = free_corners(np.full((4, 2), (5.0, 50)), np.full((4, 2), (14, 9)), (100, 100))
    overlap = (abs(corners[:, None] - corners) < (14, 9)).all(axis=2)
    np.testing.assert_array_equal(overlap, np.eye(4))
    assert corners.min() >= 0 and abs(corners - (5, 50)).max() < 35
