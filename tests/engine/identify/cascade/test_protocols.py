"""Tiny images drive the real network and the real rules of acceptance."""

import numpy as np
import pytest
import torch

from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.cascade._fragments import GlobalFragments
from napari_idtrack.engine.identify.cascade._network import CascadeNetwork, NetworkDesign
from napari_idtrack.engine.identify.cascade._protocols import Cascade
from napari_idtrack.settings._settings import Settings

SIDE, FRAMES = 8, 20
# Each look is a bar: four rows, then four columns.
ROWS = np.repeat(np.eye(4), 2, axis=1)[:, :, None] * np.ones(SIDE)
BARS = dict(zip("abcdwxyz", [*ROWS, *ROWS.transpose(0, 2, 1)], strict=True))


@pytest.fixture
def run(fragments_of):
    """Each argument is a global fragment: for both animals, the looks that it shows in turn."""

    def run(*meetings, **given):
        starts = range(0, (FRAMES + 1) * len(meetings), FRAMES + 1)
        rows = [(s, s + FRAMES, 0, 1000 - s) for s in starts for _ in range(2)]  # the first is best
        fragments, random = fragments_of(*rows), np.random.default_rng(0)
        pictures = random.uniform(0, 20, (len(fragments.blob), SIDE, SIDE))
        for fragment, looks in enumerate(looks for pair in meetings for looks in pair):
            for k, image in enumerate(fragments.images(fragment)):
                pictures[image] += 200 * BARS[looks[k % len(looks)]]
        global_fragments = GlobalFragments.of(fragments, 2, 3)
        settings = Settings.model_construct(**given)
        cascade = Cascade(
            fragments, global_fragments, pictures.astype(np.uint8).__getitem__, random, settings
        )
        protocol, found = run_to_end(
            cascade.run(
                lambda: CascadeNetwork.untrained(NetworkDesign(settings), SIDE, 2, "cpu", 0)
            )
        )
        return protocol, found, cascade.warnings

    return run


def test_steady_looks_need_only_protocol_1_and_leave_torch_as_it_was(run):
    state = torch.get_rng_state()
    (protocol, found, warnings), again = (run(("a", "b"), ("b", "a"), ("a", "b")) for _ in range(2))
    assert (protocol, found.identity.tolist(), warnings) == (1, [0, 1, 1, 0, 0, 1], [])
    assert np.array_equal(found.votes.certainty, again[1].votes.certainty)
    assert torch.equal(state, torch.get_rng_state())


def test_protocol_2_follows_looks_that_change(run):
    """One animal comes to look as the other once did, which only the middle part can teach."""
    middle = ("aab", "ccccccccc")
    protocol, found, warnings = run(("a", "c" * 9 + "b"), middle, middle, ("c", "b"))
    assert (protocol, found.identity.tolist(), warnings) == (2, [0, 1, 0, 1, 0, 1, 1, 0], [])


def test_protocol_3_starts_anew_when_the_first_global_fragment_misleads(run):
    """What the first teaches makes one animal of both, in all the others."""
    protocol, found, warnings = run(("ab", "w"), *[("a", "b"), ("b", "a")] * 5)
    assert (protocol, found.first, warnings) == (3, 1, [])
    assert found.identity[2:].tolist() == [0, 1, 1, 0] * 5


def test_when_every_attempt_fails_the_best_is_kept_with_a_warning(run):
    protocol, found, (warning,) = run(("a", "b"), ("a", "a"), ("a", "a"), ("b", "b"))
    assert protocol == 3 and 2 <= np.sum(found.identity >= 0) < 8
    assert "No protocol" in warning and "default method" in warning


@pytest.mark.parametrize("size", ["quick", "published"])
def test_frozen_convolutions_do_not_learn(size):
    images, labels = (200 * ROWS).astype(np.uint8), np.array([0, 1, 0, 1])
    network = CascadeNetwork.untrained(NetworkDesign(Settings(size=size)), SIDE, 2, "cpu", 0)
    before = run_to_end(network.log_softmax(images, None))
    for frozen in (True, False):
        network.with_new_classifier(frozen).learn(images, labels, np.ones(4, np.float32))
        assert np.array_equal(before, run_to_end(network.log_softmax(images, None))) == frozen


def test_a_diverging_identifier_is_an_error(run):
    with pytest.raises(IdtrackError, match=r"diverged.*another seed"):
        run(("a", "b"), learning_rate=1e30)


def test_the_thresholds_are_settings(run):
    misleading = ("ab", "w"), *[("a", "b"), ("b", "a")] * 5
    assert run(*misleading, acceptable_share=0.05)[0] == 2
    assert run(*misleading, complete_share=0.05)[0] == 1
    protocol, found, (warning,) = run(*misleading, attempts=1)
    assert (protocol, found.first) == (3, 0) and "No protocol" in warning
    assert run(("a", "b"), ("b", "a"), min_certainty=1.1, attempts=1)[1].identity.tolist() == [
        0,
        1,
        -1,
        -1,
    ]
    assert "still learning after 2 epochs" in run(("a", "b"), max_epochs=2)[2][0]
