"""The examples of each video, among the user's own data, so that no click is lost."""

from pathlib import Path

import platformdirs

from ...base._files import replacing, writing_to
from ...pipeline._digests import digest, video_digest
from ...settings._settings import Settings
from ...settings._settings_file import read_settings, settings_text
from ...video._part import ArraySource
from ...video._recording import Recording

_REMEDY = "Your examples would be lost when the viewer closes: use Advanced > Save settings."


def keep_examples(recording: Recording, settings: Settings) -> None:
    """With the body length, if the user gave one."""
    path = _path(recording)
    with writing_to(path, _REMEDY):
        if not settings.examples:
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(settings_text(settings).encode())


def with_kept_examples(recording: Recording, settings: Settings) -> Settings:
    path = _path(recording)
    if not path.is_file():
        return settings
    kept = read_settings(path)
    return settings.changed(
        **kept.model_dump(include={"examples", "body_length"}, exclude_none=True)
    )


def _path(recording: Recording) -> Path:
    """Moving or renaming the video changes nothing. The name of an array marks its pixels."""
    source = recording.source
    name = (
        digest(str(recording.paths[0])) if isinstance(source, ArraySource) else video_digest(source)
    )
    return (
        platformdirs.user_data_path("napari-idtrack", appauthor=False) / "examples" / f"{name}.toml"
    )
