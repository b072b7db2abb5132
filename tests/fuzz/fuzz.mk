# libFuzzer: each of TARGETS in turn, for SECONDS. A find is left in $(BUILD)/fuzz; once it is
# mended, move it to tests/fuzz/inputs/TARGET, which `make test` replays.

FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZERS := $(FUZZ_TARGETS:%=$(BUILD)/fuzz_%)
FUZZ_CHOSEN := $(or $(TARGETS),$(FUZZ_TARGETS))
FUZZED := $(filter-out station/bus/usb.c, \
	$(wildcard $(patsubst %,station/%/*.c,base bus calibration chips sensors setup))) \
	$(patsubst %,station/line/%.c,barcode gs1 keyboard label notice scan) reports/zone.c

# Tracing comparisons would take most of the time, and the dictionary does its job.
fuzz:
	@scripts/packages install build fuzz
	@$(MAKE) $(AGAIN) $(FUZZ_CHOSEN:%=$(BUILD)/fuzz/fuzz_%) $(BUILD)/fuzz/words \
		BUILD=$(BUILD)/fuzz CC=clang WERROR= CPPFLAGS=-DPATTERN_ONE_IN=32 \
		CFLAGS="-O2 -g -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp $(SANITIZERS)"
	@for target in $(FUZZ_CHOSEN); do \
		mkdir -p $(BUILD)/fuzz/corpus/$$target && \
		$(BUILD)/fuzz/fuzz_$$target -max_total_time=$(or $(SECONDS),120) -max_len=4096 \
			-len_control=20 -timeout=10 -dict=$(BUILD)/fuzz/words \
			-artifact_prefix=$(BUILD)/fuzz/$$target- \
			$(BUILD)/fuzz/corpus/$$target tests/fuzz/inputs/$$target || exit; \
	done

$(BUILD)/libfuzzed.a: $(FUZZED:%.c=$(BUILD)/%.o)

$(FUZZERS): $(BUILD)/%: $(BUILD)/tests/fuzz/%.o $(BUILD)/libfuzzed.a
	@echo "LD $@"
	@$(CC) $(CFLAGS) -fsanitize=fuzzer -Wl,--defsym=LLVMFuzzerTestOneInput=$* -o $@ $^ $(LIBS)

# The keys and values that the manual quotes.
$(BUILD)/words: docs/files.md docs/rules.md docs/scans.md
	@mkdir -p $(@D)
	@cat $^ | grep -o '`[^`]*`' | LC_ALL=C grep -x '`[] !#-[^-~]\{1,40\}`' | tr '`' '"' | sort -u >$@

$(BUILD)/tests/fuzz/test_inputs: $(FUZZ_TARGETS:%=$(BUILD)/tests/fuzz/fuzz_%.o)
$(BUILD)/tests/fuzz/test_inputs: LIBS := $(BUILD)/libstation.a $(LIBS)

.PHONY: fuzz
