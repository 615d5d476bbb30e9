PYTHON ?= python3
VENV ?= .venv
OUT ?= outputs
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: maps skies days test quick slurm lint docs notebooks benchmarks validation

maps: $(VENV)/.has-package
	@$(MAKE) --no-print-directory -j2 skies days

skies:
	$(BIN)/tiltmap run --pv --out "$(OUT)" $(ARGS)

# Its summary would only mingle with the other's.
days:
	$(BIN)/tiltmap run --config configs/kinds-of-day.toml \
		$(filter-out --schedules --variability,$(ARGS)) --out "$(OUT)/days" >/dev/null

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

QUICK := tests/solar tests/geography tests/search/test_against_pvlib.py tests/running/test_config.py \
	tests/grids/test_traps.py tests/grids/test_units_and_stamps.py tests/tables/test_cells.py \
	tests/tables/test_own_monthly.py tests/writers/test_labels.py tests/writers/test_spreadsheet.py

PYTEST ?= $(BIN)/pytest

quick: $(VENV)/.has-test
	$(PYTEST) -n auto --maxprocesses 4 --dist loadfile $(QUICK) $(ARGS)

slurm: $(VENV)/.has-test
	TILTMAP_SLURM=1 $(PYTEST) -n 2 tests/running/test_slurm.py $(ARGS)

lint: $(VENV)/.has-lint $(VENV)/.has-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm install --silent
	npm run --silent lint

docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/docs

notebooks: $(VENV)/.has-test
	$(BIN)/python -m scripts.run_notebooks

benchmarks: $(VENV)/.has-benchmark
	$(BIN)/python -m benchmarks.speed $(ARGS)

validation: $(VENV)/.has-test $(VENV)/.has-validation
	$(BIN)/python -m benchmarks.validation
	$(BIN)/python -m benchmarks.validation.electricity

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("tiltmap needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --editable ".[$*]"
	@touch $@ $(VENV)/.has-package
