# The fault campaign: see docs/campaign.md.

CAMPAIGN := $(BUILD)/tests/campaign/campaign
CAMPAIGN_PARTS := $(patsubst %.c,$(BUILD)/%.o, \
	$(filter-out %/main.c tests/campaign/test_%,$(wildcard tests/campaign/*.c)))

$(CAMPAIGN): $(BUILD)/tests/campaign/main.o $(CAMPAIGN_PARTS) $(BUILD)/libstation.a
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

CAMPAIGN_SUITES := $(filter $(BUILD)/tests/campaign/%,$(SUITES))
$(CAMPAIGN_SUITES): $(CAMPAIGN_PARTS)
$(CAMPAIGN_SUITES): LIBS := $(BUILD)/libstation.a $(LIBS)

# Only the table goes to standard output.
campaign:
	@scripts/packages install build >&2
	@$(MAKE) $(AGAIN) $(CAMPAIGN) $(BUILD)/ledstation >&2
	@$(CAMPAIGN) $(if $(BOARDS),--boards $(BOARDS)) $(if $(SEED),--seed $(SEED))

test-programs: $(CAMPAIGN)
.PHONY: campaign
