"""The fragments that these tests name are listed at the `known_result` fixture."""

import csv
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError


@pytest.fixture
def tracking(known_result):
    return idtrack.load(known_result)


def traded(xy, a, b, start, stop):
    xy = xy.copy()
    xy[start:stop, [a - 1, b - 1]] = xy[start:stop, [b - 1, a - 1]]
    return xy


def sources(tracking, identity):
    """The first letter of each frame's source in the saved table."""
    tracking.save()
    with (tracking.folder / "trajectories.csv").open() as file:
        rows = csv.DictReader(file)
        return "".join(row["source"][0] for row in rows if row["individual"] == str(identity))


@pytest.mark.parametrize(
    ("frame", "until", "stop"),
    [(0, None, 30), (29, None, 30), (0, 1, 1), (7, 12, 12), (7, 10**30, 30), (26, 28, 28)],
)
def test_a_swap_changes_exactly_its_frames_even_with_an_absent_animal(tracking, frame, until, stop):
    before = tracking.xy
    tracking.swap(frame, 1, 3, until=until)
    assert_array_equal(tracking.xy, traded(before, 1, 3, frame, stop))


@pytest.mark.parametrize(
    ("frame", "until", "start", "stop"),
    [
        pytest.param(10, None, 0, 21, id="the fragment"),
        pytest.param(0, None, 0, 21, id="first frame"),
        pytest.param(29, None, 27, 30, id="last frame, to an absent identity"),
        pytest.param(10, 28, 0, 28, id="carried further"),
        pytest.param(10, 15, 0, 15, id="cut short"),
    ],
)
def test_assigning_trades_with_the_holder_of_the_identity(tracking, frame, until, start, stop):
    before = tracking.xy
    tracking.assign(frame, before[frame, 1] + (2, -2), 3, until=until)
    assert_array_equal(tracking.xy, traded(before, 2, 3, start, stop))


@pytest.mark.parametrize(("until", "stop"), [(None, 15), (8, 8), (30, 15)])
def test_a_surplus_blob_is_adopted_no_further_than_its_fragment(tracking, until, stop):
    before = tracking.xy
    tracking.assign(0, (21, 41), 3, until=until)
    changed = ~np.isclose(tracking.xy, before, equal_nan=True).all(axis=2)
    assert np.argwhere(changed).tolist() == [[frame, 2] for frame in range(stop)]
    assert tracking.xy[7, 2] == pytest.approx((27, 48), abs=0.5)
    tracking.assign(0, before[0, 2], 3)
    assert_array_equal(tracking.xy, before, "the displaced animal can be taken back")


def test_an_animal_is_added_in_one_frame_where_nothing_is_near(tracking):
    expected = tracking.xy
    expected[26, 2] = (100.25, 9.5)
    tracking.assign(26, (100.25, 9.5), 3, until=30)
    assert_array_equal(tracking.xy, expected)
    assert sources(tracking, 3)[24:] == "smcmmm"


def test_assigning_the_same_identity_only_vouches_for_the_fragment(tracking):
    before, doubt, automatic = tracking.xy, tracking.probability, sources(tracking, 2)
    tracking.assign(25, before[25, 1], 2, until=30)
    assert_array_equal(tracking.xy, before)
    assert np.argwhere(tracking.probability > doubt).tolist() == [[25, 1]]
    assert tracking.probability[25, 1] == 1
    assert sources(tracking, 2) == automatic
    assert tracking.undo()
    assert_array_equal(tracking.probability, doubt)


def test_the_table_marks_what_was_corrected_until_it_is_undone(tracking):
    automatic = (tracking.folder / "trajectories.csv").read_bytes()
    tracking.swap(23, 2, 3, until=27)
    assert sources(tracking, 2)[20:] == "seeccmmsss"
    assert sources(tracking, 3)[20:] == "seeccccmmm"
    tracking.undo()
    tracking.save()
    assert (tracking.folder / "trajectories.csv").read_bytes() == automatic


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda t: t.swap(-1, 1, 2), "frame cannot be -1.*0 to 29"),
        (lambda t: t.swap(30, 1, 2), "frame cannot be 30"),
        (lambda t: t.swap(1.5, 1, 2), "whole number"),
        (lambda t: t.swap(0, 0, 2), "identity cannot be 0.*1 to 3"),
        (lambda t: t.swap(0, 2, 2), "with itself"),
        (lambda t: t.swap(5, 1, 2, until=5), "until cannot be 5.*at least 6"),
        (lambda t: t.assign(5, (40, 20), 4), "identity cannot be 4"),
        (lambda t: t.assign(5, (40, 20), 1, until=2), "until cannot be 2"),
        (lambda t: t.assign(27, t.xy[27, 2], 1), "place cannot be"),
        (lambda t: t.assign(5, (400, 20), 1), "110 by 110"),
        (lambda t: t.assign(5, (5, 40, 20), 1), "place cannot be"),
    ],
)
def test_a_mistake_is_explained_and_leaves_no_history(tracking, mistake, words):
    with pytest.raises(IdtrackError, match=words):
        mistake(tracking)
    assert not idtrack.load(tracking.folder).undo()


class Reference:
    """Plain lists, copied whole at each step. A cell is a body's number, a place, or None."""

    def __init__(self, tracking):
        record = tracking._result.identities.record
        self.reach = tracking._result.report.body_length
        self.place, self.fragment = record.body_xy.tolist(), record.body_fragment.tolist()
        self.bodies = [
            np.flatnonzero(record.body_frame == k).tolist() for k in range(len(record.who))
        ]
        self.history = [[[b if b >= 0 else None for b in row] for row in record.who.tolist()]]
        self.now = 0

    def position(self, cell):
        return self.place[cell] if isinstance(cell, int) else cell or (np.nan, np.nan)

    @property
    def xy(self):
        return [[self.position(cell) for cell in row] for row in self.history[self.now]]

    def step(self, by):
        possible = 0 <= self.now + by < len(self.history)
        self.now += by * possible
        return possible

    def begin(self):
        self.history[self.now + 1 :] = [[row.copy() for row in self.history[self.now]]]
        self.now += 1
        return self.history[self.now]

    def swap(self, frame, a, b, until):
        for row in self.begin()[frame:until]:
            row[a - 1], row[b - 1] = row[b - 1], row[a - 1]

    def assign(self, frame, place, identity, until):
        rows = self.history[self.now]
        present = [cell for cell in rows[frame] + self.bodies[frame] if cell is not None]
        distances = [np.hypot(*np.subtract(self.position(cell), place)) for cell in present]
        if min(distances, default=np.inf) > self.reach:
            self.begin()[frame][identity - 1] = place
            return
        picked = present[np.argmin(distances)]
        column = rows[frame].index(picked) if picked in rows[frame] else None

        def same_animal(k):
            """Its body in frame k, if that is in the same fragment and has the same holder."""
            if not (isinstance(picked, int) and 0 <= k < len(rows)):
                return None
            for body in self.bodies[k]:
                holder = rows[k].index(body) if body in rows[k] else None
                if self.fragment[body] == self.fragment[picked] and holder == column:
                    return body

        start, stop = frame, frame + 1
        while same_animal(start - 1) is not None:
            start -= 1
        while same_animal(stop) is not None:
            stop += 1
        if column is not None:
            self.swap(start, column + 1, identity, until or stop)
            return
        for k, row in list(enumerate(self.begin()))[start:stop]:
            if until is None or k < until:
                row[identity - 1] = same_animal(k)


@pytest.mark.parametrize("folder", ["known_result", "tiny_result"])
def test_a_thousand_random_steps_equal_a_plain_model(request, folder):
    folder = request.getfixturevalue(folder)
    tracking, chance = idtrack.load(folder), random.Random(0)
    model, frames = Reference(tracking), len(tracking.xy)
    automatic = (folder / "trajectories.csv").read_bytes()
    for step in range(1, 1001):
        frame, (a, b) = chance.randrange(frames), chance.sample([1, 2, 3], 2)
        until = chance.choice([None, frame + chance.randint(1, 20)])
        action = chance.choice(["swap", "assign", "assign", "undo", "undo", "redo"])
        if action == "swap":
            tracking.swap(frame, a, b, until=until)
            model.swap(frame, a, b, until)
        elif action == "assign":
            place = (chance.uniform(10, 100), chance.uniform(10, 100))
            tracking.assign(frame, place, a, until=until)
            model.assign(frame, place, a, until)
        else:
            assert getattr(tracking, action)() == model.step(-1 if action == "undo" else 1)
        assert_array_equal(tracking.xy, model.xy, f"step {step}")
        if step % 100 == 0:
            probability, tracking = tracking.probability, idtrack.load(folder)
            assert_array_equal(tracking.xy, model.xy, f"reloaded at step {step}")
            assert_array_equal(tracking.probability, probability)
    while model.step(-1):
        assert tracking.undo()
    tracking.save()
    assert (folder / "trajectories.csv").read_bytes() == automatic
