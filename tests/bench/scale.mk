# Reports, exports and the store on a large database: see docs/performance.md.

SCALE_FILL := $(BUILD)/tests/bench/scale_fill

$(SCALE_FILL): %: %.o $(BUILD)/libstation.a
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

bench-scale:
	@scripts/packages install build test
	@$(MAKE) $(AGAIN) all $(SCALE_FILL)
	@$(PYTHON) -B tests/bench/scale.py $(BUILD)/ledstation $(SCALE_FILL) $(or $(BOARDS),100000)

.PHONY: bench-scale
