import gc
import os
import sys

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.base._progress import Progress
from napari_idtrack.engine.detectors import _choose
from napari_idtrack.gui._dock import SET_UP
from napari_idtrack.gui.layers._glyphs import _canvas_font, render_glyphs
from napari_idtrack.gui.widgets._job import Job


def test_a_bad_file_gets_one_message(user, tmp_path, notices):
    path, dock = tmp_path / "bad.mp4", user.open_dock()
    for content, complaint in ((None, "does not exist"), (b"", "is empty"), (b"words", "video")):
        if content is not None:
            path.write_bytes(content)
        dock.source.open([path])
        user.settle()
        assert dock.message.isVisible() and "bad.mp4" in dock.message.text
        assert complaint in dock.message.text
        assert not (notices() or user.viewer.layers or dock.track.track.isEnabled())


def test_an_impossible_number_and_a_folder_that_cannot_be_written_are_explained(user, video):
    dock = user.open(video)
    for number in ("0", "2.5", "many", "9999"):
        user.type(dock.setup.form.animals.native, number)
        user.press(dock.track.track)
        assert f"cannot be '{number}'" in dock.message.text
    assert not video.with_suffix(".idtrack").exists()
    user.type(dock.setup.form.animals.native, 3)
    assert not dock.message.isVisible()

    video.with_suffix(".idtrack").symlink_to(video / "under a file")  # which stops root too
    dock.setup.form.override("method", "motion")
    user.press(dock.track.track)
    assert "fish.idtrack cannot be written" in dock.message.text
    user.press(dock.track.change)
    user.choose(video.with_name("elsewhere"))
    user.press(dock.track.track)
    assert idtrack.load(video.with_name("elsewhere.idtrack")).xy.shape == (150, 3, 2)


def test_a_video_with_nothing_in_it_gets_advice(user, tmp_path, notices):
    tifffile.imwrite(tmp_path / "blank.tif", np.full((20, 64, 64), 180, np.uint8))
    dock = user.open(tmp_path / "blank.tif")
    assert dock.setup.blobs.text().startswith("0 blobs")
    user.press(dock.track.track)
    assert "found" in dock.message.text and "unexpected" not in dock.message.text
    assert dock.track.track.isVisible() and not notices()


def test_a_result_finds_its_glyphs_ready_and_cancel_leaves_it_whole(user, result, contents):
    before = contents(result)
    assert list(render_glyphs(user.viewer))
    ready = set(_canvas_font(user.viewer)._glyphs)
    dock = user.open(result)
    user.viewer.screenshot(flash=False)
    assert set(_canvas_font(user.viewer)._glyphs) == ready

    user.turn_to(SET_UP)
    user.press(dock.track.track, settle=False)
    user.wait(lambda: len(list(result.glob("data-*"))) == 2)
    user.press(dock.track.progress.cancel)
    assert contents(result).items() >= before.items()
    assert dock.track.track.isVisible() and dock.message.text == ""


def test_closing_the_dock_cancels_the_run(user, video):
    dock = user.open(video)
    user.press(dock.track.track, settle=False)
    user.wait(video.with_suffix(".idtrack").exists)
    user.close_dock()
    assert not (video.with_suffix(".idtrack") / "report.json").exists()


def test_corrections_are_discarded_only_when_the_user_says_so(user, result):
    tracking = idtrack.load(result)
    tracking.swap(0, 1, 2)
    dock = user.open(result)
    user.turn_to(SET_UP)
    dock.setup.form.override("method", "motion")

    user.press(dock.track.track)
    user.answer("Cancel")
    assert_allclose(idtrack.load(result).xy, tracking.xy)

    user.press(dock.track.track)
    user.answer("Keep both")
    assert_allclose(idtrack.load(result).xy, tracking.xy)
    second = idtrack.load(result.with_stem("fish-2"))
    assert dock.source.choice.currentText() == "fish-2.idtrack"

    second.swap(0, 1, 2)
    user.turn_to(SET_UP)
    user.press(dock.track.track)
    user.answer("Discard")
    assert not idtrack.load(second.folder).undo() and not dock.review.undo.isEnabled()
    assert idtrack.load(result).undo()


def test_a_runtime_error_in_work_ends_the_job(user):
    """torch raises these, and napari's worker would never report that it has finished."""

    def work():
        yield Progress("Training")
        raise RuntimeError("out of memory")

    dock = user.open_dock()
    job = Job(dock)
    job.failed.connect(dock.message.tell)
    job.start(work(), pytest.fail)
    user.settle()
    assert "RuntimeError: out of memory" in dock.message.text


def test_reports_do_not_pile_up_and_no_stage_is_passed_over(user):
    def work():
        for stage in ("First", "Second"):
            yield from (Progress(stage, done, 1000) for done in range(1000))
        return "done"

    job, heard, results = Job(user.open_dock()), [], []
    job.progressed.connect(heard.append)
    job.start(work(), results.append)
    user.settle()
    assert results == ["done"] and len(heard) < 100
    assert {report.stage for report in heard} == {"First", "Second"}


def test_closing_the_dock_while_the_layers_appear_leaves_them_all_shown(user, result, video):
    interpreter = sys.getswitchinterval(), list(gc.callbacks)
    dock = user.open(video)
    user.press(dock.track.earlier, settle=False)
    user.wait(lambda: "blobs" in user.viewer.layers)
    assert "identities" not in user.viewer.layers  # the window has had a turn in between
    user.close_dock()
    layers = user.viewer.layers
    assert [layer.name for layer in layers] == ["fish.mp4", "blobs", "tracks", "identities"]
    assert all(layer.visible for layer in layers) and layers["identities"].text.visible
    assert (sys.getswitchinterval(), gc.callbacks) == interpreter and not gc.get_freeze_count()


@pytest.mark.parametrize("changed", [False, True])
def test_track_takes_the_previews_estimate_unless_the_video_has_changed(
    user, video, monkeypatch, changed
):
    dock = user.open(video)
    user.type(dock.setup.form.animals.native, 3)
    dock.setup.form.override("method", "motion")
    user.wait(lambda: bool(dock.setup.preview.estimates(dock.setup.settings(), "")))
    taken, take = [], _choose.take_samples
    monkeypatch.setattr(_choose, "take_samples", lambda *given: taken.append(1) or take(*given))
    if changed:
        os.utime(video, (0, 0))
    user.press(dock.track.track)
    assert len(taken) == changed
    again = idtrack.track(video, 3, out=video.with_name("again"), method="motion")
    assert np.array_equal(idtrack.load(video.with_suffix(".idtrack")).xy, again.xy, equal_nan=True)
