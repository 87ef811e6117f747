PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Intel Macs need an older Numba, and so are free of three pins.
NOT_INTEL_MAC := sys_platform != "darwin" or platform_machine != "x86_64"

.PHONY: study test test-released test-oldest lint lab docs results same benchmark pin

study: $(READY)  ## the quick study; more with ARGS="--profile full"
	$(BIN)/sanlib study $(ARGS)

test: $(READY) .venv/.ready-dev
	$(BIN)/python -m pytest --numprocesses auto -m "not released_notebooks" $(ARGS)

test-released: $(READY) .venv/.ready-dev  ## the notebooks of earlier releases, as users hold copies of them
	$(BIN)/python -m pytest -m released_notebooks $(ARGS)

test-oldest:  ## the tests, with every declared dependency at its lower bound
	$(PYTHON) -m venv .venv/oldest
	grep -oE '"[a-z][^" ]*>=[0-9.]+"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > .venv/oldest/bounds.txt
	.venv/oldest/bin/python -m pip install --quiet --constraint .venv/oldest/bounds.txt --editable '.[dev]'
	.venv/oldest/bin/python -m pytest --numprocesses auto $(ARGS)

lint: .venv/.ready-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: $(READY)
	$(BIN)/jupyter lab notebooks

docs: .venv/.ready-dev  ## the generated docs, from the docstrings and the committed results
	$(BIN)/python scripts/write_docs.py

results: .venv/.ready-dev  ## the committed notebooks, figures and generated docs
	$(BIN)/sanlib study --data gplus --profile full
	$(BIN)/python scripts/publish.py
	$(BIN)/python scripts/write_docs.py

same: .venv/.ready-dev  ## the same outputs as the last commit? Another with ARGS=COMMIT
	$(BIN)/python scripts/same_outputs.py $(ARGS)

benchmark: .venv/.ready-dev  ## against the latest release; more with ARGS="--work quick full test --repeats 2"
	$(BIN)/python scripts/against_release.py $(ARGS)

pin: .venv/.ready-dev  ## write the installed versions to requirements.txt
	$(BIN)/python -m pip freeze --exclude-editable | sed -E 's/^(numba|llvmlite|numpy)==.*/&; $(NOT_INTEL_MAC)/' > requirements.txt

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sanlib needs Python 3.11 or later: make PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable .
	touch $@

.venv/.ready-dev: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[dev]'
	touch $@
