"""Storing what the user changed in a panel of annotations."""

from collections.abc import Callable
from typing import Any

from ...base._errors import IdtrackError
from ...editing._annotating import annotated
from ...editing._open_result import OpenResult
from ...result._annotations import Annotations
from ...result._corrections import Annotate

# It is given the newest annotations, with any that a script has made meanwhile.
Parts = Callable[[Annotations], dict[str, Any]]


def store(result: OpenResult, parts: Parts, busy: bool) -> bool:
    """Whether that changed anything. napari's tools work even while the result is `busy`."""
    if busy:
        raise IdtrackError(
            "The result is busy, so that change was taken back. Make it again when the work has "
            "ended."
        )

    def decide() -> Annotate | None:
        now = result.identities.annotations
        new = annotated(result, **parts(now))
        return None if new == now else Annotate(annotations=new)

    return result.commit(decide)
