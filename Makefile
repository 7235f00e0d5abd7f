# Each target sets up what it needs in .venv. It takes Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
CURRENT_NEO4J := 2026.08.1
# The two test processes have a core each.
test check test-current test-oldest test-stories: export OPENBLAS_NUM_THREADS := 1
# uv installs no bytecode, so each module is compiled when it is first imported.
unexport PYTHONDONTWRITEBYTECODE
SIDE_BY_SIDE := --numprocesses 2 --dist worksteal

.PHONY: demo test check lint download test-current test-oldest test-stories bench clean

demo: .venv/with-local
	@$(BIN)/graphkin demo

test: .venv/with-dev
	@$(MAKE) --no-print-directory --jobs 2 lint download
	$(BIN)/pytest $(SIDE_BY_SIDE)

# All that needs no server.
check: lint
	$(BIN)/pytest $(SIDE_BY_SIDE) -m 'not server'

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# Neo4j arrives while mypy works. If that fails, the tests that need it say why.
download: .venv/with-dev
	-$(BIN)/python -m tests.support.download

# The database tests on the current Neo4j release, instead of 5.26.
test-current: .venv/with-dev
	GRAPHKIN_TEST_NEO4J=$(CURRENT_NEO4J) $(BIN)/pytest $(SIDE_BY_SIDE) -m server $(ARGS)

# All tests at the lowest version of each dependency that pyproject.toml allows.
test-oldest: .venv/with-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/oldest \
		--resolution lowest-direct --editable '.[test]'
	.venv/oldest/bin/pytest $(SIDE_BY_SIDE) $(ARGS)

# Many more interleavings of runs, clears and a user's actions than `test` has time for.
test-stories: .venv/with-dev
	GRAPHKIN_TEST_STORIES=200 $(BIN)/pytest $(SIDE_BY_SIDE) tests/db/test_interleaving.py

bench: .venv/with-bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

clean:
	rm -rf .venv dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else \
		"graphkin needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# uv is over a minute quicker, but does not read pip's settings, so pip takes over where it fails.
.venv/with-dev: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) uv
	$(BIN)/uv pip install --quiet --python .venv --editable '.[dev]' || $(PIP_INSTALL) --editable '.[dev]'
	@touch $@

.venv/with-%: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --editable '.[$*]'
	@touch $@
