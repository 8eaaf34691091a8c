PYTHON ?= python3
BIN := .venv/bin
# Packages are installed without bytecode, so every process of the tests would compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick kernels lint floors docs pictures

demo: .venv/product
	$(BIN)/netres demo

# The tests fill both cores, so BLAS's own threads would only spin.
test quick floors: export OPENBLAS_NUM_THREADS = 1

test: kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile

quick: kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow and not public_data"

# Compiles once what each process of the tests would otherwise compile for itself.
kernels: .venv/development
	$(BIN)/python -c "import netres as n; n.analyze(n.load_study(n.example_study(), ['model=response', 'run.samples=2']))"

# All but the slow tests, on the oldest version of each dependency that pyproject.toml allows.
floors:
	$(PYTHON) -m venv --clear .venv-floors
	sed -n '/^dependencies/,/^test = /p' pyproject.toml | grep -o '"[^"]*>=[^"]*"' \
		| sed 's/"//g; s/\[.*\]//; s/>=/==/' > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --no-compile -c .venv-floors/floors.txt --editable ".[test]"
	NUMBA_CACHE_DIR=.venv-floors/kernels .venv-floors/bin/python -m pytest -n 2 --dist loadfile -m "not slow"

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The manual, as site/index.html. A broken link or anchor fails the build.
docs: .venv/development
	$(BIN)/python -m mkdocs build

# Draws every picture of the manual again, and writes docs/pictures.md. It needs Chromium.
pictures: .venv/development
	$(BIN)/python -m manual.pictures

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "netres needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	@touch $@ .venv/product
