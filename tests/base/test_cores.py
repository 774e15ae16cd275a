import json
import threading

import cv2
import pytest
from threadpoolctl import threadpool_info

import napari_idtrack as idtrack
from napari_idtrack.base import _cores
from napari_idtrack.base._cores import cores, decoder_threads, in_parallel, limited
from napari_idtrack.cli._cli import main
from napari_idtrack.pipeline._run import run
from napari_idtrack.settings._settings import Settings
from napari_idtrack.video._packets import PacketReader


def threads_of_libraries():
    blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    return [cv2.getNumThreads(), *blas]


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(_cores, "available_cores", lambda: 8)


def test_one_thread_holds_at_every_step_and_gives_the_same_table(
    eight_cores, monkeypatch, long_video, long_table, tmp_path
):
    decoders, close = set(), PacketReader.close

    def closing(reader):
        decoders.add(reader.stream.codec_context.thread_count)
        close(reader)

    monkeypatch.setattr(PacketReader, "close", closing)
    before, stages = threads_of_libraries(), set()
    for progress in run([long_video], Settings(animals=3, threads=1), tmp_path):
        if progress.stage not in stages:
            stages.add(progress.stage)
            assert cores() == 1 and set(threads_of_libraries()) == {1}
    assert decoders == {1} and len(stages) > 3
    assert (tmp_path / "trajectories.csv").read_bytes() == long_table
    assert (cores(), threads_of_libraries()) == (8, before)


def test_the_lowest_limit_holds_in_whatever_order_they_end(eight_cores):
    before, first, second = threads_of_libraries(), limited(3), limited(20)
    first.__enter__()
    second.__enter__()
    assert (cores(), decoder_threads()) == (3, 2)
    first.__exit__(None, None, None)
    assert cores() == 8 and set(threads_of_libraries()) == {1}
    second.__exit__(None, None, None)
    assert threads_of_libraries() == before


def test_with_one_core_nothing_works_beside_the_caller():
    with limited(1):
        workers = set(in_parallel(lambda _: threading.get_ident(), range(5)))
    assert workers == {threading.get_ident()}


def test_another_number_of_threads_repeats_nothing(tiny_video, tmp_path, capsys):
    options = [str(tiny_video), "--animals", "3", "--method", "motion", "--out"]
    assert main(["batch", *options, str(tmp_path), "--threads", "1"]) == 0
    result = tmp_path / "fish.idtrack"
    assert "threads = 1" in (result / "settings.toml").read_text()
    assert main(["batch", *options, str(tmp_path), "--threads", "2"]) == 0
    assert "done before" in capsys.readouterr().out
    assert main(["track", *options, str(result)]) == 0
    reused = json.loads((result / "report.json").read_text())["reused"]
    assert reused == ["estimate", "detect", "link", "identify"]
    assert "threads" not in (result / "settings.toml").read_text()


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "all"])
def test_an_impossible_number_of_threads_is_explained(tiny_video, tmp_path, threads):
    with pytest.raises(idtrack.IdtrackError, match=r"'threads' cannot be.*this many cores"):
        idtrack.track(tiny_video, 3, out=tmp_path, threads=threads)


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, [2]),
        ("0::/", {"cpu.max": "max 100000\n"}, []),
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/cpu.max": "50000 100000"}, [1]),
        (
            "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            [3],
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_the_quota_of_a_container_is_found(tmp_path, groups, files, quotas):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert _cores._quotas(tmp_path) == quotas


def test_a_quota_lowers_the_cores(monkeypatch, tmp_path):
    assert _cores._quotas(tmp_path) == []  # as on Windows and macOS
    monkeypatch.setattr(_cores, "_quotas", lambda root: [4, 1])
    assert cores() == decoder_threads() == 1
