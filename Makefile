PYTHON ?= python3
SOURCES := app optimizer scenarios sim model
BIN := .venv/bin

# The strict editable install links file by file, so it is redone when files come or go.
STAMP := $(shell (cat pyproject.toml; find $(SOURCES) -type f -not -name '*.pyc' | sort) | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--config-settings editable_mode=strict --editable

.PHONY: demo test clean

demo: .venv/run-$(STAMP)
	$(BIN)/lotsim example machine-shop --out out/demo/shop.json
	$(BIN)/lotsim solve out/demo/shop.json --out out/demo/plan
	$(BIN)/lotsim validate out/demo/shop.json out/demo/plan/schedule-01.csv
	$(BIN)/lotsim example rough-week --out out/demo/scenario.json
	$(BIN)/lotsim replay out/demo/shop.json out/demo/plan/result.json \
		--scenario out/demo/scenario.json --out out/demo/replay
	@echo "The schedules and their pictures are in out/demo/plan, and the replay in out/demo/replay"

test: .venv/dev-$(STAMP)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p lotsim
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto

clean:
	rm -rf .venv build out *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lotsim needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run-$(STAMP): | $(BIN)/python
	@rm -f .venv/run-*
	$(INSTALL) .
	@touch $@

.venv/dev-$(STAMP): | $(BIN)/python
	@rm -f .venv/run-* .venv/dev-*
	$(INSTALL) '.[dev]'
	@touch $@ .venv/run-$(STAMP)
