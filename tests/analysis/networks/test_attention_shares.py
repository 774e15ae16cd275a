from dataclasses import replace

import numpy as np
import pytest

from napari_idtrack.analysis import Paths, reactions
from napari_idtrack.analysis._aligned import moments_around
from napari_idtrack.analysis._around_reactions import around_reactions_steps
from napari_idtrack.analysis._attention_shares import heeded_steps, shares_steps
from napari_idtrack.analysis.networks._turns import survey_steps
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._reactions import LIGHT, planted_cascades
from napari_idtrack.simulate._zonal import FPS

GROUPS = {"informed": [1, 2], "uninformed": [3, 4, 5, 6]}
ONSETS = np.arange(64, 128 * 7, 128)


def heeded_in_a_row(weights, reactions=(0.25, 0.75, np.inf, np.inf)):
    """Four animals swim abreast, at 0, 1, 3 and 7, and give these weights from near to far."""
    times = np.arange(128 * 7) / FPS
    xy = np.stack(np.broadcast_arrays([0, 1, 3, 7], 3 * times[:, None]), axis=-1)
    paths = Paths(xy, times, groups={"first": [1]})
    around = run_to_end(survey_steps(paths, 1, None))  # all are weighed, though it knows one
    work = heeded_steps(
        paths,
        around,
        lambda pairs: np.tile(weights, (len(pairs), 1)),
        ONSETS,
        np.tile(reactions, (len(ONSETS), 1)),
        moments_around(paths, 1),
    )
    return paths, run_to_end(work)


def curve(table, along, *key):
    rows = [
        row == key for row in zip(table["group"], table["measure"], table["focal"], strict=True)
    ]
    known = rows & np.isfinite(table["mean"])
    return dict(zip(table[along][known].tolist(), table["mean"][known], strict=True))


def test_the_shares_are_those_of_equations_3_1_and_3_2():
    paths, heeded = heeded_in_a_row([0.6, 0.3, 0.1])
    # The first gets 0.6, 0.3 and 0.1. The second gets 0.6 and 0.3 from those that react later.
    assert heeded.received[..., 0] == pytest.approx(1)
    assert heeded.received[..., 1] == pytest.approx(3 * 0.45)
    assert np.isnan(heeded.received[..., 2:]).all()
    tables = run_to_end(shares_steps(paths, heeded)).tables
    sequence = tables["sequence"]
    assert curve(sequence, "reacted", "", "attention", "reacting") == pytest.approx(
        {0: 0, 0.25: 0.6}
    )
    assert curve(sequence, "reacted", "", "neighbours", "") == pytest.approx(
        {0: 0, 0.25: 1 / 3, 0.5: 2 / 3}
    )
    assert curve(sequence, "reacted", "", "attention", "")[0.5] == pytest.approx((0.9 + 0.4) / 2)
    assert curve(sequence, "reacted", "first", "attention", "")[0.5] == pytest.approx(0.2)
    reacting = curve(tables["shares"], "time", "", "attention", "reacting")
    assert np.array([*reacting]) * FPS == pytest.approx([4.5, 6.5, 20.5, 22.5])
    assert [*reacting.values()] == pytest.approx([0, 0, 0.6, 0.6])
    heeded.shares[0, :, :, 20:24, 1] = 0  # the last 0.125 s, in which it may have begun to react
    excess = run_to_end(shares_steps(paths, heeded)).tables["excess"]
    assert excess["reacting"] == pytest.approx(0.6 - 1 / 3)
    assert excess["not_reacting"] == pytest.approx(0.2 - 1 / 3)
    assert excess["p"] == pytest.approx(2 / 2**7)


@pytest.mark.parametrize("shown", [True, False])
def test_attention_is_tested_only_if_it_was_shown_to_be_uneven(shown):
    paths, heeded = heeded_in_a_row([0.6, 0.3, 0.1])
    paths, moments = replace(paths, groups={"a": [1], "b": [2]}), moments_around(paths, 1)
    doubled = heeded.received * (1 + (moments >= 0))[:, None]
    shares = heeded.shares[:, [0, 1, 1]]
    heeded = replace(heeded, received=doubled, shares=shares, p=0.01 if shown else 0.3)
    times = paths.times[ONSETS, None] + [0.25, 0.75, np.nan, np.nan]
    around = run_to_end(around_reactions_steps(paths, [], times, moments, heeded))
    shared = run_to_end(shares_steps(paths, heeded))
    tables = around.tables["tests"], around.tables["differences"], shared.tables["excess"]
    assert [table["p"][-1] < 0.05 for table in tables] == [shown] * 3
    assert ("to 2.35 even shares" in around.sentences[-1]) == shown
    assert ("may be noise" in shared.sentences[-1]) != shown


def test_an_animal_whose_reaction_is_not_known_is_not_focal():
    paths, heeded = heeded_in_a_row([0.6, 0.3, 0.1], (0.25, np.nan, np.inf, np.inf))
    assert heeded.received[..., 0] == pytest.approx(3 * 0.2)
    found = run_to_end(shares_steps(paths, heeded))
    assert not found.tables["excess"]["onsets"].any()
    assert not any("nan" in sentence for sentence in found.sentences)


def test_the_faster_group_and_the_attention_that_it_draws_are_found():
    trials = planted_cascades(2, 4, 20, window=2)
    paths = Paths(trials.xy, np.arange(len(trials.xy)) / FPS, groups=GROUPS)
    options = {"window": 2, "point": LIGHT, "margin": 0, "focal": "uninformed", "device": "cpu"}
    found = reactions(paths, onsets=trials.onsets, attention=True, **options)
    tests, differences = found.tables["tests"], found.tables["differences"]
    (informed,) = np.flatnonzero((tests["measure"] == "attention") & (tests["group"] == "informed"))
    assert tests["after"][informed] > tests["before"][informed] + 0.1
    assert differences["after"][0] / differences["other_after"][0] == pytest.approx(12 / 9, 0.1)
    assert differences["p"][0] < 0.01
    for table in found.tables.values():
        assert len({len(column) for column in table.values()}) == 1
    assert [len(found.plots[name]().axes) for name in ("aligned", "shares")] == [3, 6]
