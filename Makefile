# make            build/qsolve                    make check      all the tests
# make deps       install what is missing         make lint       clang-format, clang-tidy and mandoc
# make demo       run the surge line              make sanitize   the tests under ASan and UBSan
# make install    also uninstall, dist, distcheck make bench      also census, msl, fuzz, papers
# make sanitize-threads: the threaded tests under ThreadSanitizer

BUILD = build
PACKAGES = gcc libc6-dev flex bison autoconf pkg-config libgsl-dev libsuitesparse-dev libsundials-dev check python3 \
           gnuplot-nox

.PHONY: all deps demo check lint sanitize bench papers fuzz install uninstall dist distcheck clean distclean
.DELETE_ON_ERROR:
.SUFFIXES:
.DEFAULT_GOAL = all

deps:
	@if command -v dpkg-query >/dev/null && command -v apt-get >/dev/null; then \
	    missing=; \
	    for package in $(PACKAGES) $(EXTRA_PACKAGES); do \
	        case $$package in gnuplot-nox) command -v gnuplot >/dev/null && continue;; esac; \
	        dpkg-query -W -f '$${Status}' $$package 2>/dev/null | grep -q 'ok installed' || missing="$$missing $$package"; \
	    done; \
	    test -n "$$missing" || exit 0; \
	    echo "installing$$missing"; \
	    test "$$(id -u)" = 0 || sudo=sudo; \
	    $$sudo apt-get update -qq && \
	    $$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing; \
	else \
	    echo "Install a C compiler, flex, bison, autoconf, pkg-config, GSL, SuiteSparse and SUNDIALS 6 or 7,"; \
	    echo "with their headers. The tests need Check and Python 3, and --plot needs gnuplot."; \
	fi

clean:
	rm -rf build

distclean: clean
	rm -rf config.mk config.log config.status autom4te.cache

ifneq ($(filter deps clean distclean,$(MAKECMDGOALS)),)

# Nothing can be configured before these have run, so the other goals go to a second make.
.NOTPARALLEL:
$(filter-out deps clean distclean,$(MAKECMDGOALS)) all:
	@$(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$$(getconf _NPROCESSORS_ONLN)) $@

else

include config.mk

configure: configure.ac
	autoconf && rm -rf autom4te.cache configure~

config.mk: configure config.mk.in
	if test -x config.status; then ./config.status --recheck -q && ./config.status -q; else ./configure -q; fi

SYSTEM = -D_GNU_SOURCE $(EXTENSIONS)

# Without contraction, the interpreter and the native kernels give the same bits. Of OpenMP, only the mark on a loop
# that may be vectorized is used, which needs no library.
LANGUAGE = -std=c11 -fopenmp-simd $(SYSTEM) -DQSOLVE_VERSION='"$(VERSION)"' -Isrc -isystem $(GRAMMAR)/.. $(CPPFLAGS)
COMPILE = $(CC) $(LANGUAGE) -ffp-contract=off -fno-math-errno -pthread $(CFLAGS) $(EXTRA_CFLAGS) -MMD -MP
WARNINGS = -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(WERROR)
LINK = $(CC) -pthread $(CFLAGS) $(EXTRA_CFLAGS) $(LDFLAGS)

# No value depends on it, and it lets a loop with a choice in it be vectorized.
$(BUILD)/src/stepping/%.o: LANGUAGE += -fno-trapping-math

GRAMMAR = $(if $(wildcard grammar/parser.c),grammar,build/grammar)
SOURCES = $(sort $(wildcard src/*/*.c src/*/*/*.c))
TOOL_SOURCES = $(wildcard tests/bench/*.c) tests/fuzz/fuzzer.c
TESTS = $(sort $(filter-out $(TOOL_SOURCES),$(wildcard tests/*.c tests/*/*.c)))
CLI_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter src/cli/%,$(SOURCES)))
LIBRARY_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/cli/%,$(SOURCES))) \
                  $(BUILD)/parser.o $(BUILD)/lexer.o $(BUILD)/components.o
TEST_OBJECTS = $(TESTS:%.c=$(BUILD)/%.o)

all: $(BUILD)/qsolve

$(BUILD)/qsolve: $(CLI_OBJECTS) $(BUILD)/libqsolve.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libqsolve.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c config.mk | $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	@mkdir -p $(@D)
	@echo "cc $<"
	@$(COMPILE) $(WARNINGS) -c -o $@ $<

build/grammar/%.c build/grammar/%.h: grammar/%.y
	@mkdir -p $(@D)
	$(BISON) -Wall --defines=$(@D)/$*.h -o $(@D)/$*.c $<

build/grammar/%.c build/grammar/%.h: grammar/%.l
	@mkdir -p $(@D)
	$(FLEX) --header-file=$(@D)/$*.h -o $(@D)/$*.c $<

$(BUILD)/parser.o $(BUILD)/lexer.o: $(BUILD)/%.o: $(GRAMMAR)/%.c | $(GRAMMAR)/parser.h $(GRAMMAR)/lexer.h
	@mkdir -p $(@D)
	@$(COMPILE) -c -o $@ $<

$(BUILD)/components.o: $(sort $(wildcard models/lib/*.mo))
	@mkdir -p $(@D)
	@{ echo '#include <stddef.h>'; echo 'const unsigned char MODELICA_LIBRARY[] = {'; \
	   cat $^ | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'; \
	   echo '0}; const size_t MODELICA_LIBRARY_SIZE = sizeof MODELICA_LIBRARY - 1;'; } > $(@:.o=.c)
	@$(CC) -c -o $@ $(@:.o=.c)

demo: all
	$(BUILD)/qsolve models/surge_line.dae --stats -o $(BUILD)/surge_line.csv $$(command -v gnuplot >/dev/null && echo --plot)

include tests/tests.mk

# Installing and packing

MANUALS = $(wildcard man/*.[157])
EXAMPLES = $(wildcard models/*.dae models/*.mo models/*.csv)
COMPLETION = $(DESTDIR)$(datadir)/bash-completion/completions
RELEASE = qsolve-$(VERSION)

install: all
	mkdir -p "$(DESTDIR)$(bindir)" "$(DESTDIR)$(datadir)/qsolve/models" "$(COMPLETION)"
	install -m 755 $(BUILD)/qsolve "$(DESTDIR)$(bindir)"
	install -m 644 $(EXAMPLES) "$(DESTDIR)$(datadir)/qsolve/models"
	install -m 644 src/cli/completion.bash "$(COMPLETION)/qsolve"
	for page in $(MANUALS); do \
	    mkdir -p "$(DESTDIR)$(mandir)/man$${page##*.}" && install -m 644 $$page "$(DESTDIR)$(mandir)/man$${page##*.}" || exit; \
	done

uninstall:
	rm -f "$(DESTDIR)$(bindir)/qsolve" "$(COMPLETION)/qsolve"
	for page in $(notdir $(MANUALS)); do rm -f "$(DESTDIR)$(mandir)/man$${page##*.}/$$page"; done
	for model in $(notdir $(EXAMPLES)); do rm -f "$(DESTDIR)$(datadir)/qsolve/models/$$model"; done
	-rmdir "$(DESTDIR)$(datadir)/qsolve/models" "$(DESTDIR)$(datadir)/qsolve"

dist: configure $(GRAMMAR)/parser.c $(GRAMMAR)/lexer.c
	rm -rf build/$(RELEASE) && mkdir -p build/$(RELEASE)
	cp -R Makefile configure.ac config.mk.in README.md .clang-format .clang-tidy docs grammar man models src tests build/$(RELEASE)
	cp configure build/$(RELEASE) && touch build/$(RELEASE)/configure
	cp $(GRAMMAR)/parser.[ch] $(GRAMMAR)/lexer.[ch] build/$(RELEASE)/grammar
	tar -C build --exclude __pycache__ -czf build/$(RELEASE).tar.gz $(RELEASE) && rm -rf build/$(RELEASE)

# Builds and tests the tarball with flex, bison and autoconf failing, and runs the installed program without its source.
distcheck: dist
	rm -rf build/distcheck && mkdir -p build/distcheck/bin && tar -C build/distcheck -xzf build/$(RELEASE).tar.gz
	for tool in flex bison autoconf; do printf '#!/bin/sh\nexit 1\n' > build/distcheck/bin/$$tool; done
	chmod +x build/distcheck/bin/*
	cd build/distcheck && top=$$PWD && export PATH="$$top/bin:$$PATH" && cd $(RELEASE) && ./configure -q --prefix=/opt && \
	    $(MAKE) check && $(MAKE) install DESTDIR="$$top/kept" && $(MAKE) install DESTDIR="$$top/gone" && \
	    $(MAKE) uninstall DESTDIR="$$top/gone" && test -z "$$(find "$$top/gone" -type f)" && cd .. && rm -rf $(RELEASE) && \
	    kept/opt/bin/qsolve kept/opt/share/qsolve/models/surge_line.dae --final --kernels native
	rm -rf build/distcheck
	@echo "build/$(RELEASE).tar.gz is ready"

-include $(CLI_OBJECTS:.o=.d) $(LIBRARY_OBJECTS:.o=.d) $(TEST_OBJECTS:.o=.d)

endif
