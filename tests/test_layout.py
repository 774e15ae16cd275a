"""What keeps the source easy to find one's way in. `make lint` holds the layers."""

import ast
from collections import Counter
from pathlib import Path

import napari_idtrack

PACKAGE = Path(napari_idtrack.__file__).parent
FILES = sorted(PACKAGE.rglob("*.py"))


def test_the_root_has_at_most_five_modules_and_no_folder_over_25():
    counts = Counter(file.parent for file in FILES)
    assert counts[PACKAGE] <= 5
    assert {folder: count for folder, count in counts.items() if count > 25} == {}


def test_no_two_classes_share_a_name():
    modules = (ast.parse(file.read_bytes()) for file in FILES)
    names = Counter(n.name for m in modules for n in m.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
