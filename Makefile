# Each target sets up what it needs in .venv, the first time and whenever pyproject.toml changes.
PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
# Modules are compiled when they are first imported, and every worker should find that done.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint bench

report: .venv/has-base
	$(BIN)/referee check --out reports

# The bundled claims are tests too, and their verdicts must be those of the committed reports.
test: .venv/has-dev
	$(BIN)/pytest -n auto --dist worksteal --referee-reports=reports

lint: .venv/has-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

.venv/has-base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/has-%: .venv/has-base
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	touch $@
