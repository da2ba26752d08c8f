PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
NOTEBOOKS ?= $(wildcard notebooks/*.ipynb notebooks/assignments/*.ipynb)

# Only from make's command line: an environment may have a BRANCH that means something else.
option = $(if $(findstring command line,$(origin $(1))),$(2) "$($(1))")
BOOK := $(BIN)/riccatilab book $(call option,REPOSITORY,--repository) $(call option,BRANCH,--branch)

# The matrices are small and two workers run side by side, so more threads only compete.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

.PHONY: book pdf lab edit test check lint refresh benchmarks pins

book: .venv/.base
	$(BOOK) $(if $(CHAPTER),--chapter $(CHAPTER))

pdf: .venv/.base
	$(BOOK) --pdf

lab: .venv/.base
	$(BIN)/riccatilab lab $(if $(UPDATE),--update)

# For authors: JupyterLab on the sources themselves.
edit: .venv/.base
	$(BIN)/riccatilab lab notebooks

# A notebook's cells share a kernel, so each file stays with one worker.
test: .venv/.test
	$(PYTEST) --dist loadfile

check: lint
	$(PYTEST) --quiet -m "not slow" tests riccatilab

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/.base
	$(BIN)/python tools/refresh.py $(NOTEBOOKS)

# Installs what the scripts in benchmarks/ need; book/benchmarks.md gives their commands.
benchmarks: .venv/.benchmark

pins: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--upgrade --no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "riccatilab needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv. The first time takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/.test .venv/.benchmark: .venv/.%: .venv/.base
	$(INSTALL) ".[$*]"
	@touch $@
