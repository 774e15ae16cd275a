"""idtrack import"""

import argparse
import sys

from ._outcome import summarise

HELP = "make a result of another tracker's trajectories"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="trajectories of idtracker.ai (or its output folder), idTracker, SLEAP or DeepLabCut, "
        "a MOT file, or a CSV with frame, individual, x and y",
    )
    add("--out", required=True, metavar="DIR", help="the result folder")
    add("--video", nargs="+", default=(), metavar="VIDEO", help="the recording, or its parts")
    add("--fps", metavar="RATE", help="frames a second, for a file that states none")
    add("--overwrite", action="store_true", help="replace even a corrected or a tracked result")


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..io.importing._importing import import_steps

    work = import_steps(options.file, options.out, options.video, options.fps, options.overwrite)
    with progress_bar(sys.stderr is not None and sys.stderr.isatty()) as show:
        result = run_to_end(work, show)
    report = result.report
    assert report.imported
    summarise(
        result,
        f"Read: {report.imported.file} ({report.imported.format})",
        f"Animals: {report.animals}, frames: {report.frames}, frames a second: {report.fps:g}",
    )
