# Each target makes the virtual environment it needs. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench validate clean

demo: .venv/for-all
	$(BIN)/calibrator demo demo

test: .venv/for-dev
	$(BIN)/pytest -q -n auto

lint: .venv/for-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/for-dev
	$(BIN)/python -m benchmarks.speed

validate: .venv/for-dev
	$(BIN)/python -m benchmarks.generated

clean:
	rm -rf .venv demo

.venv/for-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
