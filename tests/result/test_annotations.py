import csv
import json

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.editing._saving import is_saved, save_copy, save_steps, save_table
from napari_idtrack.result._annotations import Annotations, changed
from napari_idtrack.result._corrections import Annotate

EVERYTHING = {
    "names": {1: "Ada", 3: "M\u00fcller"},
    "groups": {"treated": [1, 2], "male": [2]},
    "points": {"feeder": (10, 20.5), "corner": [(0, 0), (50, 0)]},
    "scale": (412.5, 30, "cm"),
}
NOTHING = {"names": {}, "groups": {}, "points": {}, "scale": ()}


def annotate(tracking, **parts):
    new = changed(tracking._result.identities.annotations, 3, **parts)
    tracking._result.commit(lambda: Annotate(annotations=new))


def rows_of(path, encoding="utf-8"):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file))


def report_of(folder):
    return json.loads((folder / "report.json").read_bytes())


def test_a_given_part_is_replaced_whole_and_an_empty_one_is_removed():
    full = changed(Annotations(), 3, **EVERYTHING)
    assert full.points == {"feeder": [(10, 20.5)], "corner": [(0, 0), (50, 0)]}
    assert (full.unit, full.pixels_per_unit) == ("cm", 13.75)
    assert changed(full, 3, names={2: " Bo ", 3: ""}) == full.model_copy(
        update={"names": {2: "Bo"}}
    )
    assert changed(full, 3) == full
    assert changed(full, 3, **NOTHING) == Annotations()


@pytest.mark.parametrize("micro", ["um", "\u00b5m", "\u03bcm"])
def test_numpy_values_and_any_script_are_accepted(micro):
    persian = "\u0645\u0627\u0647\u06cc\u200c\u0647\u0627"
    made = changed(
        Annotations(),
        3,
        names={np.int64(2): np.str_(persian)},
        groups={"\u9b5a": np.array([3, 1, 3])},
        points={"a": np.float32([1, 2]), "b": np.ones((2, 2), int), "c": np.empty((0, 2))},
        scale=(np.float32(10), np.uint8(4), micro),
    )
    assert json.loads(made.model_dump_json()) == {
        "names": {"2": persian},
        "groups": {"\u9b5a": [1, 3]},
        "points": {"a": [[1, 2]], "b": [[1, 1], [1, 1]]},
        "unit": "um",
        "pixels_per_unit": 2.5,
    }
    assert made.fits(3) and not made.fits(2)


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"names": ["Ada"]}, "give a dictionary"),
        *(({"names": {who: "Ada"}}, "from 1 to 3") for who in (0, 4, 1.0, True, "1", 10**400)),
        ({"names": {1: 7}}, "give text"),
        ({"names": {1: "a" * 61}}, "Shorten it to 60"),
        *(({"names": {1: f"a{bad}b"}}, "cannot be printed") for bad in "\n\0\x85\u2028\ud800"),
        ({"names": {1: "\u00fc", 2: "u\u0308 "}}, "1 and 2 cannot both"),
        ({"groups": {" ": [1]}}, "has no name"),
        ({"groups": {"a;b": [1]}}, "Leave it out"),
        ({"groups": {"a": [1], "a ": [2]}}, "given twice"),
        ({"groups": {"a": "12"}}, "from 1 to 3"),
        ({"groups": {str(number): [1] for number in range(101)}}, "at most 100"),
        *(
            ({"points": {"a": place}}, r"give \(x, y\)")
            for place in (5, "12", (1, 2, 3), (np.nan, 1), (1e7, 1), [(1, 2), 3], None)
        ),
        ({"points": {"a": np.ones((1001, 2))}}, "at most 1000"),
        ({"scale": 13.75}, r"give \(pixels, length, unit\)"),
        ({"scale": (1, 1, "ft")}, "um, mm, cm, m, in"),
        *(
            ({"scale": (*pair, "cm")}, "above 0")
            for pair in ((1, 0), (0, 1), (-1, -1), (np.inf, 1), (1, np.nan), (1, 1e-320), ("1", 1))
        ),
    ],
)
def test_mistakes_are_refused_with_a_remedy(parts, said):
    with pytest.raises(IdtrackError, match=said) as refusal:
        changed(Annotations(), 3, **parts)
    assert str(refusal.value).encode()  # it can be printed


@pytest.mark.parametrize(
    "content",
    [
        {"names": {"1": "a\nb"}},
        {"names": {"1": "a", "2": "a"}},
        {"groups": {"a": [4]}},
        {"unit": "cm"},
        {"pixels_per_unit": 2},
        {"unit": "cm,=1", "pixels_per_unit": 2},
    ],
)
def test_the_journal_is_held_to_the_same_checks(saved_result, content):
    line = json.dumps({"action": "annotate", "annotations": content})
    next(saved_result.glob("data-*/corrections.jsonl")).write_text(line + "\n")
    with pytest.raises(IdtrackError, match="Remove that line"):
        idtrack.load(saved_result)


def test_saving_adds_columns_and_a_key_only_while_they_are_set(known_result):
    table, tracking = known_result / "trajectories.csv", idtrack.load(known_result)
    plain, report = table.read_bytes(), report_of(known_result)
    annotate(tracking, **EVERYTHING)
    run_to_end(save_steps(idtrack.load(known_result)._result))

    lines = table.read_bytes().splitlines()
    assert [b",".join(line.split(b",")[:8]) for line in lines] == plain.splitlines()
    assert lines[0].endswith(b",source,name,groups,x_cm,y_cm")
    rows = rows_of(table)
    labels = [("Ada", "treated"), ("", "treated;male"), ("M\u00fcller", "")]
    assert [(row["name"], row["groups"]) for row in rows] == labels * 30
    scaled = [[float(row[key] or "nan") for key in ("x_cm", "y_cm")] for row in rows]
    np.testing.assert_allclose(np.multiply(scaled, 13.75), tracking.xy.reshape(-1, 2), atol=1e-3)
    assert rows[-1]["x_cm"] == ""
    assert (
        Annotations(**report_of(known_result)["annotations"])
        == tracking._result.identities.annotations
    )

    annotate(tracking, names={}, groups={})
    run_to_end(save_steps(tracking._result))
    assert list(rows_of(table)[0])[7:] == ["source", "x_cm", "y_cm"]
    annotate(tracking, **NOTHING)
    run_to_end(save_steps(tracking._result))
    assert table.read_bytes() == plain
    assert report_of(known_result).items() >= report.items()
    assert "annotations" not in report_of(known_result)


@pytest.mark.parametrize(
    ("names", "written"),
    [
        (["=1+1", "-3", "@x"], ["'=1+1", "'-3", "'@x"]),
        (["nan", "50%", 'a,"b"'], ["nan", "50%", 'a,"b"']),
        (["%s %d", "banana #2", "a;=1"], ["%s %d", "banana #2", "a;'=1"]),
    ],
)
def test_awkward_names_stay_text(saved_result, names, written):
    tracking = idtrack.load(saved_result)
    annotate(tracking, names=dict(enumerate(names, 1)), groups={names[0]: [1]})
    run_to_end(save_steps(tracking._result))
    rows = rows_of(saved_result / "trajectories.csv")
    assert [row["name"] for row in rows] == written * 30
    assert rows[0]["groups"] == written[0]
    assert list(report_of(saved_result)["annotations"]["names"].values()) == names


def test_saving_keeps_what_another_program_put_in_the_report(saved_result):
    tracking, path = idtrack.load(saved_result), saved_result / "report.json"
    theirs = report_of(saved_result) | {"video": ["moved.mp4"], "tank": 7}
    annotate(tracking, **EVERYTHING)
    path.write_text(json.dumps(theirs))
    run_to_end(save_table(tracking._result, saved_result / "trajectories.csv"))
    assert report_of(saved_result).items() > theirs.items()
    assert "annotations" in report_of(saved_result)
    assert not list(saved_result.glob("*.points.csv"))
    path.write_text(json.dumps(theirs))
    assert not is_saved(tracking._result)


def test_a_copy_holds_the_annotations_of_the_moment(saved_result, tmp_path):
    tracking = idtrack.load(saved_result)
    annotate(tracking, **EVERYTHING)
    copy = idtrack.load(run_to_end(save_copy(tracking._result, tmp_path / "copy")))
    assert report_of(copy.folder)["annotations"]["unit"] == "cm"
    assert rows_of(copy.folder / "trajectories.csv")[0]["name"] == "Ada"
    copy.undo()
    assert "annotations" not in report_of(run_to_end(save_copy(copy._result, tmp_path / "second")))


def test_a_table_saved_elsewhere_has_its_points_beside_it(saved_result, tmp_path):
    tracking = idtrack.load(saved_result)
    table, beside = tmp_path / "day.1.csv", tmp_path / "day.1.points.csv"
    annotate(tracking, **EVERYTHING)
    beside.write_text("name,x,y\n")
    with pytest.raises(IdtrackError, match="Move it away"):
        run_to_end(save_table(tracking._result, table))
    assert beside.read_text() == "name,x,y\n" and not table.exists()

    beside.unlink()
    run_to_end(save_table(tracking._result, table))
    assert table.read_bytes().startswith(b"\xef\xbb\xbfframe,")  # for Excel, and the umlaut
    assert beside.read_text().splitlines() == [
        "setup_point,number,x,y,x_cm,y_cm",
        "feeder,1,10.000,20.500,0.72727,1.49091",
        "corner,1,0.000,0.000,0.00000,0.00000",
        "corner,2,50.000,0.000,3.63636,0.00000",
    ]
    annotate(tracking, **NOTHING)
    run_to_end(save_table(tracking._result, table))
    assert table.read_bytes().startswith(b"frame,") and not beside.exists()

    beside.write_text("mine")
    run_to_end(save_table(tracking._result, table))
    assert beside.read_text() == "mine"
