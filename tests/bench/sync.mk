# Sending a backlog to PostgreSQL: see docs/performance.md.

SYNC_BOARDS ?= 5000

bench-sync:
	@scripts/packages install build test
	@$(MAKE) $(AGAIN) all
	@LEDSTATION=$(abspath $(BUILD)/ledstation) PYTHONPATH=tests/e2e \
		$(PYTHON) -B tests/bench/sync.py $(SYNC_BOARDS)

.PHONY: bench-sync
