"""idtrack demo"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._output import say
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
    import numpy as np

    from .._track import track
    from .._tracking import unwrap
    from ..base._files import whole_path
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..gui._launch import has_display, view
    from ..render._overview import write_png
    from ..render._panels import Panels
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
    summarise(result := unwrap(tracking))
    picture = tracking.folder / "paths.png"
    frames = np.arange(result.report.frames)
    with closing(open_recording(video)) as recording:
        (last,) = recording.pictures([frames[-1]])
    panels = Panels(result.xy, result.report, zoom=1)
    write_png(panels.paths(frames, frames[-1], last)[0], picture)
    say(f"Picture of the paths: {picture}")
    if options.no_viewer:
        return
    if has_display():
        sys.stdout.flush()  # napari may stay open for hours
        view(tracking.folder)
    else:
        say("There is no display, so napari was not opened. On a desktop, use idtrack view.")
