PYTHON ?= python3
BIN := .venv/bin

.PHONY: run lab test slow quick lint compatible bench docs

run: .venv/app
	$(BIN)/anwser app

# Starts idea.py for you, unless it is there. For another: make lab PLUGIN=mine.py
PLUGIN ?= idea.py
lab: .venv/lab
	test -e $(PLUGIN) || $(BIN)/anwser new $(PLUGIN)
	$(BIN)/anwser lab --plugin $(PLUGIN)

# Many tests start a process, which should find the bytecode even where Python is told to keep none.
test: .venv/dev
	$(BIN)/python -m compileall -q anwser_abm visualization
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not slow"

slow: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 -m slow

# One crisis, its files and its commands, with fewer random cases. No browser, and no long study.
quick: .venv/dev
	QUICK=1 $(BIN)/pytest --quiet --numprocesses 2 $(addprefix tests/,simulation system shocks scenario files cli behaviors/test_behaviors.py engines/test_kernels.py)

# mypy and import-linter need the three source folders as the one package that they install as.
# tsc reads a copy too, in which the files that .prettierignore lists are marked as unchecked.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	npm exec --yes -- oxlint@1 --deny-warnings visualization
	npm exec --yes -- prettier@3 --print-width 100 --check "visualization/**/*.js"
	rm -rf build/lint && mkdir -p build/lint
	cp -R anwser_abm build/lint/ && cp -R scenarios visualization build/lint/anwser_abm/
	cp tsconfig.json build/lint/anwser_abm/
	for old in $$(grep -v '^#' .prettierignore); do \
		{ echo "// @ts-nocheck"; cat $$old; } > build/lint/anwser_abm/$$old || exit 1; done
	npm exec --yes --package typescript@5 -- tsc --checkJs --project build/lint/anwser_abm
	cd build/lint && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p anwser_abm
	cd build/lint && ../../$(BIN)/lint-imports --no-cache ../../pyproject.toml

CORE := $(addprefix tests/,cli engines scenario simulation/test_mesa.py simulation/books/test_verbs.py behaviors/test_behaviors.py files/formats/test_formats.py)
UV := UV_SYSTEM_CERTS=true $(BIN)/uv --quiet

# The two run side by side, each on one core.
compatible: .venv/dev
	$(MAKE) --jobs 2 --output-sync core-on-lowest core-on-newest

core-on-lowest: VERSIONS := --resolution lowest-direct
core-on-lowest: INTERPRETER := $(BIN)/python
core-on-newest: INTERPRETER := 3.14
core-on-%:
	$(UV) venv --clear --python $(INTERPRETER) build/$*
	$(UV) pip install --python build/$* $(VERSIONS) --editable ".[test]"
	QUICK=1 NUMBA_CACHE_DIR=$(CURDIR)/build/numba-$* build/$*/bin/pytest --quiet -p no:cacheprovider $(CORE)

bench: .venv/dev
	$(BIN)/python -m benchmarks

docs: .venv/docs
	$(BIN)/mkdocs build --strict
	@echo "Open build/site/index.html"

.venv/app: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv. The first time, this takes a few minutes."
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/lab: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv, with Solara's scripts (240 MB) so that the lab needs no internet."
	$(BIN)/pip install --quiet --editable ".[offline]"
	touch .venv/app $@

.venv/docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch .venv/app $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch .venv/app .venv/lab .venv/docs $@

# Debian and Ubuntu ship Python without the part that puts pip into a new environment.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name yours, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { echo "On Debian or Ubuntu, first: sudo apt install python3-venv"; exit 1; }
