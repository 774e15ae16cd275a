from importlib.metadata import version

import napari_idtrack as idtrack
from napari_idtrack import analysis
from napari_idtrack.analysis.core._registry import ANALYSES

HEAVY = "{'torch', 'napari', 'qtpy', 'PyQt6', 'PySide6'}"


def test_importing_loading_and_correcting_need_neither_torch_qt_nor_napari(python, saved_result):
    done = python(
        "import sys\n"
        "from napari_idtrack import *\n"
        "import napari_idtrack.cli._cli\n"
        "load(sys.argv[1]).swap(0, 1, 2)\n"
        "load(sys.argv[1]).doubts()\n"
        f"print({HEAVY} & set(sys.modules))",
        saved_result,
    )
    assert done.stdout == "set()\n", done.stderr


def test_the_public_names_are_these():
    functions = ["import_trajectories", "load", "open_video", "track"]
    assert dir(idtrack) == ["IdtrackError", "Tracking", *functions]
    members = [name for name in dir(idtrack.Tracking) if not name.startswith("_")]
    assert members == [
        *("annotate", "annotations", "assign", "clear", "confirm", "coverage", "cut", "discard"),
        *("doubts", "estimated_accuracy", "export", "folder", "interpolate", "match", "move"),
        *("probability", "redetect", "redo", "save", "score", "solve", "split", "swap", "undo"),
        *("verdict", "warnings", "xy"),
    ]


def test_every_analysis_is_public_and_loads():
    others = ["Findings", "Paths", "bootstrap_interval", "paths_of", "permutation_test"]
    assert [getattr(analysis, name).__name__ for name in dir(analysis)] == sorted(
        [*ANALYSES, *others]
    )


def test_the_version_is_that_of_the_installed_package():
    assert idtrack.__version__ == version("napari-idtrack")
