# `make app PYTHON=python3.12` chooses the interpreter of a new environment.
export PYTHON
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: app test test-libraries lint docs newest requirements

app: $(VENV)/.app
	$(BIN)/turnout app

test: $(VENV)/.dev
	$(BIN)/python -m tests.precompile
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder --durations 20 $(TESTS)

# Those that lean on PyMC, ArviZ, numba, nutpie or child processes, which differ by Python version.
test-libraries:
	$(MAKE) test TESTS="$(addprefix tests/,$(LEANING))"

LEANING := core/kernel core/choice/test_kernel.py core/flows/test_flows_kernel.py \
	core/simulation/test_running.py core/report core/priors/test_checks.py \
	core/priors/test_preview.py core/evidence/test_loo.py core/test_package.py released \
	$(addprefix core/inference/test_,fitting.py sampler_access.py store.py cluster.py)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site in site/, with every link checked; then the example notebook is run.
docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-execute docs/example.ipynb

# The tests on the newest versions that pyproject.toml allows, in place of the pinned ones.
newest:
	rm -rf .venv-newest
	sh scripts/install .venv-newest -e '.[dev]'
	touch .venv-newest/.dev
	$(MAKE) test VENV=.venv-newest

# Pins for every supported Python and platform.
requirements: $(VENV)/.dev
	$(BIN)/uv pip compile $(PIN) -o requirements.txt
	$(BIN)/uv pip compile $(PIN) --extra dev -c requirements.txt -o requirements-dev.txt
	$(BIN)/uv pip compile $(PIN) --extra docs -c requirements-dev.txt -o requirements-docs.txt

PIN := pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet

$(VENV)/.app: requirements.txt pyproject.toml
	sh scripts/install $(VENV) -r requirements.txt -e .
	touch $@

$(VENV)/.docs: requirements-docs.txt $(VENV)/.app
	sh scripts/install $(VENV) -r requirements-docs.txt
	touch $@

$(VENV)/.dev: requirements-dev.txt pyproject.toml
	sh scripts/install $(VENV) -r requirements-dev.txt -e .
	touch $@ $(VENV)/.app
