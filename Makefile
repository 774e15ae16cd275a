# Each target does its own set-up. PYTHON picks the interpreter that .venv is made from.
PYTHON ?= python3
BIN := .venv/bin
USABLE := .venv/.usable
INSTALLED := .venv/.installed
PIP_INSTALL := $(BIN)/python -m pip install --disable-pip-version-check $(PIP_FLAGS)
# The pip that comes with Python 3.11 is much slower at choosing among a package's files.
PIP_VERSION := 26.3.1
# Only Debian's own Python needs a system package before it can make .venv.
VENV_NEEDS := $(shell "$(PYTHON)" -c "import ensurepip" 2>/dev/null || echo system)

ifeq ($(shell uname),Linux)
SCREEN := QT_QPA_PLATFORM=xcb xvfb-run --auto-servernum --server-args="-screen 0 1600x1200x24"
endif

# Idle threads of one test process must sleep, or they take the other's core.
PYTEST := OMP_WAIT_POLICY=passive OPENBLAS_THREAD_TIMEOUT=4 $(SCREEN) \
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup

.PHONY: demo test test-all try-newest try-lowest lint lock set-up system

demo: system $(USABLE)
	$(BIN)/idtrack demo

test: set-up
	$(PYTEST) -m "not slow" $(ARGS)

test-all: set-up
	$(PYTEST) $(ARGS)

# Each installs the package afresh, without the lock, and tracks with it.
try-newest try-lowest: try-%: | $(VENV_NEEDS)
	"$(PYTHON)" scripts/try_install.py $* $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy src

lock: | $(BIN)/pip
	$(BIN)/python scripts/lock.py

set-up: system $(INSTALLED)

system:
	@sh scripts/system-packages.sh "$(PYTHON)"

$(BIN)/pip: | $(VENV_NEEDS)
	@"$(PYTHON)" -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make $(MAKECMDGOALS) PYTHON=python3.12")'
	"$(PYTHON)" -m venv .venv
	$(PIP_INSTALL) pip==$(PIP_VERSION)

$(USABLE): pyproject.toml requirements.lock | $(BIN)/pip
	$(PIP_INSTALL) --constraint requirements.lock --editable ".[all]"
	@touch $@

# The tests use only movement's readers, and the rest of it would bring dozens of packages.
$(INSTALLED): pyproject.toml requirements.lock | $(BIN)/pip
	$(PIP_INSTALL) --constraint requirements.lock --editable ".[all,dev]"
	$(PIP_INSTALL) --no-deps movement==0.15.0
	@touch $(USABLE) $@
