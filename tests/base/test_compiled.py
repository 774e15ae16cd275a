import errno
import os
import runpy

import pytest
from numba.core import caching, config

CODE = """\
from napari_idtrack.base._compiled import compiled
@compiled
def twice(x):
    return 2 * x
"""


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "loop.py").write_text(CODE)
    return tmp_path / "loop.py"


def test_compiled_code_is_kept_for_the_next_run(source, monkeypatch):
    monkeypatch.syspath_prepend(source.parent)
    for hits in (0, 1):
        twice = runpy.run_module("loop", run_name=__name__)["twice"]
        assert twice(2) == 4 and twice.stats.cache_hits.total() == hits


def test_a_read_only_package_and_home_need_no_cache(source, python):
    source.write_text(CODE + "print(twice(2))")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(source.parent))
    source.parent.chmod(0o555)
    code = "import runpy, sys; runpy.run_path(sys.argv[1])"
    done = python(code, source, obey_permissions=True, env=os.environ | homes)
    source.parent.chmod(0o755)
    assert done.stdout == "4\n", done.stderr
    assert list(source.parent.iterdir()) == [source]


@pytest.mark.parametrize(("step", "fault"), [("save", errno.ENOSPC), ("load", errno.EIO)])
def test_a_cache_that_fails_does_not_end_the_run(source, monkeypatch, step, fault):
    def fail(*arguments):
        raise OSError(fault, os.strerror(fault))

    monkeypatch.setattr(caching.IndexDataCacheFile, step, fail)
    assert runpy.run_path(str(source), run_name="loop")["twice"](2) == 4
