PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint docs ui

install: .venv/installed

# uv is used only because it installs several times faster than pip.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Python 3.11 to 3.14 is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '.[test,lint]' \
		|| $(BIN)/python -m pip install -c constraints.txt -e '.[test,lint]'
	touch $@

demo: install
	$(BIN)/n2o run sample_inputs
	@printf '%s\n' '' 'Open next:' \
		'  $(BIN)/n2o view           follow a credit down to its raw line, in your browser' \
		'  make ui                      the same runs in Dagster, at http://127.0.0.1:3000/runs' \
		'  docs/tutorials/first-run.md  a tour of ten minutes'

test: install
	$(BIN)/pytest -n auto --maxprocesses 4

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry .

.venv/docs-installed: .venv/installed
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e '.[docs]' \
		|| $(BIN)/python -m pip install -c constraints.txt -e '.[docs]'
	touch $@

docs: .venv/docs-installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo 'Open site/index.html'

ui: install
	$(BIN)/n2o ui
