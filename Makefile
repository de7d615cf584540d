PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint install-benchmarks

run: .venv/.runtime
	$(BIN)/python -m srgm_ui.web.server $(ARGS)

test: .venv/.tools
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/.tools node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

# pysrat compiles for minutes, and needs a C++20 compiler. Tests that read its data skip without it.
install-benchmarks: .venv/.tools
	$(BIN)/pip install --quiet -r benchmarks/requirements.txt

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

# An environment from before the last change of Python is built again.
$(BIN)/pip: .python-version
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 15) else "Python 3.15 or newer is needed. Name one with PYTHON=...")'
	$(PYTHON) -m venv --clear .venv

# The editable install puts the `srgm` command into .venv/bin.
.venv/.runtime: requirements.txt pyproject.toml $(BIN)/pip
	$(BIN)/pip install --quiet -r requirements.txt --editable .
	@touch $@

.venv/.tools: requirements-dev.txt .venv/.runtime
	$(BIN)/pip install --quiet -r requirements-dev.txt
	@touch $@
