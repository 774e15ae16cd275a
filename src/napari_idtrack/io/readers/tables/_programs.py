"""What programs call the columns of their tables.

Names are as `plain` leaves them, without a unit, and the first that a table has is taken.
"""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Program:
    format: str
    marks: tuple[str, ...]  # columns that together tell its tables from all others
    frame: tuple[str, ...] = ("frame",)
    individual: tuple[str, ...] = ()
    x: tuple[str, ...] = ("x",)
    y: tuple[str, ...] = ("y",)
    time: tuple[str, ...] = ("time",)
    in_seconds: bool = True  # a time whose unit is not named
    arena: tuple[str, ...] = ("arena",)  # in each of which the individuals are numbered anew
    likelihood: tuple[str, ...] = ()
    # The whole names of the columns of keypoints, or of animals that stand side by side.
    keypoints: re.Pattern[str] | None = None
    half_length: tuple[str, ...] = ()  # of the body
    status: tuple[str, ...] = ()  # a code, which is `seen` unless the position is estimated
    seen: int = 0
    infinity: bool = False  # stands for a missing animal
    untracked: bool = False  # rows may belong to no track
    has_every_frame: bool = False  # that was tracked, so it began at the first
    note: str = ""  # for the user
    unit_note: str = ""  # for the user, if the table names no unit of length


ANY = Program(
    "csv",
    ("x", "y"),
    frame=("frame", "frameidx", "frameindex", "framenumber", "frameid"),
    individual=("individual", "identity", "id", "animal", "track", "trackid", "particle"),
    x=("x", "posx", "xpos", "positionx", "centroidx", "xcentroid"),
    y=("y", "posy", "ypos", "positiony", "centroidy", "ycentroid"),
    likelihood=("likelihood", "confidence", "score"),
)
SLEAP = Program(
    "sleap-csv",
    ("frameidx", "instancescore"),
    frame=("frameidx",),
    individual=("track",),
    keypoints=re.compile(r"(?P<part>.+)\.(?P<axis>x|y|score)", re.IGNORECASE),
    untracked=True,
)
TOXTRAC = Program(
    "toxtrac-txt",
    ("arena", "track", "posx", "posy", "label"),
    individual=("track",),
    x=("posx",),
    y=("posy",),
    status=("label",),
    seen=1,
)
# Its table in pixels has no header.
TOXTRAC_HEADER = ["frame", "arena", "track", "posx", "posy", "label"]
TREX = Program(
    "trex-csv",
    ("frame", "xwcentroid"),
    x=("xwcentroid", "xcentroid", "xpcentroid", "x"),  # the last is the head
    y=("ywcentroid", "ycentroid", "ypcentroid", "y"),
    status=("missing",),
    infinity=True,
    note="TRex's centimetres are true only if its setting cm_per_pixel was.",
)
PROGRAMS = (
    SLEAP,
    TOXTRAC,
    TREX,
    Program(
        "trackmate-csv",
        ("trackid", "positionx", "positiony", "positiont"),
        individual=("trackid",),
        x=("positionx",),
        y=("positiony",),
        time=("positiont",),
        in_seconds=False,
        untracked=True,
        unit_note="TrackMate gives positions in the image's own unit, which this file does not "
        "name. They are taken as pixels.",
    ),
    Program(
        "fasttrack-txt",
        ("imagenumber", "xbody", "ybody"),
        frame=("imagenumber",),
        individual=("id",),
        x=("xbody",),
        y=("ybody",),
        half_length=("bodymajoraxislength",),
    ),
    Program("animalta-csv", ("frame", "arena", "ind"), individual=("ind",), has_every_frame=True),
    Program(
        "animalta-csv",
        ("frame", "time", "xarena"),
        has_every_frame=True,
        keypoints=re.compile(
            r"(?P<axis>[xy])[ _](?P<animal>arena\d+[ _].+?)([ _](?P<part>head|tail|part\d+))?",
            re.IGNORECASE,
        ),
    ),
    Program(
        "animalta-csv",
        ("frame", "time", "distance", "speed", "moving"),
        x=("x", "xsmoothed"),
        y=("y", "ysmoothed"),
        has_every_frame=True,
        unit_note="AnimalTA's detailed data are in the unit of its scale, which this file does not "
        "name. They are taken as pixels. Its file of coordinates is in pixels.",
    ),
)

_NUMBERED_ARENA = re.compile(r"(?<=^xarena)\d.*")


def program_of(names: list[str]) -> Program:
    """`names` are those of a header."""
    have = {_NUMBERED_ARENA.sub("", name) for name in names}
    return next((program for program in PROGRAMS if have >= set(program.marks)), ANY)
