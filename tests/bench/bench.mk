# `make bench` runs bench-NAME for every other NAME.mk here, one at a time so that none slows another.

BENCHMARKS := $(filter-out bench,$(basename $(notdir $(wildcard tests/bench/*.mk))))

bench:
	@for name in $(BENCHMARKS); do $(MAKE) --no-print-directory bench-$$name || exit; done

.PHONY: bench
