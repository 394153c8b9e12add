# `make run` and `make test` set up .venv by themselves.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet --no-compile

# Installs skip byte-compiling, so what is imported must be cached as it goes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint docs pages pictures benchmark

run: $(VENV)/installed
	$(BIN)/lppgrid run pipelines/design-grid.yaml
	$(BIN)/lppgrid show design-grid.zarr --sel hurdle=6% --sel pool_size=100

test: $(VENV)/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup --no-loadscope-reorder $(TESTS)

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the manual. Open build/site/index.html.
docs: $(VENV)/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# Rewrites the pages that are generated from the code.
pages: $(VENV)/installed-test
	$(BIN)/python -m tools.reference
	$(BIN)/python -m tools.validation
	$(BIN)/python catalogs/make.py

pictures: $(VENV)/installed-test
	$(BIN)/python -m tools.pictures

benchmark: $(VENV)/installed-benchmark
	$(BIN)/python benchmarks/compare.py

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'lppgrid needs Python 3.11 or later: make PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	@touch $@ $(VENV)/installed
