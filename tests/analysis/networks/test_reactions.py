import numpy as np
import pytest
import torch

from napari_idtrack import IdtrackError
from napari_idtrack.analysis import Paths, reactions
from napari_idtrack.analysis.networks._reactnet import ReactNet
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


def test_no_times_are_given_where_nothing_was_planted(failing_gpu):
    failing_gpu("cuda", RuntimeError("no kernel image"))  # which also shows that the CPU takes over
    trials = planted_reactions(5, 12, share=0, window=0.5)
    found = reactions(paths_from(trials.xy), onsets=trials.onsets, window=0.25)
    assert "training was done on the CPU" in found.sentences[-1]
    assert found.sentences[0].startswith("No reaction")
    assert np.isnan(found.tables["times"]["seconds"]).all()
    assert len(found.plots["times"]().axes) == 1


def test_the_answer_never_falls_and_depends_on_no_later_frame():
    x = torch.randn(8, 20, 3, generator=torch.Generator().manual_seed(0))
    x[:, 5] = torch.nan
    changed = torch.cat([x[:, :10], 5 * x[:, 10:]], dim=1)
    logits, others = ReactNet(3, 0)(x), ReactNet(3, 0)(changed)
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
    ],
)
def test_too_little_to_learn_from_gets_a_message(seen, options, words):
    trials = planted_reactions(4, 8, window=0.5)
    with pytest.raises(IdtrackError, match=words):
        reactions(
            paths_from(seen * trials.xy), **{"onsets": trials.onsets, "window": 0.5} | options
        )
