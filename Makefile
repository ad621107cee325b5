PYTHON ?= python3
VENV ?= .venv
# Which tests to run, by their marks. Empty means all.
TESTS ?= not slow
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint lint-windows step bench clean

demo: $(VENV)/installed
	$(BIN)/rotable compare paper-large --controller "full(cp=3)" --controller "partial(cp=3)" --engine ray --out demo --force

# The step is compiled beside the lint, or both workers would wait for it. Many tests start a Python of their
# own, so bytecode is kept even where the environment switches that off.
test: $(VENV)/installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint step
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 2 --dist loadfile -m "$(TESTS)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-windows: $(VENV)/installed-dev
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/windows

step: $(VENV)/installed
	$(BIN)/python -c "from rotable.agents.kernel import machine_code; machine_code.load()"

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/run.py $(if $(RAF),--raf "$(RAF)") $(if $(WIND),--wind "$(WIND)") $(if $(RELEASE),--release "$(RELEASE)")

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/installed
