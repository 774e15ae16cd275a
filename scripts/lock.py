"""Bring requirements.lock in line with pyproject.toml, keeping the versions that it pins."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
LOCK = ROOT / "requirements.lock"
HEADER = """\
# The tested version of every dependency, for `pip install --constraint`.
# Written by `make lock`. To upgrade a package, delete its line and run that.
"""
# The project itself, and what torch chooses for each machine's GPU.
UNPINNED = re.compile(r"napari-idtrack$|nvidia-|cuda-|triton$")


def main() -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--ignore-installed"]
    wanted = ["--report", "-", "--constraint", LOCK.name, "--editable", ".[all,dev]"]
    report = json.loads(subprocess.check_output(pip + wanted, cwd=ROOT))
    pins = {}
    for package in report["install"]:
        name = re.sub(r"[_.]", "-", package["metadata"]["name"].lower())
        if not UNPINNED.match(name):
            # A local label such as +cpu names a build that other machines do not have.
            pins[name] = package["metadata"]["version"].partition("+")[0]
    LOCK.write_text(HEADER + "".join(f"{name}=={pins[name]}\n" for name in sorted(pins)))


if __name__ == "__main__":
    main()
