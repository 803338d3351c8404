PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --quiet

.PHONY: demo test test-slow lint bench check-install

demo: .venv/installed
	mkdir -p build
	rm -f build/demo.gpkg
	$(BIN)/ihrf demo --db build/demo.gpkg

# Runs the quick tests. Plain `pytest` runs all tests.
test: .venv/installed-dev
	$(PYTEST) -m "not slow"

# Runs the long tests: the browser, killed processes, simulations, fuzzing, and the comparison with earlier releases.
test-slow: .venv/installed-dev
	$(PYTEST) -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

# Installs from a wheel of the files that the Dockerfile copies, and from the last commit by its git URL, each into a new
# environment away from the checkout.
check-install: .venv/installed-dev
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && set -e && \
	mkdir "$$scratch/source" && cp -r $$(sed -n 's|^COPY \(.*\) /source.*|\1|p' Dockerfile) "$$scratch/source" && \
	$(BIN)/python -m build --outdir "$$scratch" "$$scratch/source" > "$$scratch/build.log" && \
	for source in "$$scratch"/*.whl "git+file://$(CURDIR)"; do \
	  cd "$$(mktemp -d "$$scratch/XXXXXX")"; \
	  "$(CURDIR)/$(BIN)/python" -m venv env; \
	  env/bin/pip --disable-pip-version-check --quiet install --constraint "$(CURDIR)/requirements-dev.txt" "$$source"; \
	  env/bin/ihrf demo > demo.txt; \
	  grep "C IHRF .* 1680.05" demo.txt; \
	  env/bin/ihrf verify; \
	  env/bin/python -I "$(CURDIR)/tests/web/serving.py"; \
	done

.venv/installed: pyproject.toml requirements-dev.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) install --constraint requirements-dev.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) install --requirement requirements-dev.txt
	touch $@
