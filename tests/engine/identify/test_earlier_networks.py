"""The networks of cascade and heads, used again on another day."""

import json
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

SCENE = Scene(animals=3, frames=90, size=240, body_length=36, variety=3, cohesion=0)
CONVOLUTIONS = 208 + 3216 + 6416  # weights of the quick cascade


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    @cache
    def film(day, seed=0, animals=3):
        scene = replace(SCENE, animals=animals)
        return run_to_end(render(scene, tmp_path_factory.mktemp("film"), seed, day))

    return film


@pytest.fixture(scope="module")
def mondays(film, tmp_path_factory):
    return cache(lambda m: idtrack.track(film(0), 3, out=tmp_path_factory.mktemp(m), method=m))


@pytest.fixture
def monday(mondays, tmp_path):
    return lambda method: idtrack.load(shutil.copytree(mondays(method).folder, tmp_path / "monday"))


def animals(tracking, video):
    """Which of the seed's animals each identity is."""
    with np.load(video.with_name("truth.npz")) as truth:
        apart = np.linalg.norm(tracking.xy[:, :, None] - truth["xy"][:, None], axis=-1)
        return truth["animal"][np.nanmedian(apart, axis=0).argmin(axis=1)].tolist()


def details(tracking):
    return json.loads((tracking.folder / "report.json").read_text())["method"][0]


def network(tracking):
    with np.load(tracking._result.data / "network.npz") as arrays:
        return dict(arrays)


def after(earlier, video, out, method, **more):
    both = dict.fromkeys(("warm_start", "identities_from"), earlier.folder)
    return idtrack.track(video, **{"animals": 3, "out": out, "method": method} | both | more)


@pytest.mark.parametrize("method", ["cascade", "heads"])
def test_the_network_gives_the_identities_as_they_were_corrected(film, monday, tmp_path, method):
    first = monday(method)
    first.swap(0, 1, 2)
    first.swap(0, 2, 3)
    first.annotate(names={1: "Ann"})
    second = after(first, film(2), tmp_path / "new", method)
    assert details(second)["identities_transferred"]
    assert animals(second, film(2)) == animals(first, film(0))
    assert second.annotations.names == {1: "Ann"}
    assert not any("earlier network" in warning for warning in second.warnings)
    unchanged = network(first)["values"] == network(second)["values"]
    assert unchanged[:CONVOLUTIONS].all() and unchanged.all() == (method == "heads")


def test_a_warm_start_freezes_the_convolutions_for_other_animals(film, monday, tmp_path):
    first = monday("cascade")
    second = after(first, film(0, 1), tmp_path / "new", "cascade", identities_from=None)
    some = slice(2 * CONVOLUTIONS)  # the sides of the images may differ
    unchanged = network(first)["values"][some] == network(second)["values"][some]
    assert unchanged[:CONVOLUTIONS].all() and unchanged[CONVOLUTIONS:].mean() < 0.1
    assert "identities_transferred" not in details(second)
    assert details(second)["identified"] > 0.95


@pytest.mark.parametrize("method", ["cascade", "heads"])
def test_strangers_take_no_names_and_are_listed(film, monday, tmp_path, method):
    first = monday(method)
    first.annotate(names={1: "Ann", 2: "Bea", 3: "Cy"})
    second = after(first, film(0, 1), tmp_path / "new", method)
    assert second.annotations.names == {}
    told = " ".join(second.warnings)
    assert "earlier network" in told and "for animals 1, 2 and 3" in told


@pytest.mark.parametrize("method", ["cascade", "heads"])
def test_another_number_of_animals_is_left_to_matching(film, monday, tmp_path, method):
    second = after(monday(method), film(1, animals=2), tmp_path / "new", method, animals=2)
    assert any("numbered by matching" in warning for warning in second.warnings)


def test_a_network_that_does_not_fit_is_refused(film, monday, tmp_path):
    first, out = monday("cascade"), tmp_path / "new"
    for method, more, cause in [
        ("heads", {}, "that of the method cascade at the size quick, and this run uses.*heads"),
        ("cascade", {"size": "published"}, "uses the method cascade at the size published"),
        ("contrastive", {}, "uses the method contrastive"),
        ("fingerprint", {}, "fingerprint has no network"),
    ]:
        with pytest.raises(idtrack.IdtrackError, match=cause):
            after(first, film(1), out, method, **more)
    assert not out.exists()
    whole = network(first)
    values = whole["values"]
    for damage in (
        {"side": 10**6},
        {"side": "x"},
        {"values": values * np.nan},
        {"values": values[1:]},
    ):
        np.savez(first._result.data / "network.npz", **whole | damage)
        with pytest.raises(idtrack.IdtrackError, match="damaged"):
            after(first, film(1), out, "cascade")
