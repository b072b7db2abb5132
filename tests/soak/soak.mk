# make soak   kills, a long shift, and an export beside four sockets: see docs/line.md

soak:
	@scripts/packages install build test
	@$(MAKE) $(AGAIN) all
	@$(PYTHON) tests/soak/soak.py $(BUILD)/ledstation $(BUILD)/soak

.PHONY: soak
