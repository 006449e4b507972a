PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install check test test-slow test-long bench bytecode claims published clean

run: .venv/.run bytecode
	$(BIN)/emu run abilene

install: .venv/.dev

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Real-time tests run alone, so that the other tests cannot make them late.
test: .venv/.dev bytecode
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow and not realtime"
	$(BIN)/pytest -q -m "not slow and realtime"

test-slow: .venv/.dev bytecode
	$(BIN)/pytest -q -n auto --dist worksteal -m "slow and not long and not realtime"
	$(BIN)/pytest -q -m "slow and not long and realtime"

test-long: .venv/.dev bytecode
	$(BIN)/pytest -q -n auto --dist worksteal -m "long and not realtime"
	$(BIN)/pytest -q -m "long and realtime"

BENCHMARKS ?= virtual messaging networks start scaling judging shutdown sweep packets
bench: .venv/.bench bytecode
	@for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

# Where Python may not write it, every process would compile emu anew.
bytecode: | $(BIN)/pip
	@$(BIN)/python -m compileall -q emu agents topologies

claims: .venv/.run
	$(BIN)/emu claims --full --out runs/claims
	cp runs/claims/claims.md docs/claims.md

published: .venv/.run
	$(BIN)/python benchmarks/published.py --out runs/published

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("emu needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

# pip would compile on one core, and also the libraries' own tests and plotly, which are never imported.
.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	@$(BIN)/python -m compileall -qq -j 0 -x '/(tests|plotly)/' .venv/lib || true
	@touch $@ .venv/.run

.venv/.bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[bench]"
	@touch $@ .venv/.run
