import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.batch import _batch
from napari_idtrack.batch._job import track_job
from napari_idtrack.cli._cli import main
from napari_idtrack.editing._bulk import drop
from napari_idtrack.engine.identify._contrastive_network import ContrastiveNetwork
from napari_idtrack.match._match import match_steps
from napari_idtrack.match._odds import _partners
from napari_idtrack.match._renumbering import renumbering
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.result._folder import has_corrections
from napari_idtrack.simulate import _scenes

NAMES = {1: "Ada", 3: "=Bo"}


def command(*words):
    return main([*map(str, words)])


def pairs(found):
    return {match["a"]: match["b"] for match in found["matches"]}


def test_a_larger_group_at_another_scale_keeps_its_strangers_unmatched(films, copy_of):
    a, b = copy_of("monday"), copy_of("more and nearer")
    b.swap(0, 1, 6)
    first, second = films["monday"].animals(a), films["more and nearer"].animals(b)
    found, back = (
        run_to_end(match_steps(a._result, b._result)),
        run_to_end(match_steps(b._result, a._result)),
    )
    assert pairs(found) == {i + 1: second.index(animal) + 1 for i, animal in enumerate(first)}
    assert (
        found["unmatched_b"] == back["unmatched_a"] == sorted(second.index(k) + 1 for k in (4, 5))
    )
    assert pairs(back) == {b: a for a, b in pairs(found).items()}


def test_strangers_are_neither_matched_nor_renumbered(films, copy_of, tmp_path, capsys):
    b, out = copy_of("strangers"), tmp_path / "match.json"
    assert command("match", films["monday"].folder, b.folder, "--out", out, "--renumber") == 2
    found = json.loads(out.read_text())
    assert found["matches"] == [] and found["unmatched_a"] == found["unmatched_b"] == [1, 2, 3, 4]
    assert "nothing was renumbered" in capsys.readouterr().err and not has_corrections(b.folder)


def test_renumbering_is_one_step_that_corrects_nothing(films, copy_of, tmp_path):
    a, b = copy_of("monday"), copy_of("tuesday")
    a.annotate(names=NAMES)
    before, arguments = b.xy, ("match", a.folder, b.folder, "--out", tmp_path / "m.json")
    assert films["tuesday"].animals(b) != films["monday"].animals(a)
    assert command(*arguments, "--renumber") == command(*arguments, "--renumber") == 0
    b = idtrack.load(b.folder)
    assert films["tuesday"].animals(b) == films["monday"].animals(a)
    table = (b.folder / "trajectories.csv").read_text()
    assert b.annotations.names == NAMES and "Ada" in table and "corrected" not in table
    with pytest.raises(IdtrackError, match="has no corrections"):
        b.score()
    assert b.undo() and not b.undo() and not b.annotations.names
    assert_array_equal(b.xy, before)


def test_numbers_stay_in_their_arena_and_within_the_number_of_animals():
    matches = [{"a": a, "b": b} for a, b in [(2, 1), (1, 3), (9, 4)]]
    own = Annotations(names={1: "Old", 2: "Ada", 5: "Eve"}, groups={"fed": [1, 5]})
    found = {"matches": matches, "unmatched_b": [2, 5]}
    entry, warnings = renumbering(found, {1: "Ada", 9: "Ivy", 7: "Gone"}, own, [2, 3])
    assert entry.numbers == [2, 1, 3, 4, 5]
    assert entry.annotations.names == {2: "Old", 3: "Ada", 4: "Ivy", 5: "Eve"}
    assert entry.annotations.groups == {"fed": [2, 5]}
    strangers, beyond, arena = warnings
    assert (
        "animals 1 and 5" in strangers and "no higher number" in beyond and "4 here is 9" in beyond
    )
    assert "another arena" in arena and "3 here is 1" in arena


def test_probabilities_are_those_worked_out_by_hand():
    # One row, two columns. Beforehand, no pair has 0.475 and each pair 0.2625.
    weights = np.array([0.475, 0.2625 * 8, 0.2625 * 2])
    assert_allclose(_partners(np.log([[[8.0, 2.0]]]))[0], weights[1:] / weights.sum())
    # Twins: both ways round fit well, one of them four times better.
    twins = _partners(np.log([[[2e6, 1e6], [1e6, 2e6]]]))
    assert_allclose(twins, [[0.8, 0.2], [0.2, 0.8]], atol=0.06)


def test_a_result_needs_its_blobs_but_may_be_of_format_1(films, known_result, tmp_path, capsys):
    old, monday, out = idtrack.load(known_result), films["monday"].folder, tmp_path / "m.json"
    assert pairs(run_to_end(match_steps(old._result, old._result))) == {1: 1, 2: 2, 3: 3}
    assert command("import", monday / "trajectories.csv", "--out", tmp_path / "paths") == 0
    drop(old._result, ["pixels"])
    for folder, cause in ((tmp_path / "paths", "was imported"), (old.folder, "were dropped")):
        assert command("match", monday, folder, "--out", out) == 2
        assert cause in capsys.readouterr().err and not out.exists()
    assert command("match", monday, monday, "--out", monday / "report.json") == 2


def test_tracking_takes_the_numbers_and_names_and_can_be_done_again(films, copy_of):
    a, film = copy_of("monday"), films["more and nearer"]
    a.annotate(names=NAMES)
    out = copy_of("more and nearer").folder
    b = idtrack.track(film.video, 6, out=out, method="motion", identities_from=a.folder)
    assert (
        film.animals(b)[:4] == films["monday"].animals(a) and "identify" in b._result.report.reused
    )
    assert b.annotations.names == NAMES and "animals 5 and 6" in b.warnings[-1]
    assert not has_corrections(out) and "Ada" in (out / "trajectories.csv").read_text()
    idtrack.track(film.video, 6, out=out, method="motion")
    assert (out / "trajectories.csv").read_bytes() == (
        film.folder / "trajectories.csv"
    ).read_bytes()


def test_a_batch_knows_whose_identities_a_result_took(
    films, copy_of, tmp_path, monkeypatch, capsys
):
    def in_this_process(jobs):
        return ((job, track_job(job)) for job in jobs)

    monkeypatch.setattr(_batch, "on_this_computer", in_this_process)
    a, film = copy_of("monday"), films["tuesday"]
    shutil.copytree(film.folder, tmp_path / "all" / "video.idtrack")

    def tracks(*more):
        plain = (
            "batch",
            film.video,
            "--out",
            tmp_path / "all",
            "--animals",
            4,
            "--method",
            "motion",
        )
        assert command(*plain, *more) == 0
        return ", tracked" in capsys.readouterr().out

    assert not tracks("--identities-from", tmp_path / "all" / "video.idtrack")
    assert tracks("--identities-from", a.folder) and not tracks("--identities-from", a.folder)
    a.annotate(names=NAMES)
    assert tracks("--identities-from", a.folder)


def test_a_warm_start_is_used_or_refused(films, copy_of, tmp_path):
    monday, film = copy_of("monday"), films["strangers"]
    out = copy_of("strangers").folder

    def filters(**options):
        with np.load(
            idtrack.track(film.video, 4, out=out, **options)._result.data / "network.npz"
        ) as net:
            return net["filters"].astype(float).ravel()

    assert abs(np.corrcoef(filters(), filters(warm_start=monday.folder))[0, 1]) < 0.5
    for earlier, method, cause in [
        (monday.folder, "cascade", "that of the method contrastive"),
        (film.folder, "contrastive", "holds no network"),
        (tmp_path, "contrastive", "no result"),
    ]:
        with pytest.raises(IdtrackError, match=cause):
            idtrack.track(film.video, out=tmp_path / "new", method=method, warm_start=earlier)
    np.savez(monday._result.data / "network.npz", filters=np.ones(3), rest=np.ones(3))
    with pytest.raises(IdtrackError, match="damaged"):
        idtrack.track(film.video, out=tmp_path / "new", warm_start=monday.folder)
    assert not (tmp_path / "new").exists()


def test_saved_weights_describe_crops_as_their_network_did():
    crops = np.random.default_rng(0).integers(0, 255, (300, 10, 20), np.uint8)
    first, second = ContrastiveNetwork(crops, "cpu", 0), ContrastiveNetwork(crops, "cpu", 1)
    second.start_from(first.weights())
    assert_allclose(run_to_end(second.describe(1)), run_to_end(first.describe(1)), atol=0.01)


def test_simulate_writes_a_scene_and_replaces_nothing(tmp_path, monkeypatch, capsys):
    scene = _scenes.Scene(animals=5, frames=2, size=200)
    monkeypatch.setitem(_scenes.SCENES, "short", scene)
    for day in (0, 1):
        assert command("simulate", "short", tmp_path / str(day), "--seed", 3, "--day", day) == 0
    first, second = (dict(np.load(tmp_path / day / "truth.npz")) for day in "01")
    assert first["xy"].shape == (2, 5, 2) and first["animal"].tolist() != second["animal"].tolist()
    for words, cause in [
        (("short", tmp_path / "0"), "would be replaced"),
        (("whales", tmp_path), "fish10"),
        (("short", tmp_path, "--seed", -1), "negative"),
    ]:
        assert command("simulate", *words) == 2 and cause in capsys.readouterr().err
