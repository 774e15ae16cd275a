"""Zones as annotations: what is refused, and what keeps them."""

import json

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack._tracking import unwrap
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.editing._saving import is_saved, save_copy
from napari_idtrack.match._renumbering import renumbering

NEST = [(0, 0), (90, 0), (0, 90)]
ZONES = {"nest": [NEST]}


def report(folder):
    return json.loads((folder / "report.json").read_bytes())


@pytest.mark.parametrize("given", [NEST, [NEST], np.array(NEST), np.array([NEST]), iter(NEST)])
def test_a_zone_is_one_outline_or_a_list(saved_result, given):
    idtrack.load(saved_result).annotate(zones={" nest": given, "gone": []})
    assert idtrack.load(saved_result).annotations.zones == ZONES


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"zones": NEST}, "give a dictionary"),
        ({"zones": {"": NEST}}, "has no name"),
        ({"zones": {"a": None}}, "cannot be at None"),
        ({"zones": {"a": (0, 0, 9, 9)}}, "cannot be at 0"),
        ({"zones": {"a": [(0, 0), (9, 0), (np.nan, 9)]}}, "cannot be at"),
        ({"zones": {"a": [(0, 0), (9, 9)]}}, "encloses nothing"),
        ({"zones": {"a": [(0, 0), (1, 1), (9, 9)]}}, "encloses nothing"),
        ({"zones": {"a": [(0, 0), (9, 0), (0, 9), (9, 9)]}}, "cross"),
        ({"zones": {"a": NEST * 4000}}, "12000 corners"),
        ({"zones": {str(k): NEST for k in range(101)}}, "101 zones"),
        ({"repeated": ["nest"]}, "no zone 'nest'"),
        ({"zones": ZONES, "repeated": "nest"}, "not tracked with several arenas"),
    ],
)
def test_what_is_no_zone_changes_nothing(saved_result, given, said):
    tracking = idtrack.load(saved_result)
    with pytest.raises(idtrack.IdtrackError, match=said):
        tracking.annotate(**given)
    assert not idtrack.load(saved_result).annotations.zones
    assert report(saved_result)["format_version"] == 1


def test_only_zones_shut_out_the_releases_that_would_drop_them(tiny_result, tmp_path):
    tracking, elsewhere = idtrack.load(tiny_result), unwrap(idtrack.load(tiny_result))
    tracking.annotate(names={1: "Ada"})
    tracking.save()
    saved = report(tiny_result)
    assert saved["format_version"] == 2 and "zones" not in saved["annotations"]
    tracking.annotate(zones=ZONES)
    assert report(tiny_result)["format_version"] == 3 and not is_saved(unwrap(tracking))
    copy = report(run_to_end(save_copy(elsewhere, tmp_path / "copy.idtrack")))
    assert copy["format_version"] == 3
    assert copy["annotations"]["zones"] == {"nest": [[[0, 0], [90, 0], [0, 90]]]}


def test_zones_outlast_the_other_work_on_a_result(tiny_result):
    tracking = idtrack.load(tiny_result)
    tracking.annotate(zones=ZONES)
    assert tracking.undo() and not tracking.annotations.zones and tracking.redo()
    tracking.annotate(groups={"fed": [1]})
    found = {"matches": [{"a": 2, "b": 1, "probability": 0.99}], "warnings": []}
    found |= {"unmatched_a": [1, 3], "unmatched_b": [2, 3]}
    unwrap(tracking).commit(lambda: renumbering(found, {}, tracking.annotations, [])[0])
    tracking.move(40, 1, tracking.xy[40, 0] + 1)
    tracking.solve()
    assert main(["slim", str(tiny_result), "--drop", "stages"]) == 0
    kept = idtrack.load(tiny_result).annotations
    assert (kept.zones, kept.groups) == (ZONES, {"fed": [2]})
