# Needs only Python 3.11+ and make.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-slow test-all lint docs install clean

demo: install
	$(BIN)/taxitrace demo

test: install
	$(PYTEST) --numprocesses 2 -m "not slow"

# Real processes, a browser, real data, whole days and repeated runs of the flow.
# These tests often wait for a server, so a third process keeps two cores busy.
test-slow: install
	$(PYTEST) --numprocesses 3 -m slow

test-all: install
	$(PYTEST) --numprocesses 3

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	.ci/typecheck

docs: install
	$(BIN)/python docs/generate.py

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt --editable ".[dev]"
	touch $@

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "taxitrace needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt uv

# The lake and the reports stay.
clean:
	rm -rf .venv build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache
