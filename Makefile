PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Tests on other people's data read this folder, and skip without it.
export ONCOREG_SHARED ?= $(wildcard ../shared)

.PHONY: demo test lint translations example reference validation performance

demo: $(VENV)/installed
	$(BIN)/oncoreg demo

# There is a worker for each core, so more threads would only be in the way.
test: $(VENV)/installed
	$(BIN)/python -m compileall -q core plugins
	OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/pytest --numprocesses auto --dist loadfile

lint: $(VENV)/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

translations: $(VENV)/installed
	$(BIN)/python templates/translations/update.py

example: $(VENV)/installed
	$(BIN)/python examples/rebuild_example_store.py

reference: $(VENV)/installed
	$(BIN)/python docs/scripts/write_reference.py

validation: $(VENV)/installed
	$(BIN)/python docs/scripts/write_validation.py

performance: $(VENV)/installed
	$(BIN)/python docs/scripts/write_performance.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
