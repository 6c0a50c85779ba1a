PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Tests on other people's data read this folder, and skip without it.
export ONCOREG_SHARED ?= $(wildcard ../shared)

.PHONY: demo test validation lint translations example reference validation-page performance

# There is a worker for each core, so more threads would only be in the way.
PYTEST := OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --dist loadfile

demo: $(VENV)/installed
	$(BIN)/oncoreg demo

test: $(VENV)/installed
	$(PYTEST) -m "not long"

validation: $(VENV)/installed
	$(PYTEST) -m long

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

validation-page: $(VENV)/installed
	$(BIN)/python docs/scripts/write_validation.py

performance: $(VENV)/installed
	$(BIN)/python docs/scripts/write_performance.py

# pip would compile on one core, and the libraries' own tests too. A file that fails to compile is never imported.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib || true
	touch $@
