"""Print how quickly a real viewer answers, with each measure beside its limit.

It needs a display. On Linux without one:

    QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1200x24" python benchmarks/viewer.py
"""

import argparse
import gc
import multiprocessing
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import napari
import numpy as np
from inputs import CACHE, REAL, header, real, row, simulated, write_video
from long_result import ANIMALS, LAP, SIZE, long_result
from qtpy.QtCore import QEventLoop, Qt, QTimer
from qtpy.QtWidgets import QApplication
from vispy.gloo import gl

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.gui._launch import PLUGIN, WIDGET
from napari_idtrack.gui.review._scope import Scope
from napari_idtrack.gui.widgets._job import Job
from napari_idtrack.simulate._sample import SAMPLE, sample_video
from napari_idtrack.simulate._scenes import SCENES
from napari_idtrack.video._decoder import Decoder
from napari_idtrack.video._recording import open_recording

LONG = 18_000  # frames
GROUP = 250  # frames from one key frame to the next: x264's default
TICK_MS = 5
HOUR = 108_000  # frames
AS_QUICKLY = 1.5  # times as long, at most

MEASURES = {
    "Open, until drawn": ("open", "total"),
    "Then, until the doubts are ranked": ("first doubts", "total"),
    "The one full garbage collection that follows": ("collection", "total"),
    "Mean step, until drawn": ("step", "total"),
    "Mean step, without drawing": ("step", "rest"),
    "Mean step, without drawing or composing": ("step", "without_graphics"),
    "napari's own step, with only an image in memory, without drawing": ("napari", "rest"),
    "That without drawing or composing": ("napari", "without_graphics"),
    "Mean jump, until drawn": ("jump", "total"),
    "Mean jump, without drawing": ("jump", "rest"),
    "Mean next doubt, without drawing": ("next doubt", "rest"),
    "Mean confirmation, until the next doubt, without drawing": ("confirmation", "rest"),
    "The same, without drawing or composing": ("confirmation", "without_graphics"),
    "Slowest correction of 5, without drawing": ("correction", "rest"),
    "Slowest undo of 5, without drawing": ("undo", "rest"),
}
LIMITS = {
    ("open", "total"): 3000,
    ("first doubts", "total"): 3000,
    ("step", "rest"): 16,
    ("step", "without_graphics"): 16,
    ("confirmation", "rest"): 50,
    ("confirmation", "without_graphics"): 50,
    ("correction", "rest"): 100,
    ("undo", "rest"): 100,
}


class Span(NamedTuple):
    """Milliseconds."""

    total: float
    drawing: float  # the canvas
    composing: float  # putting it and the rest of the window on the screen

    @property
    def rest(self) -> float:
        return self.total - self.drawing

    @property
    def without_graphics(self) -> float:
        return self.rest - self.composing


class Bench:
    """A viewer with the dock, and a clock for the time that its canvas spends drawing."""

    def __init__(self) -> None:
        napari.settings._SETTINGS = napari.settings.NapariSettings(config_path=None)
        self.viewer = napari.Viewer()
        self.viewer.window.resize(1366, 768)
        self.dock = self.viewer.window.add_plugin_dock_widget(PLUGIN, WIDGET)[1]
        self._drawn = self._composed = self._began = 0.0
        canvas = self.viewer.window._qt_viewer.canvas
        canvas._scene_canvas.events.draw.connect(self._begin, position="first")
        canvas._scene_canvas.events.draw.connect(self._end_drawing, position="last")
        canvas.native.aboutToCompose.connect(self._begin)
        canvas.native.frameSwapped.connect(self._end_composing)
        self.settle()

    def clock(self) -> np.ndarray:
        """The difference of two readings is a `Span`."""
        return 1000 * np.array([time.perf_counter(), self._drawn, self._composed])

    def timed(self, act: Callable[[], object]) -> Span:
        """Until it is on the screen."""
        start = self.clock()
        act()
        QApplication.processEvents()
        return Span(*(self.clock() - start))

    def open(self, path: Path) -> None:
        self.viewer.open(path, plugin=PLUGIN)
        self.settle()

    def go_to(self, frame: int) -> None:
        self.viewer.window._qt_viewer.dims.slider_widgets[0].slider.setValue(int(frame))

    def settle(self, tick: Callable[[], object] = lambda: None) -> None:
        """Run the event loop until the dock has no work left, and all is drawn."""
        loop, timer, calm = QEventLoop(), QTimer(), 0

        def busy() -> bool:
            timers = (t for t in self.dock.findChildren(QTimer) if t.isSingleShot())
            jobs = self.dock.findChildren(Job)
            return any(job.busy for job in jobs) or any(t.isActive() for t in timers)

        def look() -> None:
            nonlocal calm
            tick()
            calm = 0 if self.dock.track.job.busy or busy() else calm + 1
            if calm == 3:
                loop.quit()

        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(look)
        timer.start(TICK_MS)
        loop.exec()
        timer.stop()

    def _begin(self, event: object = None) -> None:
        self._began = time.perf_counter()

    def _end_drawing(self, event: object) -> None:
        gl.glFinish()
        self._drawn += time.perf_counter() - self._began

    def _end_composing(self) -> None:
        self._composed += time.perf_counter() - self._began


def afresh(measure: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, which has loaded and drawn nothing yet."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def verdict(value: float, limit: float) -> str:
    return "yes" if value <= limit else "NO"


def review(folder: Path, frames: int) -> dict[str, Span]:
    bench = Bench()
    panel = bench.dock.review

    def mean(acts: Iterable[Callable[[], object]]) -> Span:
        return Span(*np.mean([bench.timed(act) for act in acts], axis=0))

    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:  # corrections are written at once
        copy = Path(shutil.copytree(folder, Path(scratch) / folder.name))

        def show() -> None:
            bench.viewer.open(copy, plugin=PLUGIN)
            while panel.reviewer.overlay is None:
                QApplication.processEvents()

        spans = {"open": bench.timed(show), "first doubts": bench.timed(bench.settle)}
        spans["collection"] = bench.timed(gc.collect)  # or it would fall into any one measure
        bench.go_to(frames - LAP + 50)
        bench.settle()
        spans["step"] = mean(partial(bench.go_to, frames - LAP + k) for k in range(51, 91))
        # Equally far from a key frame, whatever the length.
        laps = np.random.default_rng(0).integers(frames // LAP, size=15)
        targets = LAP * laps + 77 * np.arange(len(laps)) % LAP
        spans["jump"] = mean(partial(bench.go_to, frame) for frame in targets)

        bench.go_to(40)
        panel.pick.scope.choose(Scope.ONWARDS)  # which changes the most frames
        swaps, undos = [], []
        for pair in bench.dock.source.subject.overlay.result.xy[40, :10].reshape(5, 2, 2):
            for xy in pair:
                panel.reviewer.click(*xy)
            bench.settle()
            assert panel.pick.swap.isEnabled()
            swaps.append(bench.timed(panel.pick.swap.click))
            bench.settle()
            assert panel.undo.isEnabled()
            undos.append(bench.timed(panel.undo.click))
        for name, tries in (("correction", swaps), ("undo", undos)):
            spans[name] = max(tries, key=lambda span: span.rest)

        def confirm() -> None:
            assert panel.doubts.confirm.isEnabled()
            panel.doubts.confirm.click()
            while panel.doubts.job.busy:  # the doubts are ranked again in a thread
                time.sleep(0.001)
                QApplication.processEvents()

        def after_a_look(act: Callable[[], object]) -> Iterator[Callable[[], object]]:
            for _ in range(10):
                bench.settle()  # meanwhile the frame of the next doubt is read
                yield act

        spans["next doubt"] = mean(after_a_look(panel.doubts.next.click))
        spans["confirmation"] = mean(after_a_look(confirm))
        bench.settle()
    bench.viewer.layers.clear()
    bench.viewer.add_image(np.zeros((41, SIZE, SIZE), np.uint8), contrast_limits=(0, 255))
    bench.go_to(0)
    bench.settle()
    spans["napari"] = mean(partial(bench.go_to, frame) for frame in range(1, 41))
    return spans


def compare(animals: int, lengths: tuple[int, int], limits: dict[tuple[str, str], int]) -> None:
    """A measure without one of `limits` may take little longer in the longer result."""
    folders = {frames: long_result(frames, animals) for frames in lengths}
    for folder in folders.values():  # as tracking would have, which keeps its list of packets
        open_recording(folder.with_suffix(".mp4")).close()
    short, long = (afresh(review, folder, frames) for frames, folder in folders.items())
    header(f"{animals} animals, ms", *(f"{frames:,} frames" for frames in lengths), "Limit", "Met")
    for name, (key, part) in MEASURES.items():
        few, many = (getattr(spans[key], part) for spans in (short, long))
        limit = limits.get((key, part), AS_QUICKLY * few)
        row(name, round(few), round(many), round(limit), verdict(many, limit))


def long_groups(size: int) -> Path:
    """H.264 with B-frames, of a dark square that moves."""
    path = CACHE / f"groups-{size}.mp4"
    if not path.exists():
        picture = np.full((size, size), 200, np.uint8)
        picture[100:140, :40] = 50
        frames = (np.roll(picture, k, axis=1) for k in range(GROUP + 20))
        coding = {"preset": "ultrafast", "x264-params": f"keyint={GROUP}:scenecut=0:bframes=3"}
        write_video(frames, path.with_stem("unfinished"), **coding).rename(path)
    return path


def count_decoding(path: Path) -> dict[str, np.ndarray]:
    """Seeks and decoded frames for each step through a whole group, with the preview on."""
    bench, counts, decode_from = Bench(), np.zeros(2), Decoder._decode_from

    def counting(decoder: Decoder, key: int) -> Iterable[object]:
        counts[0] += 1
        for frame in decode_from(decoder, key):
            counts[1] += 1
            yield frame

    ways = {"forwards": range(10, GROUP + 11), "backwards": range(GROUP + 10, 9, -1)}
    found = {}
    with patch.object(Decoder, "_decode_from", counting):
        bench.open(path)
        # Drawing would take most of the time, and reads no frame.
        bench.viewer.window._qt_viewer.canvas.native.setUpdatesEnabled(False)
        for way, (first, *frames) in ways.items():
            bench.dock.source.subject.video.recording.close()  # empties the cache
            bench.go_to(first)
            bench.settle()
            counts[:] = 0
            for frame in frames:
                bench.go_to(frame)
                bench.settle()
            found[way] = counts / len(frames)
    return found


def stepping() -> None:
    header(f"H.264 in groups of {GROUP}", "Seeks a step", "Limit", "Decoded a step", "Limit", "Met")
    for size in (480, 2000):
        for way, (seeks, decoded) in afresh(count_decoding, long_groups(size)).items():
            met = verdict(max(seeks / 0.05, decoded / 3), 1)
            row(f"{size} x {size}, {way}", f"{seeks:.3f}", 0.05, decoded, 3, met)


def track(video: Path, animals: int) -> list[tuple[str, Span]]:
    """Every gap between the ticks of a quick timer, with the stage in which it began."""
    bench = Bench()
    panel, gaps = bench.dock.track, []
    stage, last = "Set-up", bench.clock()

    def tick() -> None:
        nonlocal stage, last
        now = bench.clock()
        gaps.append((stage, Span(*(now - last))))
        last = now
        if stage != "Set-up":
            stage = panel.progress.stage.text().split(":")[0].rstrip("\u2026")

    with tempfile.TemporaryDirectory() as scratch:
        bench.viewer.open(video, plugin=PLUGIN)
        bench.settle(tick)
        bench.dock.source.subject.video.folder = Path(scratch) / "result.idtrack"
        bench.dock.setup.form.animals.native.setText(str(animals))
        bench.settle(tick)
        stage = "Pressing Track"
        panel.track.click()
        bench.settle(tick)
        assert "identities" in bench.viewer.layers, bench.dock.message.text
    return gaps


def stalls(names: list[str]) -> None:
    header(
        *("Event loop, ms", "Longest stall", "Limit", "Met", "Its drawing", "Its stage"),
        *("Stalls over the limit", "Longest without drawing", "Longest before Track"),
    )
    for name in names:
        if name == "sample":
            video, animals = run_to_end(sample_video()), SAMPLE.animals
        else:
            case = real(name) if name in REAL else simulated(name, 0)
            video, animals = case.video, case.animals
        gaps = afresh(track, video, animals)
        before = max(span.total for stage, span in gaps if stage == "Set-up")
        run = [(span, stage) for stage, span in gaps if stage != "Set-up"]
        worst, stage = max(run)
        row(
            *(name, round(worst.total), 200, verdict(worst.total, 200), round(worst.drawing)),
            *(stage, sum(span.total > 200 for span, _ in run)),
            *(round(max(span.rest for span, _ in run)), round(before)),
        )


def main() -> None:
    usual = ["sample", "zebrafish8"] if os.environ.get("IDTRACK_TEST_DATA") else ["sample"]
    tables = ["long", "hour", "stepping", "stalls"]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    parser.add_argument(
        "--videos", nargs="+", choices=[*SCENES, *REAL], default=usual, help="to track, for stalls"
    )
    options = parser.parse_args()
    CACHE.mkdir(parents=True, exist_ok=True)
    if "long" in options.only:
        compare(ANIMALS, (LAP, LONG), LIMITS)
    if "hour" in options.only:
        compare(10, (HOUR // 9, HOUR), {})
    if "stepping" in options.only:
        stepping()
    if "stalls" in options.only:
        stalls(options.videos)


if __name__ == "__main__":
    main()
