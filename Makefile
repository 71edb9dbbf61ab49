PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
NEWEST := $(VENV)-newest
# If it is empty, test-newest takes the newest Python at hand on which the dependencies install.
NEWEST_PYTHON ?=
PYTEST := -m pytest --numprocesses 2 --dist loadfile
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Quicker than pip's own compiling. A few files of the libraries are for other versions of Python.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib || true

.PHONY: demo test test-slow test-lowest test-newest test-all install-newest
.PHONY: lint lint-page benchmark reference clean

demo: $(VENV)/.core
	$(BIN)/miuct match mi-uct uct:c=0.5 --game go --games 100 --playouts 1000
	$(BIN)/miuct match mi-uct uct:c=0.5 --game nogo --games 100 --playouts 1000

test: $(VENV)/.dev
	$(BIN)/python $(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev node_modules/.installed
	$(BIN)/python $(PYTEST) -m slow

# Its own cache, as two versions of numba would overwrite each other's files.
test-lowest: $(LOWEST)/.installed
	MIUCT_LOWEST=1 NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python $(PYTEST) \
		tests/test_lowest.py $$($(PYTHON) tests/helpers/lowest.py tests)

test-newest: install-newest
	$(PYTHON) tests/helpers/newest.py run $(NEWEST)

test-all: test test-slow test-lowest test-newest

# mypy cannot see through an editable install, so it checks a copy laid out as the wheel is.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -R app build/typed/miuct
	cp -R agents bandit_envs compat compiled envs evaluation inputs build/typed/miuct
	MYPYPATH=build/typed $(BIN)/mypy -p miuct

lint-page: node_modules/.installed
	node_modules/.bin/biome ci --error-on-warnings

benchmark: $(VENV)/.dev
	$(BIN)/python benchmarks/run.py

reference: $(VENV)/.core
	$(BIN)/python docs/write_reference.py

clean:
	rm -rf $(VENV) $(LOWEST) $(NEWEST) .pythons node_modules build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit('miuct needs Python 3.11 or later: make PYTHON=python3.11' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable ".[dev]"
	$(COMPILE)
	touch $@ $(VENV)/.core

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

$(LOWEST)/.installed: pyproject.toml constraints.txt tests/helpers/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/helpers/lowest.py constraints > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt \
		--editable ".[rl,selfplay,dask,openspiel,window]" hypothesis psutil pytest pytest-xdist
	touch $@

# It does nothing if the Pythons at hand and the dependencies are as they were.
install-newest:
	$(PYTHON) tests/helpers/newest.py install $(NEWEST) $(NEWEST_PYTHON)
