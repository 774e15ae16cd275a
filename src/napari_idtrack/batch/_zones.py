"""Giving each result of a batch the zones and the scale of one result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base._errors import IdtrackError
from ..base._files import writing_to
from ..base._progress import run_to_end
from ..editing._annotating import annotated
from ..editing._open_result import OpenResult
from ..editing._saving import save_steps
from ..result._annotations import Annotations
from ..result._corrections import Annotate, Renumber
from ..result._folder import count_as_uncorrected, has_corrections

# Each as the keywords of `annotated`, or nothing where it is not set.
_PARTS: dict[str, Callable[[Annotations], dict[str, Any]]] = {
    "zones": lambda notes: (
        {"zones": notes.zones, "repeated": notes.repeated} if notes.zones else {}
    ),
    "scale": lambda notes: {"scale": (notes.pixels_per_unit, 1, notes.unit)} if notes.unit else {},
}


class ZoneSource:
    """It is read once, since the batch may track that very result again."""

    def __init__(self, folder: Path) -> None:
        source = OpenResult(folder)
        self._name, self._shape = source.folder.name, source.report.frame_shape
        self._now = source.annotations
        made = (applied.correction for applied in source.identities.done)
        self._earlier = [one.annotations for one in made if isinstance(one, Annotate | Renumber)]
        if not (self._now.zones or self._now.unit):
            raise IdtrackError(
                f"{self._name} has no zones and no scale to give. Draw them in napari, or give "
                "them with annotate in Python."
            )

    def give(self, folder: Path) -> list[str]:
        """Zones or a scale that the user set there are kept. Says what was not given."""
        result = OpenResult(folder)
        if (shape := result.report.frame_shape) != self._shape:
            raise IdtrackError(
                f"Its frames have {shape[1]} by {shape[0]} pixels, and those of {self._name} "
                f"{self._shape[1]} by {self._shape[0]}. Draw its own zones and scale."
            )
        corrected, kept = has_corrections(folder), []

        def decide() -> Annotate | None:
            now, parts = result.identities.annotations, dict[str, Any]()
            for name, part in _PARTS.items():
                if corrected and part(now) and part(now) not in map(part, self._earlier):
                    kept.extend([name] * bool(part(self._now)))
                else:
                    parts |= part(self._now)
            new = annotated(result, **parts)
            return None if new == now else Annotate(annotations=new)

        if result.commit(decide):
            if not corrected:
                with writing_to(folder):
                    count_as_uncorrected(result.data)
            run_to_end(save_steps(result))
        return [f"It keeps its own {name}, unlike {self._name}'s." for name in kept]
