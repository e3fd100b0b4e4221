# Any Python from 3.11 to 3.14. The system's own build of the same version comes first: unlike pyenv's, it is optimised.
VERSION_OF = $(shell $1 -c 'import ensurepip, sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null)
PYTHON ?= $(if $(filter $(call VERSION_OF,python3),$(call VERSION_OF,/usr/bin/python3)),/usr/bin/python3,python3)
BIN := .venv/bin
PORT ?= 8000
# More workers than two cores can keep busy, since the tests of real servers often wait.
PYTEST_ARGS ?= -n 4
# Without cached bytecode, each of many processes would compile the project and its tests again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test test-engine test-all bench lint format pins browser

demo: .venv/requirements.installed
	$(BIN)/matchround serve --demo --port $(PORT)

install: .venv/requirements-dev.installed

# pip would compile every module of every package. The tests compile the few that they import.
test: PIP_ARGS = --no-compile
test: install browser
	$(BIN)/pytest $(PYTEST_ARGS)

# Ten times as many random markets as `make test` draws. Run it before landing a change to the engine.
test-engine: install
	TEST_ALL_CASES=1 $(BIN)/pytest tests/matchround $(PYTEST_ARGS)

# Every test with all its cases. Run it before a release.
test-all: install browser
	TEST_ALL_CASES=1 $(BIN)/pytest $(PYTEST_ARGS)

# REAL=market.json adds a real round. The peers need an older NumPy, so they get an environment of their own.
bench: .venv/requirements.installed .venv/peers/installed
	$(BIN)/python -m benchmarks.methods $(if $(REAL),--real "$(REAL)")
	$(BIN)/python -m benchmarks.kinds
	$(BIN)/python -m benchmarks.stable plain national baseline
	$(BIN)/python -m benchmarks.peers .venv/peers/bin/python

.venv/peers/installed: benchmarks/peers.txt | $(BIN)/python
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --disable-pip-version-check --quiet --requirement $<
	@touch $@

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/matchround manage --data .venv/lint-data makemigrations --check --dry-run

format: .venv/requirements-dev.installed
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

# `make pins` follows a change to pyproject.toml. `make pins UPGRADE=--upgrade` also takes the newest versions.
pins: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(COMPILE) --output-file requirements.txt
	$(COMPILE) --output-file requirements-saml.txt --extra saml --constraint requirements.txt
	$(COMPILE) --output-file requirements-dev.txt --extra dev --extra saml --constraint requirements-saml.txt

COMPILE = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make pins" $(UPGRADE)

browser: .venv/requirements-dev.installed
	@command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null || command -v chromium-browser >/dev/null \
	|| $(BIN)/playwright install $$([ "$$(id -u)" = 0 ] && echo --with-deps) --only-shell chromium \
	|| { [ "$$(id -u)" = 0 ] && apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes chromium-headless-shell; } \
	|| { echo "The browser tests need Chromium. Install it so that 'chromium' is on PATH." >&2; exit 1; }

.venv/%.installed: %.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --quiet $(PIP_ARGS) --requirement $< --editable .
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Matchround needs Python 3.11 to 3.14. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }
