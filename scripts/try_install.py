"""Install the package without the lock, in a new environment, and track with it.

`newest` takes the newest Python on this computer and what pip chooses for it, as a user would.
`lowest` takes the oldest Python that is allowed, and the lowest version of each dependency.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = ("all", "cluster")
# A pre-release or a build without the GIL has few wheels, and reports no version.
VERSION = """import sys, sysconfig
if sys.version_info[3] == "final" and not sysconfig.get_config_var("Py_GIL_DISABLED"):
    print(*sys.version_info[:3])"""


def pythons() -> dict[tuple[int, ...], Path]:
    """The allowed interpreters on the PATH and in pyenv, by version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [Path(sys.executable), *pyenv.glob("versions/3.*/bin/python")]
    for folder in os.get_exec_path():
        found += [
            p for p in Path(folder).glob("python3.*") if re.fullmatch(r"python3\.\d+", p.name)
        ]
    versions = {}
    for python in reversed(found):
        answer = subprocess.run([python, "-c", VERSION], capture_output=True, text=True).stdout
        versions[tuple(map(int, answer.split()))] = python
    oldest = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
    return {version: python for version, python in versions.items() if version >= oldest}


def install(environment: Path, lowest: bool, with_torch: bool) -> Path:
    """Make the environment, and return its interpreter."""
    available = pythons()
    base = available[min(available) if lowest else max(available)]
    subprocess.run([base, "-m", "venv", environment], check=True)
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    wanted = list(PROJECT["dependencies"])
    for extra in EXTRAS:
        wanted += PROJECT["optional-dependencies"][extra]
    if lowest:
        wanted = [requirement.replace(">=", "==") for requirement in wanted]
    if not with_torch:
        wanted = [requirement for requirement in wanted if not requirement.startswith("torch")]
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    subprocess.run([*pip, "--upgrade", "pip"], check=True)
    subprocess.run([*pip, *wanted], check=True)
    # From a copy, since setuptools would also pack what an earlier build left in the clone.
    with TemporaryDirectory() as copy:
        leftovers = shutil.ignore_patterns("*.egg-info", "__pycache__")
        shutil.copytree(ROOT / "src", Path(copy, "src"), ignore=leftovers)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, copy)
        subprocess.run([*pip, "--no-deps", copy], check=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", choices=("newest", "lowest"))
    parser.add_argument("--without-torch", action="store_true", help="and track by motion alone")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder to install in")
    args = parser.parse_args()
    if args.keep and args.keep.exists():
        parser.error(f"{args.keep} exists. Name a new folder.")
    with TemporaryDirectory() as folder:
        environment = args.keep or Path(folder)
        python = install(environment, args.versions == "lowest", not args.without_torch)
        method = "motion" if args.without_torch else "contrastive"
        sys.exit(subprocess.call([python, ROOT / "scripts" / "check_install.py", method]))


if __name__ == "__main__":
    main()
