# Each target does its own set-up. PYTHON picks the interpreter that .venv is made from.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

ifeq ($(shell uname),Linux)
SCREEN := QT_QPA_PLATFORM=xcb xvfb-run --auto-servernum --server-args="-screen 0 1600x1200x24"
endif

.PHONY: demo test lint lock system

demo: $(INSTALLED)
	$(BIN)/idtrack demo

test: $(INSTALLED)
	$(SCREEN) $(BIN)/python -m pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src

lock: | $(BIN)/pip
	$(BIN)/python scripts/lock.py

system:
	@sh scripts/system-packages.sh "$(PYTHON)"

$(BIN)/pip: | system
	@"$(PYTHON)" -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make $(MAKECMDGOALS) PYTHON=python3.12")'
	"$(PYTHON)" -m venv .venv

$(INSTALLED): pyproject.toml requirements.lock | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --constraint requirements.lock --editable ".[all,dev]"
	@touch $@
