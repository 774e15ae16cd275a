import numpy as np
import pytest
import torch

from napari_idtrack import IdtrackError
from napari_idtrack.analysis import Paths, reactions
from napari_idtrack.analysis.core._registry import analysis_steps
from napari_idtrack.analysis.networks import _reactnet
from napari_idtrack.analysis.networks._react_inputs import react_inputs
from napari_idtrack.analysis.networks._reactnet import ReactNet, _turned
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._reactions import LIGHT, planted_reactions
from napari_idtrack.simulate._zonal import FPS


def paths_from(xy, **more):
    return Paths(xy, np.arange(len(xy)) / FPS, **more)


def test_planted_reactions_are_found_within_three_frames_and_none_is_timed_in_a_gap():
    window = 0.5  # short, because training takes time for each frame
    trials = planted_reactions(12, 12, window=window)
    xy, truth = trials.xy.copy(), trials.frames.copy()
    hidden = np.nanargmax(truth[1])
    xy[: 2 * trials.onsets[0], 0] = xy[int(truth[1, hidden]), hidden] = np.nan
    paths = paths_from(xy, groups={"informed": [1, 2, 3]})
    found = reactions(paths, onsets=trials.onsets, window=window, point=LIGHT, device="cpu")
    times = {key: column.reshape(truth.shape) for key, column in found.tables["times"].items()}
    assert np.isnan(times["reacted"][0, 0])
    assert times["reacted"][1, hidden] == 1
    assert np.isnan(times["frame"][1, hidden])
    truth[0, 0] = truth[1, hidden] = np.nan
    planted = np.isfinite(truth)
    assert np.mean(abs(times["frame"] - truth)[planted] <= 3) > 0.9
    assert np.isfinite(times["frame"][~planted]).mean() < 0.15
    assert np.allclose(times["seconds"], (times["frame"] - times["onset"]) / FPS, equal_nan=True)
    assert list(found.tables["groups"]["group"]) == ["", "informed"]
    assert len(found.plots["times"]().axes) == 2

    # The delays differ, so only aligning to each reaction shows the whole rise within 0.1 s.
    aligned = found.tables["aligned"]
    speed, distance = (
        aligned["mean"][(aligned["measure"] == measure) & (aligned["group"] == "")]
        for measure in ("speed", "distance")
    )
    assert speed[:5] == pytest.approx(3, abs=0.4)
    assert speed[12:].min() > 6.5
    assert distance[8] - distance[-1] > 0.7 > abs(distance[0] - distance[7])
    assert np.isnan(found.tables["tests"]["p"]).all()
    assert len(found.plots["aligned"]().axes) == 2


def test_no_times_are_given_where_nothing_was_planted(failing_gpu):
    failing_gpu("cuda", RuntimeError("no kernel image"))  # which also shows that the CPU takes over
    trials = planted_reactions(5, 12, share=0, window=0.5)
    found = reactions(paths_from(trials.xy), onsets=trials.onsets, window=0.25)
    assert "training was done on the CPU" in found.sentences[-1]
    assert found.sentences[0].startswith("No reaction")
    assert np.isnan(found.tables["times"]["seconds"]).all()
    assert len(found.plots["times"]().axes) == 1
    assert "aligned" not in found.tables


def test_the_published_network_is_recurrent_layers_on_the_seven_inputs_of_the_thesis():
    times = np.arange(40) / FPS
    # The light is at (3, 1) and the centre at (3, 6). The first animal speeds towards the light.
    first = np.column_stack([3 + 0 * times, 11 - times**2])
    paths = paths_from(np.stack([first, 0 * first + (3, 1)], axis=1), groups={"informed": [1]})
    x = react_inputs(paths, [np.array([[2, 1], [4, 1]])], np.arange(10, 40)[None], True)[0]
    assert (np.sign(x[0].round(5)) == [1, 0, -1, 0, -1, 0, 1]).all()
    assert not x[1].any()
    turned = _turned(torch.from_numpy(x), np.array([np.pi / 2, 0])).numpy()
    assert turned == pytest.approx(x[..., [1, 0, 3, 2, 5, 4, 6]], abs=1e-5)
    network = ReactNet(7, 0, published=True)
    assert (network.memory.input_size, network.memory.num_layers) == (7, 2)
    assert [tuple(layer.weight.shape) for layer in network.readout] == [(1, 32)]


def test_the_published_size_trains_by_epochs_and_judges_every_path(monkeypatch):
    """Learning takes it hundreds of epochs, so benchmarks/collective.py measures that."""
    brief = _reactnet._SCHEDULE._replace(epochs=3)
    monkeypatch.setattr(_reactnet, "_SCHEDULE", brief)
    trials = planted_reactions(12, 9, share=1, window=0.5)
    options = {"onsets": trials.onsets, "window": 0.5, "point": LIGHT, "size": "published"}
    work, totals = analysis_steps("reactions", paths_from(trials.xy), options), set()
    found = run_to_end(work, lambda progress: totals.add(progress.total))
    assert brief.epochs in totals
    assert np.isfinite(found.arrays["probability"]).all()


@pytest.mark.parametrize("published", [False, True])
def test_the_answer_never_falls_and_depends_on_no_later_frame(published):
    x = torch.randn(8, 20, 3, generator=torch.Generator().manual_seed(0))
    x[:, 5] = torch.nan
    changed = torch.cat([x[:, :10], 5 * x[:, 10:]], dim=1)
    logits, others = ReactNet(3, 0, published)(x), ReactNet(3, 0, published)(changed)
    assert (logits.diff(dim=1) >= 0).all()
    assert torch.equal(logits[:, 5], logits[:, 4])
    assert torch.equal(logits[:, :10], others[:, :10])
    assert not torch.equal(logits, others)


@pytest.mark.parametrize(
    ("seen", "options", "words"),
    [
        (1, {"onsets": [16, 48]}, "needs 6 onsets.*there are 2"),
        (1, {"window": 4}, "needs 6 onsets"),
        (1, {"window": 3600}, "needs 6 onsets"),
        (np.nan, {}, "There are 0 from 0"),
        (1, {"window": 0.1}, "too few frames"),
        (1, {"onsets": None}, "Give either"),
        (1, {"threshold": 0.3}, "threshold cannot be"),
        (1, {"size": "published"}, "Give the option point"),
        (1, {"attention": True}, "too few turns"),
        (1, {"attention": True, "focal": ["a"]}, "group"),
    ],
)
def test_too_little_to_learn_from_gets_a_message(seen, options, words):
    trials = planted_reactions(4, 8, window=0.5)
    with pytest.raises(IdtrackError, match=words):
        reactions(
            paths_from(seen * trials.xy), **{"onsets": trials.onsets, "window": 0.5} | options
        )
