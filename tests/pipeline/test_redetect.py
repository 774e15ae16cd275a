import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack._tracking import unwrap
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.editing._carrying import carry_steps
from napari_idtrack.pipeline._redetect import redetect_steps
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.result._corrections import Renumber
from napari_idtrack.settings._settings_file import settings_text


def uncorrected_copy(tracking):
    """As if it had been tracked again, with the same faults and other numbers."""
    folder = shutil.copytree(tracking.folder, tracking.folder.with_name("twin.idtrack"))
    next(folder.glob("data-*/corrections.jsonl")).write_bytes(b"")
    twin = idtrack.load(folder)
    numbers = np.roll(np.arange(twin.xy.shape[1]) + 1, 1).tolist()
    unwrap(twin).commit(lambda: Renumber(numbers=numbers, annotations=Annotations()))
    return twin


def carry(earlier, new):
    return run_to_end(carry_steps(unwrap(earlier), unwrap(new)))


CORRECTIONS = {
    "swaps to the end": lambda t: (t.swap(15, 1, 3), t.swap(5, 1, 2)),
    "an interval": lambda t: t.swap(3, 1, 2, until=9),
    "a cut": lambda t: (t.cut(10, t.xy[10, 0]), t.assign(12, t.xy[12, 0], 2)),
    "a false animal": lambda t: t.discard(4, t.xy[4, 2]),
    "a missed blob": lambda t: t.assign(27, (60, 59), 3),
    "points": lambda t: (t.move(4, 1, t.xy[4, 0] + 2), t.move(26, 3, (10, 10))),
    "a line": lambda t: (t.move(28, 3, (10, 10)), t.interpolate(24, 3, until=28)),
}


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_result_with_the_same_faults_gets_the_same_corrections(known_result, name):
    earlier = idtrack.load(known_result)
    before = earlier.xy
    CORRECTIONS[name](earlier)
    made = len(unwrap(earlier).identities.done)
    earlier.annotate(names={2: "Ada"}, scale=(40, 10, "cm"))
    new = uncorrected_copy(earlier)
    assert not np.array_equal(earlier.xy, before, equal_nan=True)
    assert carry(earlier, new) == (made, 0)
    assert_allclose(idtrack.load(new.folder).xy, earlier.xy)
    assert new.annotations == earlier.annotations


def test_a_split_is_made_again_where_the_two_are_still_one(merged, couple):
    merged.split(20, *couple[1][20, :2])
    merged.swap(30, 1, 2)
    merged.move(10, 1, merged.xy[10, 0] + 1)
    new = uncorrected_copy(merged)
    assert carry(merged, new) == (3, 0)
    assert_allclose(new.xy, merged.xy)


def test_an_added_animal_names_its_whole_new_fragment(merged, couple, tmp_path):
    """The earlier run gave the couple the other identity, but only in fragments never judged."""
    places = merged.xy[30]
    new = uncorrected_copy(merged)
    same = merged.folder / "settings.toml"
    gapped = [(0, 25), (35, 60)]
    earlier = idtrack.track(couple[0], out=tmp_path / "gap", settings=same, intervals=gapped)
    upper, place = int(earlier.xy[24, :, 1].argmin()), places[places[:, 1].argmin()]
    earlier.move(30, 2 - upper, place)
    assert carry(earlier, new) == (1, 0)
    assert (new.xy[..., 1].argmin(axis=1) == 1 - upper).all()


def test_what_is_no_longer_found_or_was_cleared_is_counted(merged, couple, tmp_path):
    merged.discard(20, couple[1][20, 2])
    merged.move(55, 1, (80, 80))
    merged.clear(50)
    upper = [{"points": [(0, 0), (160, 0), (160, 80), (0, 80)]}]
    same = merged.folder / "settings.toml"
    new = idtrack.track(couple[0], out=tmp_path / "new", settings=same, regions=upper)
    before = np.sort(new.xy, axis=1)
    assert carry(merged, new) == (0, 2)
    assert_allclose(np.sort(new.xy, axis=1), before)


def test_the_new_result_has_the_examples_numbers_and_names(tiny_video, tmp_path, contents):
    found = idtrack.track(tiny_video, 3, out=tmp_path / "first", method="motion").xy
    own = [{"frame": 3, "points": found[3].tolist()}]
    out = tmp_path / "fish.idtrack"
    earlier = idtrack.track(tiny_video, 3, out=out, method="motion", examples=own, trim=0)
    earlier.swap(0, 1, 3)
    earlier.move(40, 1, earlier.xy[40, 0] + 1)
    earlier.annotate(names={1: "Ada"}, zones={"nest": [(0, 0), (90, 0), (0, 90)]})
    settings = out / "settings.toml"  # an estimate that finds nothing must not be used again
    settings.write_text(settings_text(unwrap(earlier).settings.changed(area=(1, 2))))
    before = contents(out)

    new = earlier.redetect()
    used = unwrap(new).settings
    assert contents(out) == before and new.folder == tmp_path / "fish-again.idtrack"
    assert [example.frame for example in used.examples] == [3, 40]
    assert_allclose(used.examples[1].points, earlier.xy[40], atol=0.06)
    assert "area" in unwrap(new).report.estimated and "trim" not in unwrap(new).report.estimated
    assert_allclose(new.xy[[10, 40, 55]], earlier.xy[[10, 40, 55]], atol=4)
    assert "Ada" in (new.folder / "trajectories.csv").read_text()
    opened = idtrack.load(new.folder)
    assert opened.annotations == earlier.annotations
    assert '"format_version": 3' in (new.folder / "report.json").read_text()
    told = opened.warnings[0]
    assert "carried over: 2" in told and str(out) in told


@pytest.mark.parametrize("stage", ["Finding", "Carrying"])
def test_cancelling_leaves_only_the_earlier_result(tiny_result, contents, stage):
    earlier = idtrack.load(tiny_result)
    earlier.move(40, 1, earlier.xy[40, 0] + 1)
    before, steps = contents(tiny_result), redetect_steps(unwrap(earlier))
    next(progress for progress in steps if progress.stage.startswith(stage))
    steps.close()
    assert contents(tiny_result) == before
    assert [report.parent for report in tiny_result.parent.glob("*/report.json")] == [tiny_result]


def test_a_run_that_fails_says_where_the_earlier_result_is(tiny_result):
    earlier = idtrack.load(tiny_result)
    earlier.move(40, 1, earlier.xy[40, 0] + 1)
    beyond = unwrap(earlier).settings.changed(examples=[{"frame": 900, "points": []}])
    (tiny_result / "settings.toml").write_text(settings_text(beyond))
    with pytest.raises(idtrack.IdtrackError, match=r"frame 900.*is kept, as .*fish\.idtrack"):
        earlier.redetect()


def test_a_frame_with_an_unplaced_animal_is_no_example(known_result):
    tracking = idtrack.load(known_result)
    tracking.swap(5, 1, 2)
    with pytest.raises(idtrack.IdtrackError, match="First add a missed animal"):
        tracking.redetect()
    tracking.move(27, 1, tracking.xy[27, 0] + 1)
    with pytest.raises(idtrack.IdtrackError, match="frame 27, for one, animal 3 has none"):
        tracking.redetect()
    tracking.move(27, 3, (10, 10))
    with pytest.raises(idtrack.IdtrackError, match=r"The video of saved\.idtrack is not at"):
        tracking.redetect()
