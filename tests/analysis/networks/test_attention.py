from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.special import expit

from napari_idtrack import IdtrackError
from napari_idtrack.analysis import Paths, attention
from napari_idtrack.analysis.core._registry import analysis_steps
from napari_idtrack.analysis.networks._learning import Schedule, train_epochs_steps
from napari_idtrack.analysis.networks._turn_networks import Alone, Attention, Even, Interaction
from napari_idtrack.analysis.networks._turn_scores import chance_of_gain
from napari_idtrack.analysis.networks._turn_study import OWN, USUAL, joint_logits, study_steps
from napari_idtrack.analysis.networks._turns import (
    NEIGHBOUR_SWERVE,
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


def shapes(layers):
    return [tuple(layer.weight.shape[::-1]) for layer in layers[::2]]


@pytest.fixture
def pairs():
    pairs = np.random.default_rng(0).normal(size=(50, 4, 8)).astype(np.float32)
    pairs[..., :2] = pairs[:, :1, :2]
    pairs[..., 0] = abs(pairs[..., 0])
    return pairs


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
    found = attention(paths_from(loners), variables=True)
    assert "training was done on the CPU" in found.sentences[-1]
    assert not found.arrays["shown"]
    assert not len(found.tables["zones"]["zone"])
    assert "not shown to help" in found.sentences[1]
    assert "No set of variables is singled out" in found.sentences[2]


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("kind", [Attention, Even, Interaction, Alone])
def test_a_mirror_negates_the_answer_and_order_does_not_matter(pairs, kind, published):
    def made(seed):
        return kind(pairs, OWN if kind is Alone else (*USUAL, "acceleration"), published, seed)

    mirrored = pairs.copy()
    mirrored[..., [SWERVE, RIGHT, RIGHTWARDS, NEIGHBOUR_SWERVE]] *= -1
    before = torch.get_rng_state()
    network = made(0)
    logits = network.logits(pairs)
    assert logits.all()
    assert np.array_equal(network.logits(mirrored), -logits)
    assert network.logits(pairs[:, ::-1]) == pytest.approx(logits, abs=1e-6)
    assert np.array_equal(made(0).logits(pairs), logits)
    assert not np.array_equal(made(1).logits(pairs), logits)
    assert torch.equal(torch.get_rng_state(), before)
    if kind is Attention:
        assert np.array_equal(network.weights(mirrored), network.weights(pairs))
        assert np.array_equal(network.interactions(mirrored), -network.interactions(pairs))
    lacking = np.pad(pairs, ((0, 0), (0, 2), (0, 0)), constant_values=np.nan)
    assert network.logits(lacking) == pytest.approx(logits, abs=1e-6)


@pytest.mark.parametrize("published", [False, True])
def test_the_interaction_network_sums_over_the_neighbours(pairs, published):
    network = Interaction(pairs, USUAL, published, 0)
    network.whole = network.whole[-1]  # a linear readout leaves the sum to be seen
    each = [network.logits(pairs[:, [number]]) for number in range(4)]
    assert network.logits(pairs) == pytest.approx(sum(each), abs=1e-5)


@pytest.mark.parametrize(
    ("variables", "paired", "weighed"), [(USUAL, 6, 4), ((*USUAL, "acceleration"), 8, 5)]
)
def test_the_published_layers_are_those_of_the_thesis(pairs, variables, paired, weighed):
    """Section 3.4.11, with the inputs of table 3.2."""
    attending, free = (kind(pairs, variables, True, 0) for kind in (Attention, Interaction))
    hidden = [(128, 128), (128, 128)]
    assert shapes(attending.pair) == [(paired, 128), *hidden, (128, 1)]
    assert shapes(attending.weight) == [(weighed, 128), *hidden, (128, 1)]
    assert shapes(free.pair) == [(paired, 128), *hidden, (128, 128)]
    assert shapes(free.whole) == [(128, 128), (128, 1)]
    assert attending.schedule == (500, (1e-4, 1e-5), 100, 10, 0.25)
    assert free.schedule == (200, (5e-5, 1e-5), 100, 10, 0.25)


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(
    ("variable", "columns"), [("place", [2, 3]), ("velocity", [4, 5]), ("acceleration", [6, 7])]
)
def test_a_network_sees_only_its_variables(pairs, published, variable, columns):
    network = Interaction(pairs, (*OWN, variable), published, 0)
    for column in range(2, 8):
        changed = pairs + (np.arange(8) == column).astype(np.float32)
        assert (network.logits(changed) != network.logits(pairs)).any() == (column in columns)


@pytest.mark.parametrize(("later", "epochs"), [(1.2, 100), (1.3, 12)])
def test_published_training_stops_after_ten_epochs_without_gain_if_the_loss_has_risen(
    later, epochs
):
    network, seen = torch.nn.Linear(1, 1, bias=False), []

    def validation_loss():
        seen.append(network.weight.item())
        return {1: 2.0, 2: 1.0}.get(len(seen), later)

    losses = lambda: [network.weight.sum()]  # noqa: E731
    work = train_epochs_steps("", network, losses, validation_loss, Attention.schedule)
    assert run_to_end(work) == 1
    assert len(seen) == epochs
    assert network.weight.item() == seen[1] != seen[-1]


def test_the_best_three_of_six_published_networks_answer_together(loners):
    class Brief(Alone):
        schedule = Schedule(500, (1e-3, 1e-3), 1, 1, 0)

    options = {"horizon": 0.5, "neighbours": 1, "margin": 0, "min_speed": None, "focal": None}
    study = run_to_end(study_steps(paths_from(loners), published=True, seed=0, **options))
    kept, check = run_to_end(study.ensemble_steps(Brief, OWN, "cpu")), study.validation
    six = [Brief(study.train.pairs, OWN, True, seed) for seed in range(6)]
    losses = [run_to_end(network.learn_steps("", study.train, check)) for network in six]
    best = np.array([six[number].logits(check.pairs) for number in np.argsort(losses)[:3]])
    assert np.array_equal([network.logits(check.pairs) for network in kept], best)
    assert expit(joint_logits(kept, check.pairs)) == pytest.approx(expit(best).mean(axis=0), 1e-5)


def test_the_variables_that_steer_are_told_from_those_that_do_not():
    xy = zonal_paths(2, 150 * FPS, zones=(3, 3, 99), radius=np.inf)  # no alignment
    paths = paths_from(xy, groups={"second": [2]})
    found = attention(paths, margin=0, focal="second", variables=True, device="cpu")
    table = found.tables["variables"]
    assert list(table["network"]) == ["interaction"] * 8 + ["attention"] * 2
    shares, p = (
        dict(zip(table["variables"][:8], table[k], strict=False)) for k in ("accuracy", "p")
    )
    assert shares["speed"] == 0.5
    assert shares["speed, swerve, place"] > shares["speed, swerve"] + 0.1
    assert p["speed, swerve, place"] < 0.05 < p["speed, swerve, place, velocity, acceleration"]
    assert "within it is: speed, swerve, place" in found.sentences[-1]
    assert found.plots["variables"]().axes
    assert list(found.tables["pairs"]["individual"]) == [2]
    assert np.isnan(found.tables["animals"]["accuracy"]).tolist() == [True, False]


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
        (lambda xy: xy, {"size": "huge"}, "size cannot be"),
        (lambda xy: xy, {"focal": "naive"}, "no group 'naive'"),
    ],
)
def test_too_little_to_learn_from_gets_a_message(loners, change, options, words):
    with pytest.raises(IdtrackError, match=words):
        attention(paths_from(change(loners)), **options)
