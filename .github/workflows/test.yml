name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep the line endings of the tests' files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install a screen and the CPU build of torch
        if: runner.os == 'Linux'
        run: |
          sh scripts/system-packages.sh python
          python -m pip install torch --index-url https://download.pytorch.org/whl/cpu
      - name: Install without the lock, as a user would
        run: |
          python -m pip install ".[all,dev]"
          python -m pip install --no-deps movement==0.15.0
      - name: Track a video and a folder of images
        run: python scripts/check_install.py contrastive
      - name: Run all tests
        if: runner.os == 'Linux'
        env:
          QT_QPA_PLATFORM: xcb
        run: xvfb-run --auto-servernum --server-args="-screen 0 1600x1200x24" python -m pytest
      - name: Run the tests that need no viewer
        if: runner.os != 'Linux'
        run: python -m pytest --ignore tests/gui

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint
