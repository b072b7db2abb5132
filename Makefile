# make            build build/ledstation; installs nothing
# make demo       test a few simulated boards and write their reports
# make test       run every test; REFERENCE=dir adds those that read outside data
# make sanitize   the same tests under ASan and UBSan
# make campaign   10,000 simulated boards with and without defects
# make bench      every benchmark of docs/performance.md
# make lint       clang-format, clang-tidy, shellcheck, flake8, eslint and tsc
# make fuzz       libFuzzer on each parser; TARGETS="files scan" SECONDS=600 chooses
# make install, uninstall, deb   see docs/install.md
# make tidy FILES="a.c b.c"   clang-tidy on those files alone
#
# demo, test, sanitize and lint first install the packages that they lack. WERROR=1 makes warnings
# errors.

BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3
export CC PYTHON

MODULES := libftdi1 libusb-1.0 sqlite3 inih jansson libmicrohttpd nettle libpq
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wcast-qual \
	-Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wvla $(if $(WERROR),-Werror)
PROJECT_FLAGS := -std=c11 -D_GNU_SOURCE -I. -Istation -pthread $(WARNINGS) \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(MODULES) 2>/dev/null))
LIBS := $(shell pkg-config --libs $(MODULES) 2>/dev/null) -lcsv -lm -pthread
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

SOURCES := $(wildcard station/*/*.c db/*.c reports/*.c reports/*/*.c)
WEB := station/panel/web
ASSETS := $(wildcard db/*.sql db/*/*.sql reports/*.css reports/*.html station/cli/templates/*) \
	$(filter-out %.ts,$(wildcard $(WEB)/*))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) $(ASSETS:%=$(BUILD)/assets/%.o)
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUITES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
END_TO_END := $(wildcard tests/e2e/test_*.py)

C_FILES := $(wildcard station/*.c package/*.c tests/*/*.c) $(SOURCES)
HEADERS := $(wildcard station/*/*.h db/*.h reports/*.h reports/*/*.h tests/*/*.h)
SHELL_FILES = $(shell grep -ls '^.!/bin/sh' scripts/* .ci/run)
PYTHON_FILES := $(wildcard scripts/*.py tests/*/*.py)
TIDY_STAMPS := $(C_FILES:%.c=$(BUILD)/tidy/%.ok)

# pkg-config was asked when this file was read, so a target that installs packages leaves the rest
# of its work to a second make.
AGAIN = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))

all: $(BUILD)/ledstation

# Building

# From the objects: an archive would let two functions share a name, and pick either.
$(BUILD)/ledstation: $(BUILD)/station/main.o $(OBJECTS)
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/libstation.a: $(OBJECTS)
$(BUILD)/libsupport.a: $(SUPPORT)
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/%.o: %.c | build-packages
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/assets/%.o: % scripts/embed | build-packages
	@mkdir -p $(@D)
	@scripts/embed $< >$(@:.o=.c)
	@$(CC) $(CFLAGS) -c -o $@ $(@:.o=.c)

$(SUITES): %: %.o $(BUILD)/libsupport.a $(BUILD)/libstation.a
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS) -lcunit

build-packages:
	@scripts/packages require build

clean:
	rm -rf $(BUILD)

# Trying and testing

demo:
	@scripts/packages install build
	@$(MAKE) $(AGAIN) all
	@scripts/demo $(BUILD)/ledstation $(BUILD)/demo

test:
	@scripts/packages install build test
	@$(MAKE) $(AGAIN) test-programs
	@LEDSTATION=$(abspath $(BUILD)/ledstation) $(PYTHON) scripts/run_tests.py \
		$(if $(REFERENCE),--reference "$(REFERENCE)") $(SUITES) $(END_TO_END)

test-programs: $(BUILD)/ledstation $(SUITES)
	@:

# A sanitizer's usual exit code, 1, would read as a board's FAIL. Instrumented code draws false
# warnings from GCC, so here they are never errors.
sanitize:
	@ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 \
		$(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitize WERROR= \
		CFLAGS="-O2 -g -fno-omit-frame-pointer $(SANITIZERS)"

include tests/usb/usb.mk
include tests/soak/soak.mk
include $(wildcard tests/bench/*.mk)
include tests/campaign/campaign.mk
include tests/fuzz/fuzz.mk
include package/package.mk

# Lint

lint:
	@scripts/packages install build test lint
	@$(MAKE) $(AGAIN) --keep-going --output-sync lint-format lint-scripts lint-web lint-tidy

lint-format:
	@echo "clang-format"
	@clang-format --dry-run --Werror $(C_FILES) $(HEADERS)

lint-scripts:
	shellcheck $(SHELL_FILES)
	@echo "flake8"
	@$(PYTHON) -m flake8 $(PYTHON_FILES)

# Only Debian's own Node.js looks in that folder unasked.
lint-web:
	NODE_PATH=/usr/share/nodejs eslint --format unix $(WEB)
	tsc --allowJs --checkJs --noEmit --strict --target es2021 $(WEB)/*.js $(WEB)/*.ts

lint-tidy: $(TIDY_STAMPS)
	@:

# Without carets, clang keeps quiet about the warnings that it hid in system headers.
TIDY = clang-tidy --quiet $(1) -- $(PROJECT_FLAGS) -fno-caret-diagnostics

$(BUILD)/tidy/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@echo "clang-tidy $<"
	@$(call TIDY,$<)
	@$(CC) $(PROJECT_FLAGS) -MM -MP -MT $@ -MF $(@:.ok=.d) $<
	@touch $@

tidy:
	@$(call TIDY,$(FILES))

.PHONY: all build-packages clean demo test test-programs sanitize
.PHONY: lint lint-format lint-scripts lint-web lint-tidy tidy
.DELETE_ON_ERROR:

-include $(C_FILES:%.c=$(BUILD)/%.d) $(TIDY_STAMPS:.ok=.d)
