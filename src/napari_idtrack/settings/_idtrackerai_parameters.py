"""The parameter files of idtracker.ai 5 and 6, in the terms of our settings.

An empty string there means unset. With use_bkg, the one threshold is written as [0, t] by early
releases and as [t, 255] by later ones. resolution_reduction has applied to the frames before
areas were measured, or only to the crops, and a file does not say which release wrote it.
"""

from difflib import get_close_matches
from math import inf
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from ..base._errors import IdtrackError
from ._settings import MAX_ANIMALS, Settings

_LARGEST_AREA = 1e9
_LISTED_KEYS = 40
_Level = Annotated[float, Field(ge=0, strict=True)]
_Frame = Annotated[int, Field(ge=0, strict=True)]


class _Parameters(BaseModel):
    """Those that mean something here. Each description is an example."""

    number_of_animals: int = Field(default=0, ge=0, le=MAX_ANIMALS, strict=True, description="8")
    intensity_ths: tuple[_Level, _Level] | None = Field(default=None, description="[0, 130]")
    area_ths: tuple[_Level, _Level] | None = Field(default=None, description="[150, inf]")
    use_bkg: bool | None = Field(default=None, description="true")
    tracking_intervals: list[tuple[_Frame, _Frame]] | tuple[_Frame, _Frame] = Field(
        default=[], description="[[0, 500], [800, 1200]]"
    )
    roi_list: list[str] | str = Field(
        default=[], description='["+ Polygon [[0, 0], [90, 0], [90, 70]]"]'
    )
    exclusive_rois: bool = Field(default=False, description="true")
    exclusive_roi: bool = Field(default=False, description="true")  # as its manual once had it
    track_wo_identities: bool = Field(default=False, description="true")
    resolution_reduction: float = Field(default=1, ge=0.001, le=1, description="0.5")


_OF_NO_USE = {
    *("name", "session", "video_paths", "output_dir", "data_policy", "check_segmentation"),
    *("background_subtraction_stat", "number_of_frames_for_background", "protocol3_action"),
    *("number_of_parallel_workers", "frames_per_episode", "knowledge_transfer_folder"),
    *("identity_transfer", "id_image_size", "add_time_column_to_csv"),
    *("convert_trajectories_to_csv_and_json", "bounding_box_images_in_ram"),
}
_OURS = Settings.model_fields.keys() - {"device"}


def is_parameter_file(table: dict[str, Any]) -> bool:
    """Whether any key marks it as one. `name` alone could be a slip in a file of ours."""
    return bool(table.keys() & {*_Parameters.model_fields, "video_paths"})


def translate(table: dict[str, Any]) -> tuple[dict[str, Any], list[str], bool]:
    """The values of our settings, remarks for the user, and whether the regions are exclusive.

    Settings of ours may have been added to the file. Their misspellings are then mistakes, as in
    any file of ours.
    """
    given = _checked({key: value for key, value in table.items() if value != ""})
    values, notes = _values(given), []
    others = [key for key in table if key not in _Parameters.model_fields and key != "device"]
    ours = [key for key in others if key not in _OF_NO_USE] if table.keys() & _OURS else []
    for key in ours:
        if key in values:
            raise IdtrackError(
                f"The setting '{key}' is given both by that name and by idtracker.ai's. "
                "Remove one of the two."
            )
        values[key] = table[key]
    if given.area_ths:  # the limits were chosen for blobs that nothing had tidied
        values = {"join": 0, "trim": 0} | values

    ignored = [key for key in others if key not in ours]
    device = str(table.get("device", "")).strip().lower()
    if device in ("auto", "cpu", "cuda", "mps"):
        values["device"] = device
    elif device:
        ignored.append("device")
    if given.resolution_reduction < 1:
        ignored.append("resolution_reduction")
        if given.area_ths:
            notes.append(
                "With resolution_reduction, area_ths may count reduced pixels or full-size ones, "
                f"so areas from {values['area'][0]:g} to {values['area'][1]:g} full-size pixels "
                "are taken, which covers both."
            )
    if ignored:
        more = " and more" if len(ignored) > _LISTED_KEYS else ""
        names = ", ".join(map(_named, ignored[:_LISTED_KEYS]))
        notes.insert(0, f"These idtracker.ai parameters were ignored: {names}{more}.")
    return values, notes, bool(given.roi_list) and (given.exclusive_rois or given.exclusive_roi)


def _checked(table: dict[str, Any]) -> _Parameters:
    try:
        return _Parameters.model_validate(table)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        limit = f", up to {MAX_ANIMALS}" if key == "number_of_animals" else ""
        raise IdtrackError(
            f"The idtracker.ai parameter '{key}' cannot be {table[key]!r:.60}. "
            f"Write it as in {key} = {_Parameters.model_fields[key].description}{limit}."
        ) from None


def _values(given: _Parameters) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if given.number_of_animals:
        values["animals"] = given.number_of_animals
    if given.intensity_ths or given.use_bkg is not None:
        values["background"] = bool(given.use_bkg)
    if given.intensity_ths:
        values |= _thresholds(*given.intensity_ths, bool(given.use_bkg))
    if given.area_ths:
        low, high = given.area_ths
        values["area"] = (low, min(high / given.resolution_reduction**2, _LARGEST_AREA))
    if intervals := given.tracking_intervals:
        values["intervals"] = intervals if isinstance(intervals, list) else [intervals]
    if rois := given.roi_list:
        from ._idtrackerai_regions import regions  # OpenCV is slow to import

        values["regions"] = regions([rois] if isinstance(rois, str) else rois)
    if given.track_wo_identities:
        values["method"] = "motion"
    return values


def _thresholds(low: float, high: float, background: bool) -> dict[str, Any]:
    high = 255 if high == inf else high
    if not background:
        side = {(True, False): "dark", (False, True): "light"}.get((low == 0, high == 255))
        return {"intensity": (low, high)} | ({"polarity": side} if side else {})
    if (low == 0) == (high == 255):
        raise IdtrackError(
            f"With use_bkg there is one threshold, and intensity_ths = [{low:g}, {high:g}] does "
            "not say which. Write [t, 255] for pixels that differ from the background by over t."
        )
    return {"intensity": (int(min(low or high, 254)) + 1, 255)}  # ours includes its low limit


def _named(key: str) -> str:
    known = [*_Parameters.model_fields, *_OURS]
    near = [] if key in {*_OF_NO_USE, *known, "device"} else get_close_matches(key, known, 1, 0.8)
    shown = key[:60] if key.isprintable() else repr(key[:60])
    return f"{shown} (did you mean {near[0]}?)" if near else shown
