BUILD ?= build
CFLAGS ?= -O2 -g

PACKAGES := libftdi1 libusb-1.0 sqlite3 inih jansson
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wcast-qual \
	-Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wvla $(if $(WERROR),-Werror)
PROJECT_FLAGS := -std=c11 -D_GNU_SOURCE -I. -Istation -pthread $(WARNINGS) \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES) 2>/dev/null))
LIBS := $(shell pkg-config --libs $(PACKAGES) 2>/dev/null) -lcsv -lm -pthread

SOURCES := $(wildcard station/*/*.c db/*.c reports/*.c)
ASSETS := $(wildcard db/*.sql db/*/*.sql reports/*.css reports/*.html)
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o) $(ASSETS:%=$(BUILD)/assets/%.o)
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUITES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))

all: $(BUILD)/ledstation

$(BUILD)/ledstation: $(BUILD)/station/main.o $(BUILD)/libstation.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/libstation.a: $(OBJECTS)
$(BUILD)/libsupport.a: $(SUPPORT)
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/assets/%.o: % scripts/embed
	@mkdir -p $(@D)
	@scripts/embed $< >$(@:.o=.c)
	@$(CC) $(CFLAGS) -c -o $@ $(@:.o=.c)

$(SUITES): %: %.o $(BUILD)/libsupport.a $(BUILD)/libstation.a
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS) -lcunit

# make tidy FILES="a.c b.c"
tidy:
	clang-tidy --quiet $(FILES) -- $(PROJECT_FLAGS)

clean:
	rm -rf $(BUILD)

.PHONY: all tidy clean
.DELETE_ON_ERROR:

-include $(OBJECTS:.o=.d) $(SUPPORT:.o=.d) $(SUITES:=.d) $(BUILD)/station/main.d
