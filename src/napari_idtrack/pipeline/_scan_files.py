"""Detection on disk: the chunks finished so far, and in the end the whole."""

from itertools import count
from pathlib import Path

import numpy as np

from ..base._drives import remove
from ..base._progress import Work
from ..engine.detect._chunks import Chunk, Scan
from ..result._pixels import PixelFiles
from ..result._stages import SUFFIX, Stages, read_stage, write_stage

_STAGE = "detect"


class ScanFiles:
    """The pixel files hold the pixels of whichever scan has a stage file beside them."""

    def __init__(self, stages: Stages, key: str) -> None:
        self._stages, self._key, self._pixels = stages, key, PixelFiles(stages.data)
        self._chunks: list[Scan] = []

    def whole(self) -> Work[Scan | None]:
        """The finished scan of an earlier run."""
        stages, name = self._stages, self._stages.path(_STAGE, self._key).name
        for folder in (stages.data, *stages.earlier):
            scan = read_stage(folder / name, Scan)
            if scan and PixelFiles(folder).holds(scan.blobs.size.sum(axis=0)):
                if folder != stages.data:
                    self._forget(set())
                    yield from self._pixels.share(PixelFiles(folder))
                yield from stages.take(_STAGE, self._key, folder)
                return scan
        return None

    def resume(self) -> int:
        """How many chunks a stopped run finished. What it left beyond them is removed."""
        size = np.zeros(2, np.int64)
        for number in count():
            scan = read_stage(self._chunk_path(number), Scan)
            if not scan or not self._pixels.holds(size + scan.blobs.size.sum(axis=0)):
                break
            self._chunks.append(scan)
            size = size + scan.blobs.size.sum(axis=0)
        self._forget({self._chunk_path(number) for number in range(len(self._chunks))})
        self._pixels.cut(size)
        return len(self._chunks)

    def add(self, chunk: Chunk) -> None:
        self._pixels.append(chunk.runs, chunk.values)
        write_stage(self._chunk_path(len(self._chunks)), chunk.scan)
        self._chunks.append(chunk.scan)

    def finish(self) -> Scan:
        scan = Scan.joined(self._chunks)
        self._stages.keep(_STAGE, self._key, scan)
        self._forget({self._stages.path(_STAGE, self._key)})
        self._chunks = []
        return scan

    def _chunk_path(self, number: int) -> Path:
        return self._stages.path(_STAGE, f"{self._key}-{number}")

    def _forget(self, but: set[Path]) -> None:
        for path in set(self._stages.data.glob(f"{_STAGE}-*{SUFFIX}")) - but:
            remove(path)
