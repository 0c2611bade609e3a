PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv/oldest
PRODUCT := .venv/installed
INSTALLED := .venv/installed-dev

.PHONY: demo test test-oldest drill lint benchmarks setup constraints

demo: $(PRODUCT)
	$(BIN)/macrofleet run demo

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# The same tests with the lowest version that pyproject.toml allows of each package, Ray included.
test-oldest:
	$(PYTHON) -m venv $(OLDEST)
	sed -nE 's/^    "([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --quiet --constraint $(OLDEST)/constraints.txt --editable '.[dev]'
	$(OLDEST)/bin/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

drill: $(INSTALLED)
	$(BIN)/pytest -m drill --durations 0 tests/cluster

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(INSTALLED)
	$(BIN)/python -m benchmarks

setup: $(INSTALLED)

# Needs uv. Keeps the pins that still fit; delete the file first to upgrade them all.
constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate --quiet \
		--output-file constraints.txt

$(PRODUCT): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "macrofleet needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(INSTALLED): $(PRODUCT)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
