from dataclasses import replace

import numpy as np
import pytest
import torch

from napari_idtrack import IdtrackError
from napari_idtrack.analysis import Paths, attention
from napari_idtrack.analysis.core._registry import analysis_steps
from napari_idtrack.analysis.networks._turn_networks import Alone, Attention, Interaction
from napari_idtrack.analysis.networks._turn_scores import chance_of_gain
from napari_idtrack.analysis.networks._turns import (
    RIGHT,
    RIGHTWARDS,
    SWERVE,
    examples_of,
    survey_steps,
)
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._zonal import FPS, ZONES, zonal_paths


def paths_from(xy, **more):
    return Paths(xy, np.arange(len(xy)) / FPS, **more)


def parts_of(paths, margin=0.0):
    return examples_of(paths, run_to_end(survey_steps(paths, 9, None)), 0.5, margin, 0)


@pytest.fixture(scope="module")
def loners():
    return zonal_paths(3, 30 * FPS, zones=(0, 0, 0), radius=10)


def test_the_zones_of_a_zonal_model_are_recovered_through_gaps_and_in_any_unit():
    xy = 3 * zonal_paths(6, 50 * FPS, radius=np.inf)
    xy[500:560, 1] = xy[900:910] = np.nan
    found = attention(paths_from(xy, body_length=3, unit="cm"), margin=0, device="cpu")
    zones, scores = found.tables["zones"], found.tables["accuracy"]
    assert list(zones["zone"]) == ["repulsion", "alignment", "attraction"]
    assert zones["end"][:2] / 3 == pytest.approx(ZONES[:2], abs=0.75)
    assert min(scores["accuracy"][:2]) > scores["accuracy"][2] + 0.1

    # Repulsion overrides the other zones, so the nearest neighbours must weigh most.
    rings = found.tables["distances"]
    near = rings["distance"] < 3 * ZONES[0]
    weight = np.exp(rings["log_weight"])
    assert np.nanmean(weight[near]) > 2 * np.nanmean(weight[~near])

    neighbours, weights = found.arrays["neighbours"], found.arrays["weights"]
    assert found.arrays["shown"]
    assert sorted(neighbours[520, 0]) == [0, 3, 4, 5, 6]
    assert not neighbours[520, 1].any()
    assert not weights[neighbours == 0].any()
    assert weights.sum(axis=-1) == pytest.approx(1.0 * neighbours.any(axis=-1), abs=1e-5)
    for table in found.tables.values():
        assert len({len(column) for column in table.values()}) == 1
    assert all(draw().axes for draw in found.plots.values())


def test_animals_that_ignore_each_other_have_no_zones(loners, failing_gpu):
    failing_gpu("cuda", RuntimeError("no kernel image"))  # which also shows that the CPU takes over
    found = attention(paths_from(loners))
    assert "training was done on the CPU" in found.sentences[-1]
    assert not found.arrays["shown"]
    assert not len(found.tables["zones"]["zone"])
    assert "not shown to help" in found.sentences[1]


@pytest.mark.parametrize("kind", [Attention, Interaction, Alone])
def test_a_mirror_negates_the_answer_and_order_does_not_matter(kind):
    pairs = np.random.default_rng(0).normal(size=(50, 4, 6)).astype(np.float32)
    pairs[..., :2] = pairs[:, :1, :2]
    pairs[..., 0] = abs(pairs[..., 0])
    mirrored = pairs.copy()
    mirrored[..., [SWERVE, RIGHT, RIGHTWARDS]] *= -1
    before = torch.get_rng_state()
    network = kind(pairs, 0)
    logits = network.logits(pairs)
    assert logits.all()
    assert np.array_equal(network.logits(mirrored), -logits)
    assert network.logits(pairs[:, ::-1]) == pytest.approx(logits, abs=1e-6)
    assert np.array_equal(kind(pairs, 0).logits(pairs), logits)
    assert not np.array_equal(kind(pairs, 1).logits(pairs), logits)
    assert torch.equal(torch.get_rng_state(), before)
    if kind is Attention:
        assert np.array_equal(network.weights(mirrored), network.weights(pairs))
        assert np.array_equal(network.interactions(mirrored), -network.interactions(pairs))
        lacking = np.pad(pairs, ((0, 0), (0, 2), (0, 0)), constant_values=np.nan)
        assert network.logits(lacking) == pytest.approx(logits, abs=1e-6)


def test_turning_or_moving_the_arena_changes_no_example(loners):
    turned = loners @ [[0.6, 0.8], [-0.8, 0.6]] + 100
    one, other = (parts_of(paths_from(xy))[0] for xy in (loners, turned))
    assert np.allclose(one.pairs, other.pairs, atol=1e-4)
    assert np.allclose(one.angle, other.angle)
    assert np.mean(np.sign(one.pairs[:, 0, SWERVE]) == np.sign(one.angle)) > 0.5


@pytest.mark.parametrize("smoothing", [0, 1, 3])
def test_no_frame_serves_both_learning_and_the_test(loners, smoothing):
    def parts_with_noise_in(frames):
        xy = loners.copy()
        xy[frames] += np.random.default_rng(0).normal(0, 1e-3, xy[frames].shape)
        parts = parts_of(paths_from(xy, smoothing=smoothing))
        return [np.append(part.pairs, part.angle) for part in parts]

    edge = parts_of(paths_from(loners, smoothing=smoothing))[1].frame.max() + FPS // 2 + 1
    plain, early, late = map(parts_with_noise_in, (slice(0), slice(edge), slice(edge, None)))
    assert list(map(np.array_equal, plain, early)) == [False, False, True]
    assert list(map(np.array_equal, plain, late)) == [True, True, False]


def test_turns_at_the_wall_and_across_a_pause_are_left_out(loners):
    paths = paths_from(loners)
    paused = replace(paths, times=paths.times + 0.6 * (np.arange(len(loners)) >= 300))
    assert not set(parts_of(paused)[0].frame) & set(range(285, 302))
    inner = parts_of(paths, margin=0.2)[0]
    radius = np.linalg.norm(loners, axis=-1)
    assert radius[inner.frame, inner.animal].max() < 0.9 * radius.max()


def test_strangers_are_the_others_of_the_same_arena_at_another_time(loners):
    paths = paths_from(np.hstack([loners, loners[:, :2] + 100]), arenas=[[1, 2, 3], [4, 5]])
    test = parts_of(paths)[2]
    strangers = run_to_end(survey_steps(paths, 9, None)).strangers(test)
    assert np.array_equal(np.isnan(strangers), np.isnan(test.pairs))
    assert np.array_equal(strangers[:, 0, :2], test.pairs[:, 0, :2])
    assert (strangers[:, 0, RIGHT] != test.pairs[:, 0, RIGHT]).all()
    assert np.nanmax(abs(strangers[..., RIGHT])) < 30


def test_a_gain_in_one_stretch_of_time_is_not_significant(loners):
    test = parts_of(paths_from(loners))[0]
    knowing, guessing = np.sign(test.angle), np.zeros(len(test.angle))
    assert chance_of_gain(test, knowing * (test.frame % 3 > 0), guessing, 16) < 0.001
    assert chance_of_gain(test, knowing * (test.frame < 40), guessing, 16) > 0.1


def test_training_reports_progress_and_can_be_stopped(loners):
    threads = torch.get_num_threads()
    work = analysis_steps("attention", paths_from(loners), {"device": "cpu"})
    progress = next(step for step in work if step.stage.startswith("Training") and step.done == 3)
    work.close()
    assert progress.total > 3
    assert torch.get_num_threads() == threads


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda xy: xy[: 10 * FPS], {}, "too few turns"),
        (lambda xy: xy * 0, {}, "too few turns"),
        (lambda xy: xy * np.nan, {}, "too few turns"),
        (lambda xy: np.where(np.arange(len(xy))[:, None, None] % 3, xy, np.nan), {}, "too few"),
        (lambda xy: xy[:, :1], {}, "alone"),
        (lambda xy: xy, {"horizon": 0.01}, "longer horizon"),
        (lambda xy: xy, {"neighbours": 0}, "neighbours cannot be 0"),
        (lambda xy: xy, {"device": "abacus"}, "device cannot be"),
    ],
)
def test_too_little_to_learn_from_gets_a_message(loners, change, options, words):
    with pytest.raises(IdtrackError, match=words):
        attention(paths_from(change(loners)), **options)
