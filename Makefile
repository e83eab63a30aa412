PYTHON ?= python3
SOURCES := app optimizer scenarios sim model
BIN := .venv/bin

# The strict editable install links file by file, so it is redone when files come or go.
STAMP := $(shell (cat pyproject.toml; find $(SOURCES) -type f -not -name '*.pyc' | sort) | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--config-settings editable_mode=strict --editable

# It lints the pages' scripts, and checks their types. pip installs it with the tools for tests.
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno --quiet

FLOORS := .venv-floors
PYTEST_ARGS ?= -n auto

.PHONY: demo test test-floors clean

demo: .venv/run-$(STAMP)
	$(BIN)/lotsim example week --out out/demo/week.xlsx
	$(BIN)/lotsim solve out/demo/week.xlsx --choose least-late --out out/demo/plan
	$(BIN)/lotsim validate out/demo/week.xlsx out/demo/plan/schedule.xlsx
	$(BIN)/lotsim example rough-week --out out/demo/rough-week.json
	$(BIN)/lotsim replay out/demo/week.xlsx out/demo/plan/schedule.xlsx \
		--scenario out/demo/rough-week.json --policy follow --out out/demo/replay
	$(BIN)/lotsim example tuesday --out out/demo/tuesday.xlsx
	$(BIN)/lotsim replan out/demo/tuesday.xlsx out/demo/plan/schedule.xlsx \
		--at "2027-03-02 10:00" --choose least-late --out out/demo/replan
	@echo "Work lists and pictures are in out/demo: plan, replay and replan."

test: .venv/dev-$(STAMP)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy uses one core, so the other compiles an engine that the tests will need.
	$(BIN)/python -c 'from tests.conftest import WHOLE_ENGINE; exec(WHOLE_ENGINE)' 2>/dev/null & \
		$(BIN)/mypy --strict -p lotsim; status=$$?; wait; exit $$status
	$(BIN)/lint-imports
	$(DENO) lint
	$(DENO) check app
	$(BIN)/pytest -n auto

test-floors: $(FLOORS)/dev-$(STAMP)
	$(FLOORS)/bin/pytest $(PYTEST_ARGS)

clean:
	rm -rf .venv $(FLOORS) build out *.egg-info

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

# Each "name>=version" in pyproject.toml is held to that version. What they need in turn is new.
$(FLOORS)/dev-$(STAMP):
	$(PYTHON) -m venv $(FLOORS)
	@rm -f $(FLOORS)/dev-*
	grep -oE '"[][a-z0-9_-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--requirement $(FLOORS)/floors.txt --config-settings editable_mode=strict --editable '.[dev]'
	@touch $@
