# The cycle time, beside a pyftdi script: see docs/performance.md.

bench-cycle:
	@scripts/packages install build test
	@$(MAKE) $(AGAIN) all standin
	@$(PYTHON) -B tests/bench/cycle.py $(BUILD)/ledstation

.PHONY: bench-cycle
