"""idtrack import"""

import argparse
import sys

from ._outcome import summarise

HELP = "make a result of another tracker's trajectories"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "file",
        metavar="FILE_OR_FOLDER",
        help="the output of idtracker.ai, idTracker, SLEAP, DeepLabCut, TRex, FastTrack, ToxTrac, "
        "AnimalTA or TrackMate, a MOT file, or any table with frames and positions",
    )
    add("--out", required=True, metavar="DIR", help="the result folder")
    add("--video", nargs="+", default=(), metavar="VIDEO", help="the recording, or its parts")
    add("--fps", metavar="RATE", help="frames a second, for a file that states none")
    add("--animals", metavar="N", help="join the file's tracks into this many animals")
    add(
        "--min-likelihood",
        metavar="P",
        help="points under it are missing (default: 0.6 for DeepLabCut, no limit for others)",
    )
    add(
        "--columns",
        metavar="frame=NAME,individual=NAME,x=NAME,y=NAME",
        help="a table's own names for these, or their numbers from 1; also time, arena, "
        "likelihood, and first_frame=1 if its frames count from 1",
    )
    add("--overwrite", action="store_true", help="replace even a corrected or a tracked result")


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..io.importing._importing import import_steps

    work = import_steps(
        *(options.file, options.out, options.video, options.fps, options.overwrite),
        *(options.animals, options.min_likelihood, options.columns),
    )
    with progress_bar(sys.stderr is not None and sys.stderr.isatty()) as show:
        result = run_to_end(work, show)
    report = result.report
    assert report.imported
    summarise(
        result,
        f"Read: {report.imported.file} ({report.imported.format})",
        f"Animals: {report.animals}, frames: {report.frames}, frames a second: {report.fps:g}",
    )
