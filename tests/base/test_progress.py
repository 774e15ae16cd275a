import pytest

from napari_idtrack.base._progress import Progress, run_in_thread, run_to_end
from napari_idtrack.base._progress_bar import progress_bar


def test_a_patient_call_hands_on_its_result_or_its_error():
    assert run_to_end(run_in_thread(Progress("Adding"), lambda: 1 + 1)) == 2
    with pytest.raises(ZeroDivisionError):
        run_to_end(run_in_thread(Progress("Dividing"), lambda: 1 / 0))


def test_work_is_closed_when_showing_it_fails():
    work = (Progress("Counting", done, 3) for done in range(3))
    with pytest.raises(ZeroDivisionError):
        run_to_end(work, lambda progress: 1 / progress.done)
    assert list(work) == []


@pytest.mark.parametrize(("shown", "lines"), [(True, ["B", "C"]), (False, [])])
def test_a_log_gets_one_line_a_stage(capsys, shown, lines):
    with progress_bar(shown) as show:
        for stage in "ABBCBC":
            show(Progress(stage))
    out, err = capsys.readouterr()
    assert (out, err.removeprefix("A\n").split()) == ("", lines)
