# The README's commands for installing, running and testing, on the three systems.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - name: Keep line ends as they are
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}

      - name: make demo and make test
        if: runner.os != 'Windows'
        run: |
          make demo PYTHON=python
          make test PYTHON=python

      - name: The plain commands
        if: runner.os == 'Windows'
        shell: cmd
        run: |
          python -m venv .venv || exit /b 1
          .venv\Scripts\python -m pip install -e ".[test]" || exit /b 1
          .venv\Scripts\epitau run || exit /b 1
          .venv\Scripts\python -m pytest -n auto
