import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError

OPEN = "import os, sys, napari_idtrack as idtrack\ntracking = idtrack.load(sys.argv[1])\n"
TRY = """
before = tracking.xy.tobytes()
for change in (lambda: tracking.swap(0, 1, 2), tracking.save):
    try:
        change()
    except idtrack.IdtrackError as error:
        print(error)
assert tracking.xy.tobytes() == before
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def journal(saved_result):
    return next(saved_result.glob("data-*/corrections.jsonl"))


@posix
def test_a_correction_survives_the_killing_of_its_process(python, known_result):
    before = idtrack.load(known_result).xy
    done = python(OPEN + "tracking.swap(0, 1, 2); os.kill(os.getpid(), 9)", known_result)
    assert done.returncode == -9
    tracking = idtrack.load(known_result)
    assert_array_equal(tracking.xy, before[:, [1, 0, 2]])
    assert tracking.undo(), "the dead process holds no lock"


def test_a_journal_cut_anywhere_keeps_its_whole_lines_and_takes_more(known_result, journal):
    tracking = idtrack.load(known_result)
    tracking.swap(3, 1, 2)
    first, after_first = journal.read_bytes(), tracking.xy
    tracking.swap(9, 2, 3)
    both, after_both = journal.read_bytes(), tracking.xy
    cuts = [(both[:size], after_first) for size in range(len(first) - 1, len(both) - 1, 9)]
    for content, expected in [*cuts, (first + b"\0" * 50, after_first), (both[:-1], after_both)]:
        journal.write_bytes(content)
        tracking = idtrack.load(known_result)
        assert_array_equal(tracking.xy, expected)
        tracking.swap(0, 1, 3)
        assert_array_equal(idtrack.load(known_result).xy, expected[:, ::-1])


def test_a_journal_saved_by_a_windows_editor_still_counts(saved_result, journal):
    expected = idtrack.load(saved_result).xy
    journal.write_bytes(journal.read_text().replace("\n", "\r\n\r\n").encode("utf-8-sig"))
    assert_array_equal(idtrack.load(saved_result).xy, expected)


SWAP = {"action": "swap", "frame": 5, "a": 1, "b": 2, "start": 5, "stop": 10}
ADOPT = {"action": "adopt", "identity": 3, "fragment": 16, "start": 0, "stop": 15}
ADD = {"action": "add", "identity": 1, "frame": 5, "x": 1, "y": 1}


@pytest.mark.parametrize(
    "entry",
    [
        "swap",
        {"action": "merge"},
        *(SWAP | wrong for wrong in ({"a": 0}, {"b": 4}, {"start": -3}, {"stop": 31})),
        *(ADOPT | wrong for wrong in ({"identity": 0}, {"fragment": -1}, {"stop": 16})),
        *(ADD | wrong for wrong in ({"identity": 0}, {"frame": -1}, {"frame": 10**30})),
    ],
)
def test_a_line_that_cannot_be_meant_is_neither_skipped_nor_guessed_at(
    saved_result, journal, entry
):
    journal.write_text(json.dumps(entry) + "\n" + journal.read_text())
    with pytest.raises(IdtrackError, match=r"corrections\.jsonl has .*emove that line"):
        idtrack.load(saved_result)


@pytest.mark.parametrize("edit", [lambda lines: lines[1:], lambda lines: [b"\n\n", *lines]])
def test_a_journal_edited_while_open_is_not_spoiled(saved_result, journal, edit):
    tracking = idtrack.load(saved_result)
    edited = b"".join(edit(journal.read_bytes().splitlines(keepends=True)))
    journal.write_bytes(edited)
    with pytest.raises(IdtrackError, match="Open it again"):
        tracking.swap(0, 1, 2)
    assert journal.read_bytes() == edited


def test_two_trackings_of_one_folder_share_one_history(known_result):
    one, other = idtrack.load(known_result), idtrack.load(known_result)
    before = one.xy
    one.swap(0, 1, 2)
    other.swap(0, 2, 3)
    assert_array_equal(other.xy, before[:, [1, 2, 0]])
    one.save()
    assert_array_equal(one.xy, other.xy)
    assert one.undo() and other.undo() and not one.undo()
    assert_array_equal(one.xy, before)


def test_writers_at_the_same_moment_lose_nothing(known_result, journal):
    def correct(identity):
        tracking = idtrack.load(known_result)
        for frame in range(30):
            tracking.swap(frame, identity, 3)

    with ThreadPoolExecutor() as pool:
        list(pool.map(correct, [1, 2]))
    entries = [json.loads(line) for line in journal.read_text().splitlines()]
    made = sorted((entry["a"], entry["frame"]) for entry in entries)
    assert made == [(identity, frame) for identity in (1, 2) for frame in range(30)]


def test_a_read_only_result_opens_and_refuses_changes(python, contents, saved_result):
    before = contents(saved_result)
    for path in [saved_result, *saved_result.rglob("*")]:
        path.chmod(0o555 if path.is_dir() else 0o444)
    done = python(OPEN + TRY, saved_result, obey_permissions=True)
    assert done.returncode == 0, done.stderr
    correcting, saving = done.stdout.splitlines()
    assert "correct a copy" in correcting and "trajectories.csv cannot be written" in saving
    assert contents(saved_result) == before


@posix
def test_a_full_disk_is_reported_and_spoils_nothing(python, contents, saved_result, journal):
    before, room = contents(saved_result), journal.stat().st_size + 20
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    done = python(OPEN + limit + TRY, saved_result)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("cannot be written") == 2
    assert contents(saved_result) == before


@pytest.mark.parametrize("name", [".", "report.json", "data-*/corrections.jsonl"])
def test_what_may_not_be_read_is_reported(python, saved_result, name):
    path = saved_result if name == "." else next(saved_result.glob(name))
    path.chmod(0)
    done = python(OPEN, saved_result, obey_permissions=True)
    path.chmod(0o700)
    last = done.stderr.splitlines()[-1]
    assert "IdtrackError" in last and "read" in last
