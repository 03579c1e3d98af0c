PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench build clean

demo: build
	@exec $(BIN)/tanex demo $(ARGS)

test: build $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: build $(VENV)/.bench
	$(BIN)/tanex bench $(ARGS)

# Compiles only what has changed.
build: $(VENV)/.installed
	@$(BIN)/python setup.py --quiet build_ext --inplace

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tanex needs Python 3.11 or later: set PYTHON=")'
	@echo "Installing tanex into $(VENV) and compiling it; this takes a few minutes, once."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check "setuptools>=77" "Cython>=3.1"
	$(BIN)/pip install --quiet --disable-pip-version-check --no-build-isolation --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --no-build-isolation --editable ".[$*]"
	@touch $@

clean:
	rm -rf build engine/compiled.json
	find engine gateway marketdata bench -name '*.so' -delete
