"""The formats by name. This imports nothing heavy, since every `idtrack --help` reads it."""

from typing import NamedTuple


class Format(NamedTuple):
    title: str
    ending: str  # of the name that is offered; napari tells the formats apart by it


FORMATS = {
    "csv": Format("Tidy CSV", ".csv"),
    "idtrackerai-npy": Format("idtracker.ai npy", ".npy"),
    "idtrackerai-h5": Format("idtracker.ai HDF5", ".h5"),
    "idtracker-txt": Format("idTracker text", ".txt"),
    "idtracker-mat": Format("idTracker MATLAB", ".mat"),
    "sleap-h5": Format("SLEAP analysis HDF5", ".analysis.h5"),
    "dlc-csv": Format("DeepLabCut CSV", ".dlc.csv"),
    "mot": Format("MOTChallenge text", ".mot.txt"),
}
