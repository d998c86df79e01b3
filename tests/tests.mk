# The goals that test, included by the Makefile.

SUITES = $(patsubst test_%.c,SUITE(%),$(filter test_%,$(notdir $(TESTS))))
CHECKED = $(SOURCES) $(TESTS) $(TOOL_SOURCES)
TARGET_OBJECTS = $(BUILD)/tests/fuzz/targets.o $(BUILD)/tests/fuzz/sweeps.o $(BUILD)/tests/fuzz/folders.o
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all

$(BUILD)/tests/%.o tidy/tests/%: LANGUAGE += -Itests -D_GNU_SOURCE
$(BUILD)/tests/main.o tidy/tests/main.c: LANGUAGE += -D'SUITES=$(SUITES)'
$(BUILD)/tests/main.o: $(TESTS)

$(BUILD)/unit: $(TEST_OBJECTS) $(filter-out %/main.o,$(CLI_OBJECTS)) $(BUILD)/libqsolve.a
	@test -n "$(CHECK_LIBS)" || { echo "the tests need Check; try 'make deps distclean check'"; exit 1; }
	$(LINK) -o $@ $^ $(CHECK_LIBS) $(LIBS)

# The unit tests use one processor, so under -j they run beside the command's.
check: check-unit check-command

check-unit: $(BUILD)/unit
	XDG_CACHE_HOME=$(abspath $(BUILD))/cache $(TEST_ENVIRONMENT) $(BUILD)/unit

check-command: $(BUILD)/qsolve
	XDG_CACHE_HOME=$(abspath $(BUILD))/cache QSOLVE=$(abspath $(BUILD))/qsolve $(TEST_ENVIRONMENT) \
	    python3 -B tests/command/run.py $(COMMAND_TESTS)

# This build sees only what POSIX.1-2008 declares, so it refuses any other call, and tests the fallbacks of base/platform.c.
POSIX = -D_XOPEN_SOURCE=700 -Werror=implicit-function-declaration

# Under the sanitizers -O1 takes twice as long to compile as -Og, which it repays only where runs spend their time.
$(foreach folder,base model numeric kernel run qss stepping,$(BUILD)/src/$(folder)/%.o): EXTRA_CFLAGS += $(HOT_CFLAGS)

sanitize: $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	CK_FORK=no SANITIZED=1 $(MAKE) check BUILD=build/sanitize SYSTEM='$(POSIX)' \
	    CFLAGS='-Og -fno-pie $(SANITIZERS)' HOT_CFLAGS=-O1 LDFLAGS='$(LDFLAGS) -no-pie'

# Only the tests that start threads are built. The kernels that they compile are instrumented too.
THREADED_TESTS = $(filter %/test_threads.c,$(TESTS)) $(wildcard tests/*.c)

sanitize-threads: $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	CK_FORK=no SANITIZED=1 TSAN_OPTIONS=halt_on_error=1 \
	    $(MAKE) check-unit check-command BUILD=build/threads \
	    CFLAGS='-Og -fsanitize=thread' TESTS='$(THREADED_TESTS)' COMMAND_TESTS=test_threads. \
	    TEST_ENVIRONMENT='CC="cc -fsanitize=thread"'

.PHONY: check-unit check-command sanitize-threads

lint: $(CHECKED:%=tidy/%)
	clang-format --dry-run --Werror $(CHECKED) $(wildcard src/*/*.h src/*/*/*.h tests/*.h tests/*/*.h)
	python3 -B tests/includes.py
	mandoc -T lint -W warning man/*.[157]

tidy/%: % | $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	@clang-tidy --quiet $< -- $(LANGUAGE) 2>/dev/null

# BENCH names sections or models, or is --write to refresh docs/performance.md; BENCH=--help lists them.
BENCH_PROGRAMS = $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

$(BUILD)/bench/%: tests/bench/%.c
	@mkdir -p $(@D)
	$(CC) -D_GNU_SOURCE -O2 -fno-math-errno -ffp-contract=off $(BENCH_FLAGS) -o $@ $< -lm

$(BUILD)/bench/stencil: BENCH_FLAGS = -O3 -march=native

bench: $(BUILD)/qsolve $(BENCH_PROGRAMS)
	BUILD=$(BUILD) python3 -B tests/bench/run.py $(BENCH)

# Random everyday models with independent solutions. Making them needs NumPy and SciPy (python3-scipy on Debian).
CENSUS_SEED = 1
CENSUS_PYTHON = /usr/bin/python3

census: $(BUILD)/qsolve
	test -d build/census/$(CENSUS_SEED) || { $(CENSUS_PYTHON) -B tests/census/census.py make build/census/new --seed $(CENSUS_SEED) --count 20 && \
	    mv build/census/new build/census/$(CENSUS_SEED); }
	python3 -B tests/census/census.py run build/census/$(CENSUS_SEED) --qsolve $(BUILD)/qsolve --list $(CENSUS)

# MSL names the folder of the Modelica Standard Library, and RESULTS that of its reference results.
# EXAMPLES_OF may name some packages.
msl: $(BUILD)/qsolve
	python3 -B tests/msl/score.py --qsolve $(BUILD)/qsolve --library "$(MSL)" --references "$(RESULTS)" $(EXAMPLES_OF)

.PHONY: census msl

include tests/papers/papers.mk

# Runs each of FUZZ_TARGETS for FUZZ_SECONDS. The corpus, and any input that fails, stay in build/fuzz.
FUZZ_TARGETS = dae mo csv analysis matrix saved lists
FUZZ_SECONDS = 60
FUZZ_CC = clang
FUZZ_OBJECTS = $(BUILD)/tests/fuzz/fuzzer.o $(TARGET_OBJECTS)

$(BUILD)/fuzzer: $(FUZZ_OBJECTS) $(filter-out %/main.o,$(CLI_OBJECTS)) $(BUILD)/libqsolve.a
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

fuzz: $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	@$(MAKE) --no-print-directory build/fuzz/fuzzer BUILD=build/fuzz CC=$(FUZZ_CC) \
	    CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -DLIMIT_DIVISOR=10000'
	for target in $(FUZZ_TARGETS); do sh tests/fuzz/run.sh build/fuzz $$target $(FUZZ_SECONDS) || exit; done

-include $(FUZZ_OBJECTS:.o=.d)
