import random
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._gallery import coexisting_pairs
from napari_idtrack.engine.link._fragments import Fragments
from napari_idtrack.pipeline._solve_again import solve_steps
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.result._corrections import Renumber
from napari_idtrack.review._identity_grid import FIXED, FORMER, MISSING
from napari_idtrack.score._benchmark import score
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

PAUSED = Scene(animals=4, frames=240, size=200, body_length=30, cuts=2)


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    """The truth, and a result by motion, which cannot know who is who after a pause. No video."""
    video = run_to_end(render(PAUSED, tmp_path_factory.mktemp("paused")))
    folder = idtrack.track(video, PAUSED.animals, method="motion").folder
    video.unlink()
    return dict(np.load(video.with_name("truth.npz"))), folder


@pytest.fixture
def paused(filmed, tmp_path):
    return idtrack.load(shutil.copytree(filmed[1], tmp_path / "paused.idtrack"))


def with_looks(tracking):
    settings = tracking.folder / "settings.toml"
    settings.write_text(settings.read_text().replace('"motion"', '"contrastive"'))
    return idtrack.load(tracking.folder)


def renumber(tracking, numbers):
    """And check that all that holds a number has followed, and that nothing else has changed."""
    cells, new, old = tracking._result.identities, np.array([0, *numbers]), np.argsort(numbers)

    def doubts(number):
        found = tracking.doubts()
        return sorted((d.frame, d.xy, number[d.identity or 0], d.reason, d.gain) for d in found)

    def columns():
        automatic = cells.record.who, cells.record.probability
        return tracking.xy, tracking.probability, cells.marks & ~FORMER, *automatic

    before, former, asked = columns(), cells.marks & FORMER, doubts(new)
    beliefs, unsolved = cells.beliefs, cells.unsolved
    tracking._result.commit(lambda: Renumber(numbers=numbers, annotations=Annotations()))
    for now, then in zip(columns(), before, strict=True):
        assert_array_equal(now, then[:, old])
    assert_array_equal(cells.marks & FORMER, new[former[:, old]])
    assert_array_equal(cells.beliefs.identity + 1, new[beliefs.identity + 1])
    assert_array_equal(cells.beliefs.rival + 1, new[beliefs.rival + 1])
    assert doubts(np.sort(new)) == asked and cells.unsolved == unsolved


def test_renumbering_outlasts_solving_and_clearing_and_is_no_error(paused):
    automatic = paused.xy
    paused.swap(200, 1, 2)
    paused.solve()
    solved, accuracy = paused.xy, paused.score()["accuracy"]
    paused.undo()
    renumber(paused, [2, 3, 4, 1])
    paused.solve()
    assert_array_equal(paused.xy[:70], solved[:70, [3, 0, 1, 2]])
    paused.undo(), paused.undo(), paused.solve()
    renumber(paused, [2, 3, 4, 1])
    assert paused.score()["accuracy"] == accuracy
    paused.clear(0)
    assert_array_equal(paused.xy, automatic[:, [3, 0, 1, 2]])


def test_a_few_answers_put_whole_paths_right(filmed, paused):
    truth = filmed[0]
    assert score(truth, paused.xy)["alone"] < 90
    for frame in (40, 120, 200):
        for animal in range(PAUSED.animals):
            alone = np.flatnonzero(truth["alone"][:, animal])
            at = alone[np.abs(alone - frame).argmin()]
            paused.assign(at, truth["xy"][at, animal], animal + 1)
    answered, chance = paused.xy, paused.probability
    assert score(truth, answered)["alone"] < 95
    paused.solve()
    solved = paused.xy
    assert score(truth, solved)["alone"] > 98

    reopened = idtrack.load(paused.folder)
    assert_array_equal(reopened.xy, solved)
    assert reopened.undo()
    assert_array_equal(reopened.xy, answered)
    assert_array_equal(reopened.probability, chance)
    assert reopened.redo()
    assert_array_equal(reopened.xy, solved)


def test_looks_mend_the_rest_but_never_a_correction_however_wrong(filmed, paused):
    tracking = with_looks(paused)
    tracking.solve()
    right = tracking.xy
    assert score(filmed[0], right)["alone"] > 99 and len(tracking._result.identities.beliefs.points)
    tracking.assign(120, right[120, 0], 2)
    tracking.swap(200, 3, 4)
    tracking.solve()
    assert_array_equal(tracking.xy[120, 1], right[120, 0])
    assert_array_equal(tracking.xy[200:, [2, 3]], right[200:, [3, 2]])
    assert_array_equal(tracking.xy[:70], right[:70], "the numbers stay with their animals")


def test_the_network_is_shown_fragments_that_the_user_gave_one_identity():
    start = np.array([0, 0, 10, 10])
    fragments = replace(Fragments(*[start] * 9), stop=start + 10)
    fragment, known = np.repeat(np.arange(4), 10), np.array([0, 1, 1, -1])
    draw = coexisting_pairs(fragment, fragments, 20, np.random.default_rng(0), known)
    together, apart = set(), set()
    for pairs, differ in (draw() for _ in range(20)):
        together |= set(map(frozenset, fragment[pairs].tolist()))
        apart |= set(map(frozenset, fragment[pairs[:, 0]][np.argwhere(differ)].tolist()))
    assert {pair for pair in together if len(pair) == 2} == {frozenset({1, 2})}
    assert apart == set(map(frozenset, [(0, 1), (2, 3), (0, 2)]))


@pytest.mark.parametrize("which", ["paused", "format 1"])
def test_random_corrections_survive_every_solve_and_the_history_goes_back(
    which, paused, known_result
):
    tracking = paused if which == "paused" else idtrack.load(known_result)
    cells, chance = tracking._result.identities, random.Random(0)
    frames, animals = cells.who.shape
    states = [(tracking.xy, tracking.probability, tracking.doubts())]
    while len(states) < 150:
        frame, (a, b) = chance.randrange(frames), chance.sample(range(1, animals + 1), 2)
        until = chance.choice([None, frame + chance.randint(2, 12)])
        place = np.nan_to_num(tracking.xy[frame, a - 1], nan=50) + chance.choice([0, 0, 5, 25])
        method, arguments, options = chance.choice(
            [
                *((act, (frame, place), {}) for act in ("confirm", "cut", "discard")),
                ("assign", (frame, place, b), {"until": until}),
                ("swap", (frame, a, b), {"until": until}),
                ("move", (frame, a, place), {}),
                ("interpolate", (frame, a), {"until": until}),
                ("split", (frame, place - 1, place + 1), {"identity": b}),
                ("clear", (frame,), {"until": until, "identity": chance.choice([a, None])}),
                ("solve", (), {}),
                ("renumber", (chance.sample(range(1, animals + 1), animals),), {}),
            ]
        )
        fixed, before = (cells.marks & FIXED > 0) & (cells.who != MISSING), tracking.xy
        with suppress(IdtrackError):
            act = partial(renumber, tracking) if method == "renumber" else getattr(tracking, method)
            act(*arguments, **options)
            states.append((tracking.xy, tracking.probability, tracking.doubts()))
        held = cells.who[cells.who >= 0]
        assert len(set(held.tolist())) == len(held), "a body has two identities"
        assert_array_equal(np.isnan(tracking.probability), np.isnan(tracking.xy[..., 0]))
        if method == "solve":
            assert_array_equal(tracking.xy[fixed], before[fixed])
    assert len(list(tracking.folder.glob("*/solve-*"))) > 5
    tracking = idtrack.load(tracking.folder)
    for xy, probability, doubts in reversed(states):
        assert_array_equal(tracking.xy, xy)
        assert_array_equal(tracking.probability, probability)
        assert tracking.doubts() == doubts
        tracking.undo()


def test_a_solve_that_missed_a_correction_is_refused(paused):
    entry = run_to_end(solve_steps(paused._result))
    idtrack.load(paused.folder).swap(5, 1, 2)
    with pytest.raises(IdtrackError, match="Solve again"):
        paused._result.commit(entry)
    assert paused.undo() and not paused.undo()


@pytest.mark.parametrize("name", ["evidence.npz", "values.bin", "solve-*.npz"])
def test_a_lost_part_is_named(paused, name):
    paused.solve()
    next(paused.folder.glob(f"*/{name}")).write_bytes(b"PK")
    with pytest.raises(IdtrackError, match="Copy the whole"):
        with_looks(paused).solve()


def test_an_animal_that_made_way_and_was_then_placed_is_sure_after_a_solve(known_result):
    tracking = idtrack.load(known_result)
    tracking.assign(5, tracking.xy[5, 1], 3)
    tracking.move(5, 2, tracking.xy[5, 1] + 1)
    tracking.solve()
    assert tracking.probability[5, 1] == 1
