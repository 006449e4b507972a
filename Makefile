PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install check test test-slow test-long bench claims clean

run: .venv/.run
	$(BIN)/emu run abilene

install: .venv/.dev

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Real-time tests run alone, so that the other tests cannot make them late.
test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow and not realtime"
	$(BIN)/pytest -q -m "not slow and realtime"

test-slow: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "slow and not long and not realtime"
	$(BIN)/pytest -q -m "slow and not long and realtime"

test-long: .venv/.dev
	$(BIN)/pytest -q -m long

bench: .venv/.dev
	$(BIN)/python benchmarks/abilene.py
	$(BIN)/python benchmarks/shutdown.py
	$(BIN)/python benchmarks/opiate.py
	$(BIN)/python benchmarks/subgradient.py
	$(BIN)/python benchmarks/implied_costs.py
	$(BIN)/python benchmarks/sweep.py

claims: .venv/.run
	$(BIN)/emu claims --full --out runs/claims
	cp runs/claims/claims.md docs/claims.md

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("emu needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/.run
