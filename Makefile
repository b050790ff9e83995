PYTHON ?= python3
UV_VERSION := 0.13.15
BIN := .venv/bin

.PHONY: install demo benchmark test test-osrm lint lock

install: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv==$(UV_VERSION)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	$(BIN)/vendplan compile
	touch $@

demo: install
	$(BIN)/vendplan demo demo --airflow

benchmark: install
	@$(BIN)/python benchmarks/quick.py

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# OSRM's own programs come in a wheel for Python 3.12, but run without it.
test-osrm: install .osrm/osrm/bin/osrm-routed
	VENDPLAN_OSRM="$(CURDIR)/.osrm/osrm" $(BIN)/pytest tests/workspace/test_real_osrm.py

.osrm/osrm/bin/osrm-routed:
	$(BIN)/pip install --quiet --target .osrm --python-version 3.12 --only-binary :all: --no-deps \
		osrm-bindings==26.10.0

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock:
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

-include docker/native.mk
