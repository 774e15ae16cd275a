"""idtrack demo"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from ..base._errors import IdtrackError
from ._outcome import summarise

HELP = "simulate a video, track it and show it"


def describe(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--no-viewer", action="store_true", help="only write the result and a picture"
    )
    command.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        default=Path("idtrack-demo"),
        help="the result folder (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> None:
    from .._track import track
    from ..base._files import whole_path
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..gui._launch import has_display, view
    from ..pipeline._picture import write_picture
    from ..result._folder import has_corrections
    from ..simulate._sample import sample_video
    from ..simulate._scenes import SCENES
    from ..video._recording import open_recording

    if has_corrections(whole_path(options.out)):
        raise IdtrackError(
            f"{options.out} holds corrections. Open it with 'idtrack view', or choose another "
            "folder with --out."
        )
    with progress_bar() as show:
        video = run_to_end(sample_video(), show)
    tracking = track(video, SCENES["sample"].animals, out=options.out, progress=True)
    summarise(tracking)
    picture = tracking.folder / "paths.png"
    with closing(open_recording(video)) as recording:
        write_picture(tracking.xy, next(recording.grey([recording.frames - 1])), picture)
    print(f"Picture of the paths: {picture}")
    if options.no_viewer:
        return
    if has_display():
        sys.stdout.flush()  # napari may stay open for hours
        view(tracking.folder)
    else:
        print("There is no display, so napari was not opened. On a desktop, use idtrack view.")
