# Every target makes the virtual environment that it needs. Only Python 3.11 or later and make are required.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: check test test-external lint notebooks generated pdf bench

check: $(VENV)/.base ## Check the formulas and tables of the five papers
	$(BIN)/symretrial check

test: $(VENV)/.test ## Run the tests that need only Python
	$(BIN)/pytest -n auto --dist worksteal -m "not external"

test-external: $(VENV)/.test ## Run the tests that need pdflatex, a C compiler and Chromium
	$(BIN)/pytest -n auto -m external

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/.notebooks ## Open the lessons in JupyterLab
	$(BIN)/jupyter lab notebooks

generated: $(VENV)/.base ## Write derivations/*.tex, the errata and the generated pages of docs/ again
	for script in derivations/[a-z]*.py docs/generate.py; do $(BIN)/python $$script || exit 1; done
	$(BIN)/python -m symretrial.paper_checks

pdf: $(VENV)/.base ## Bind derivations/ into build/derivations.pdf; needs pdflatex
	$(BIN)/python derivations/_bind.py build

bench: $(VENV)/.bench ## Run every benchmark
	$(BIN)/python benchmarks/run.py

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
