# The stand-in for libusb: see docs/usb.md.

STANDIN := $(BUILD)/tests/usb/libusb-1.0.so.0
STANDIN_SOURCES := $(filter-out tests/usb/test_% tests/usb/hosts.c,$(wildcard tests/usb/*.c))
STANDIN_NEEDS := $(filter-out station/bus/usb.c, \
	$(wildcard $(patsubst %,station/%/*.c,base bus calibration chips sensors setup sim)))

# Python loads the library too, and has no sanitizer's runtime to give it.
STANDIN_CFLAGS := $(filter-out $(SANITIZERS) --coverage,$(CFLAGS)) -fPIC -fno-semantic-interposition

$(BUILD)/pic/%.o: %.c | build-packages
	@mkdir -p $(@D)
	@echo "CC $< (shared)"
	@$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(STANDIN_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/pic/libstation.a: $(STANDIN_NEEDS:%.c=$(BUILD)/pic/%.o)

$(STANDIN): $(STANDIN_SOURCES:%.c=$(BUILD)/pic/%.o) $(BUILD)/pic/libstation.a tests/usb/exports.map
	@mkdir -p $(@D)
	@echo "LD $@"
	@$(CC) $(STANDIN_CFLAGS) -shared -o $@ $(filter %.o %.a,$^) \
		-Wl,-soname,$(@F),--version-script,tests/usb/exports.map,-z,defs,--as-needed \
		$(filter-out -lftdi1 -lusb-1.0,$(LIBS))

# In these programs the stand-in's functions take the place of libusb's, for libftdi too.
USB_SUITES := $(filter $(BUILD)/tests/usb/%,$(SUITES))
$(USB_SUITES): $(STANDIN_SOURCES:%.c=$(BUILD)/%.o) $(BUILD)/tests/usb/hosts.o
$(USB_SUITES): LIBS := $(BUILD)/libstation.a $(LIBS)

standin test-programs: $(STANDIN)
.PHONY: standin

-include $(patsubst %.c,$(BUILD)/pic/%.d,$(STANDIN_SOURCES) $(STANDIN_NEEDS))
