"""Exporting and importing again. Most results here were imported, so have no blobs nor video."""

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack._tracking import wrap
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.io.writers._formats import FORMATS
from napari_idtrack.render._render import render_steps

WITH_NAMES = ("csv", "idtrackerai-npy", "idtrackerai-h5", "idtracker-mat", "sleap-h5", "dlc-csv")
AWKWARD = ["=1+1", 'a,"b";c', "nan", "007", "魚 🐟", "5% #1", "../x", "-", "1", "NA"]


def walks(frames, animals):
    random = np.random.default_rng(0)
    return random.uniform(20, 60, (animals, 2)) + random.normal(size=(frames, animals, 2)).cumsum(0)


@pytest.fixture
def imported(tmp_path):
    def run(xy, **options):
        np.save(tmp_path / "bare.npy", xy)
        return wrap(
            run_to_end(import_steps(tmp_path / "bare.npy", tmp_path / "first.idtrack", **options))
        )

    return run


@pytest.fixture(params=FORMATS)
def format(request):
    return request.param


@pytest.fixture
def again(export, format, tmp_path):
    return lambda tracking, **options: wrap(
        run_to_end(import_steps(export(tracking, format, **options), tmp_path / "again.idtrack"))
    )


def test_a_corrected_result_comes_back(tracking, case, again, format):
    options, xy, _ = case
    back = again(tracking, **options)
    assert_allclose(back.xy, xy, atol=6e-4)
    if format in WITH_NAMES:
        assert back.annotations.names == tracking.annotations.names


def test_awkward_names_come_back(imported, again, format):
    tracking = imported(walks(5, len(AWKWARD)))
    tracking.annotate(names=dict(enumerate(AWKWARD, 1)))
    back = again(tracking)
    assert_allclose(back.xy, tracking.xy, atol=6e-4)
    assert list(back.annotations.names.values()) == (AWKWARD if format in WITH_NAMES else [])


def test_one_animal_comes_back(imported, again):
    xy = walks(2, 1)
    assert_allclose(again(imported(xy)).xy, xy, atol=6e-4)


def test_unseen_animals_and_empty_frames_keep_their_places(imported, again, format):
    xy = walks(12, 5)
    xy[:, [0, 2, 4]] = xy[:2] = xy[6] = xy[-2:] = np.nan
    expected = xy[:-2, [1, 3]] if format == "mot" else xy  # it has lines only for what is seen
    assert_allclose(again(imported(xy)).xy, expected, atol=6e-4)


def test_an_import_keeps_its_file_and_asks_for_its_video(imported, tmp_path):
    tracking = imported(walks(5, 2))
    with pytest.raises(idtrack.IdtrackError, match="the file that was imported"):
        run_to_end(export_steps(tracking._result, tmp_path / "bare.npy", "idtrackerai-npy"))
    with pytest.raises(idtrack.IdtrackError, match="import --video"):
        run_to_end(render_steps(tracking._result, tmp_path / "out.mp4"))


def test_an_import_is_rendered_on_a_video_of_odd_size(imported, write_video, tmp_path):
    xy = walks(4, 3)
    xy[:, 1], xy[0, 2] = np.nan, (-500, -500)
    video = write_video(tmp_path / "odd.mkv", np.full((4, 75, 91, 3), 99, np.uint8))
    tracking = imported(xy, video=[video])
    with av.open(
        str(run_to_end(render_steps(tracking._result, tmp_path / "out.mov")))
    ) as container:
        assert [(frame.height, frame.width) for frame in container.decode()] == [(76, 92)] * 4
    assert (
        len(
            list(
                run_to_end(
                    render_steps(tracking._result, tmp_path / "each", individuals=True)
                ).glob("*")
            )
        )
        == 3
    )
