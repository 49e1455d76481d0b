PYTHON ?= python3

.PHONY: demo explore check test lint docs bench

demo: .venv-demo/ready
	.venv-demo/bin/epitau run

explore: .venv-explore/ready
	.venv-explore/bin/epitau explore $(ARGS)

# The tests that need few compiled kernels and no other process.
QUICK = tests/profiles tests/contacts tests/tables tests/readers tests/scenarios tests/storage \
	tests/deterministic/test_solve.py tests/theory/test_major.py

check: .venv/ready
	.venv/bin/python -m pytest --numprocesses auto --dist worksteal $(QUICK)

test: .venv/ready
	.venv/bin/python -m pytest --numprocesses auto --dist worksteal

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

docs: .venv/ready
	.venv/bin/mkdocs build --strict

bench: .venv/ready
	.venv/bin/python benchmarks/run.py $(ARGS)

# An environment that could not be finished is removed, so that the next try starts afresh.
define environment
@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
  echo "epitau needs Python 3.11 or newer, and $(PYTHON) is: $$($(PYTHON) --version 2>&1)"; \
  echo "Install one from python.org, and name it: make $(MAKECMDGOALS) PYTHON=python3.13"; exit 1; } >&2
@$(@D)/bin/python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || rm -rf $(@D)
@new=$$(test -d $(@D) || echo $(@D)); \
  { test -z "$$new" || $(PYTHON) -m venv $(@D); } && $(@D)/bin/python -m pip install --quiet --editable $(1) || { rm -rf $$new; exit 1; }
@touch $@
endef

.venv-demo/ready: pyproject.toml
	@echo "Installing epitau into .venv-demo"
	$(call environment,.)

.venv-explore/ready: pyproject.toml
	@echo "Installing epitau and its page into .venv-explore"
	$(call environment,'.[app]')

.venv/ready: pyproject.toml
	@echo "Installing epitau and its tools into .venv"
	$(call environment,'.[dev]')
