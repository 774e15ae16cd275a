"""Trajectories from segments. Bodies are 30 pixels long, and heads move along the x axis."""

import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.heads._detection import DetectedHeads
from napari_idtrack.engine.identify.heads._flow import Path, major_flow
from napari_idtrack.engine.identify.heads._segments import Segments
from napari_idtrack.engine.identify.heads._trajectories import HeadTrajectories


def settle(rows, speed=0.0, clear=1.0, chance=0.9, pause=()):
    """Rows of a segment's start, stop, x and support. The flow goes right at `speed`."""
    start, stop, x, support = map(np.array, zip(*rows, strict=True))
    frame = np.concatenate([np.arange(*span) for span in zip(start, stop, strict=True)])
    heads = DetectedHeads(frame, frame, np.repeat(x, stop - start) + 0j, 0 * frame, None, 30.0)

    def follow(place, first, until):
        yield from ()
        return Path(place + speed * np.arange(1, until - first + 1), clear)

    segments = Segments(np.arange(len(frame)), stop - start, start)
    chances, pauses = np.full(support.shape, chance), np.isin(range(99), pause)
    linking = HeadTrajectories(heads, segments, support > 0, support, chances, follow, 9.0, pauses)
    return run_to_end(linking.settle()).tolist(), linking


def test_the_major_flow_has_the_commonest_direction_and_the_most_speed_along_its_ray():
    flow = np.zeros((7, 7), complex)
    flow[:, 2:5], flow[:, 0], flow[5, 3], flow[1, 3] = 1j, -9, 2j, 5j
    assert major_flow(flow) == pytest.approx((2j, 21 / 28))
    assert major_flow(flow / 1000) == (0, 0)


def test_of_two_coexisting_candidates_the_better_supported_stays():
    assert settle([(0, 4, 0, [1]), (2, 12, 9, [9]), (12, 15, 9, [3])])[0] == [-1, 0, 0]


@pytest.mark.parametrize(("speed", "owner"), [(5, 0), (-5, 1), (0, 1)])
def test_a_duplicate_goes_where_the_flow_leads_or_else_by_its_votes(speed, owner):
    rows = [(0, 5, 0, [5, 0]), (0, 5, 40, [0, 5]), (8, 18, 20, [3, 7])]
    found, linking = settle(rows, speed)
    assert (found, linking.duplicates) == ([0, 1, owner], 1)


@pytest.mark.parametrize(
    ("speed", "places", "by_flow"), [(2.25, [2.25, 4.5, 6.75], True), (4, [2, 4, 6], False)]
)
def test_a_gap_is_filled_by_a_flow_that_arrives_or_else_by_a_line(speed, places, by_flow):
    (gap,) = settle([(0, 5, 0, [5]), (8, 12, 8, [4])], speed)[1].gaps
    assert (gap.places.tolist(), gap.by_flow) == (places, by_flow)


def test_a_clear_flow_that_leads_elsewhere_removes_a_doubtful_segment():
    rows = [(0, 5, 0, [5]), (8, 12, 50, [4]), (14, 20, 0, [6])]
    found, linking = settle(rows)
    assert (found, [(gap.before, gap.after) for gap in linking.gaps]) == ([0, -1, 0], [(0, 2)])
    assert settle(rows, clear=0.5)[0] == settle(rows, chance=0.999)[0] == [0, 0, 0]


def test_an_impossible_displacement_removes_the_weaker_segment_except_at_a_pause():
    rows = [(0, 3, 0, [3]), (4, 12, 70, [8])]
    assert settle(rows, clear=0, chance=1)[0] == [-1, 0]
    assert settle(rows, pause=[4])[0] == [0, 0]
