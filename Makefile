PYTHON ?= python3
VENV ?= .venv
MINUTES ?= 10
BIN := $(VENV)/bin

.PHONY: demo test test-lowest lint gauntlet bench

demo: $(VENV)/.installed
	$(BIN)/qcircuits simulate bicycle:n=3786,m=1420,weight=24 --p 0.03,0.04,0.045,0.05 \
		--decoder sum-product,cascade --shots 2000 --max-errors 10 --seed 1 --plot demo.png
	@echo "The plot is in demo.png."

test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# The same tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^dev/p' pyproject.toml | grep -oE '"[a-z][^"]*>=[0-9.]+"' \
		| sed -E 's/"//g; s/\[.*\]//; s/>=/==/' > .venv-lowest/lowest.txt
	PIP_CONSTRAINT=$(CURDIR)/.venv-lowest/lowest.txt $(MAKE) test VENV=.venv-lowest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Problems that nobody tuned for, on fresh seeds. CASES names some cases, or some kinds of them.
gauntlet: $(VENV)/.installed-dev
	PYTHONPATH=tests/support $(BIN)/python -m gauntlet --minutes $(MINUTES) $(CASES)

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

# relay-bp builds only with a Rust toolchain, so take its wheel.
$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --only-binary relay-bp --editable '.[$*]'
	touch $@
