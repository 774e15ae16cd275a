"""The manifest's writers. They save the result that the layers show, never the layers' data."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from napari.utils.notifications import show_info

from ..base._errors import IdtrackError
from ..base._progress import run_to_end
from ..editing._open_result import OpenResult
from ..editing._saving import save_copy
from ..io.writers._export import export_steps
from ..io.writers._formats import FORMATS
from ..result._folder import SUFFIX
from .layers._overlay import KEY
from .save._export_choices import choices_for

LayerData = tuple[Any, dict[str, Any], str]


def _export(format: str, path: str, layers: list[LayerData]) -> list[str]:
    with _reported():
        result, target = _result_of(layers), _with_suffix(Path(path), FORMATS[format].ending)
        chosen = choices_for(result)
        estimated, calibrated = chosen.estimated, chosen.calibrated
        run_to_end(export_steps(result, target, format, estimated=estimated, calibrated=calibrated))
    if calibrated or not estimated:  # chosen in another dialog, and maybe long ago
        unit = result.annotations.unit if calibrated else "pixels"
        show_info(
            f"{target.name} is in {unit}, {'with' if estimated else 'without'} the positions "
            "estimated in crossings, as chosen in the dock under More > Export."
        )
    return [str(target)]


write_table = partial(_export, "csv")
write_idtrackerai_npy = partial(_export, "idtrackerai-npy")
write_idtrackerai_h5 = partial(_export, "idtrackerai-h5")
write_idtracker_txt = partial(_export, "idtracker-txt")
write_idtracker_mat = partial(_export, "idtracker-mat")
write_sleap_h5 = partial(_export, "sleap-h5")
write_dlc_csv = partial(_export, "dlc-csv")
write_mot = partial(_export, "mot")


def write_copy(path: str, layers: list[LayerData]) -> list[str]:
    with _reported():
        return [str(run_to_end(save_copy(_result_of(layers), _with_suffix(Path(path), SUFFIX))))]


@contextmanager
def _reported() -> Iterator[None]:
    """napari takes a ValueError to mean that there is no writer, and drops its message."""
    try:
        yield
    except IdtrackError as error:
        raise OSError(str(error)) from None


def _with_suffix(path: Path, suffix: str) -> Path:
    """Add the suffix that some file dialogs leave out, unless that would replace a file unasked."""
    if path.suffix and suffix.endswith(path.suffix.lower()):  # .csv will do for .dlc.csv
        return path
    whole = path.with_name(path.name + suffix)
    if whole.exists():
        raise IdtrackError(f"{whole} exists. To replace it, give its name with the {suffix}.")
    return whole


def _result_of(layers: list[LayerData]) -> OpenResult:
    overlays = {state["metadata"].get(KEY) for _, state, _ in layers} - {None}
    if len(overlays) != 1:
        raise IdtrackError(
            f"These layers show {len(overlays) or 'no'} tracking results. Select a layer of one "
            "result, and choose File > Save Selected Layers; or choose another file type."
        )
    result: OpenResult = overlays.pop().result
    return result
