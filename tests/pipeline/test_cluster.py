"""A real scheduler and two workers, on loopback."""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from distributed import Client

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.pipeline._cluster import Cluster
from napari_idtrack.pipeline._run import run
from napari_idtrack.settings._settings import Settings

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
BY_MOTION = Settings(animals=3, method="motion")


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOCAL]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = {
            name: start(
                "worker",
                address,
                "--nthreads",
                1,
                "--memory-limit",
                0,
                "--no-nanny",
                "--name",
                name,
            )
            for name in "ab"
        }
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=180)

        def kill_a_busy_worker():
            busy = wait_for(lambda: [w for w, tasks in client.processing().items() if tasks])
            workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()

        yield SimpleNamespace(
            address=address, client=client, scheduler=scheduler, kill_one=kill_a_busy_worker
        )


def chunks(folder):
    return len(list(folder.glob("data-*/detect-*-*.stage")))


def test_the_chunks_of_one_video_outlive_a_worker(
    cluster, long_video, long_outcome, outcome, tmp_path
):
    out = tmp_path / "out"
    work = run([long_video], BY_MOTION, out, scheduler=cluster.address)
    next(progress for progress in work if progress.stage == "Finding animals")
    next(work)  # hands out the first chunks
    cluster.kill_one()
    run_to_end(work)
    assert len(cluster.client.nthreads()) == 1
    assert outcome(out) == long_outcome


@pytest.mark.slow
def test_the_videos_of_a_batch_outlive_a_worker(cluster, long_video, long_table, tmp_path):
    videos = [str(shutil.copy(long_video, tmp_path / f"{name}.mp4")) for name in "xyz"]
    out = tmp_path / "out"
    options = ["--out", str(out), "--animals", "3", "--scheduler", cluster.address]
    with ThreadPoolExecutor() as pool:
        status = pool.submit(main, ["batch", *videos, str(tmp_path / "absent.mp4"), *options])
        wait_for(lambda: len(list(out.glob("*/data-*/estimate-*"))) >= 2)
        cluster.kill_one()
        assert status.result() == 1
    assert [(out / f"{name}.idtrack/trajectories.csv").read_bytes() for name in "xyz"] == [
        long_table
    ] * 3
    assert (out / "summary.csv").read_text(encoding="utf-8").count(",tracked,") == 3
    assert any(json.loads(path.read_text())["reused"] for path in out.glob("*/report.json"))


def test_a_lost_scheduler_is_named_and_this_computer_can_finish(
    cluster, long_video, long_outcome, outcome, tmp_path
):
    out = tmp_path / "out"
    work = run([long_video], BY_MOTION, out, scheduler=cluster.address)
    next(_ for _ in work if chunks(out) == 2)
    cluster.scheduler.kill()
    with pytest.raises(IdtrackError, match="scheduler was lost"):
        run_to_end(work)
    assert chunks(out) >= 2
    idtrack.track(long_video, 3, out=out, method="motion")
    assert outcome(out) == long_outcome


def test_a_file_that_a_worker_cannot_read_is_not_a_lost_scheduler(cluster, tmp_path):
    with closing(Cluster(cluster.address)) as connection:
        task = connection.submit(open, str(tmp_path / "absent.mp4"))
        with pytest.raises(IdtrackError, match=r"The worker on .* failed .*absent\.mp4"):
            task.result()


def test_without_the_extra_the_message_names_it(monkeypatch, tiny_video, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(IdtrackError, match="pip install distributed"):
        idtrack.track(tiny_video, 3, out=tmp_path, scheduler="tcp://127.0.0.1:8786")
