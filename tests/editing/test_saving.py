import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.editing._saving import is_saved, save_copy, save_table


def test_a_copy_has_the_history_and_goes_its_own_way(contents, saved_result, tmp_path):
    tracking, before = idtrack.load(saved_result), contents(saved_result)
    copy = idtrack.load(run_to_end(save_copy(tracking._result, tmp_path / "copy")))
    assert_array_equal(copy.xy, tracking.xy)
    assert copy.redo()
    assert contents(saved_result) == before


def test_saving_spares_another_result(contents, saved_result, tiny_result):
    tracking, before = idtrack.load(tiny_result), contents(saved_result)
    with pytest.raises(IdtrackError, match="holds corrections"):
        run_to_end(save_copy(tracking._result, saved_result))
    with pytest.raises(IdtrackError, match="belongs to the result"):
        run_to_end(save_table(tracking._result, saved_result / "trajectories.csv"))
    assert contents(saved_result) == before


def test_a_lost_settings_file_is_not_blamed_on_the_copys_folder(saved_result, tmp_path):
    (saved_result / "settings.toml").unlink()
    with pytest.raises(IdtrackError, match=r"has lost its settings\.toml"):
        run_to_end(save_copy(idtrack.load(saved_result)._result, tmp_path / "copy"))


def test_a_result_counts_as_saved_until_it_is_corrected(tiny_result):
    tracking = idtrack.load(tiny_result)
    assert is_saved(tracking._result)
    tracking.swap(0, 1, 2)
    assert not is_saved(tracking._result)
