import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

from napari_idtrack.pipeline import _compile_ahead

SAME_TYPES = """
import sys
import napari_idtrack._track
from napari_idtrack.pipeline import _compile_ahead

_compile_ahead.rehearse()
assert not {"scipy.ndimage", "scipy.optimize", "scipy.spatial"} & set(sys.modules)
loops = [value for value in vars(_compile_ahead).values() if hasattr(value, "signatures")]
assert [len(loop.signatures) for loop in loops] == [1] * 8
napari_idtrack.track(sys.argv[1], 3, out=sys.argv[2])
assert [len(loop.signatures) for loop in loops] == [1] * 8, [loop.signatures for loop in loops]
"""
SAVED = """
from napari_idtrack.base._compiled import is_saved
from napari_idtrack.engine.link import _chains

assert not is_saved(_chains)
_chains.chain_numbers(2, [0], [1])
assert is_saved(_chains)
"""


def test_the_rehearsal_compiles_the_loops_as_a_run_needs_them(tiny_video, tmp_path):
    subprocess.run([sys.executable, "-c", SAME_TYPES, tiny_video, tmp_path], check=True)


def test_loops_count_as_saved_only_once_they_are(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", SAVED], check=True, env=variables)


@pytest.mark.parametrize(("threads", "helpers"), [(None, 1), (2, 1), (1, 0)])
def test_no_second_process_compiles_under_a_limit_of_one_thread(monkeypatch, threads, helpers):
    threading = Mock()
    monkeypatch.setattr(_compile_ahead, "threading", threading)
    monkeypatch.setattr(_compile_ahead, "cores", lambda: 4)
    monkeypatch.setattr(_compile_ahead, "is_saved", lambda module: False)
    _compile_ahead.compile_ahead.__wrapped__(threads)
    assert threading.Thread.call_count == helpers
