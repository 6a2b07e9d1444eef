PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: app test lint requirements

app: $(VENV)/.app
	$(BIN)/turnout app

test: $(VENV)/.dev
	$(BIN)/python -c "from turnout_core.kernel import entry; entry.load()"
	$(BIN)/python -m pytest -n 2 --dist loadfile $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Pins for every supported Python and platform.
requirements: $(VENV)/.dev
	$(BIN)/uv pip compile $(PIN) -o requirements.txt
	$(BIN)/uv pip compile $(PIN) --extra dev -c requirements.txt -o requirements-dev.txt

PIN := pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Turnout Lab needs Python 3.11 or later: try make app PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -r requirements.txt -e .
	touch $@

$(VENV)/.dev: requirements-dev.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -r requirements-dev.txt -e .
	touch $@ $(VENV)/.app
