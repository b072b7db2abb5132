# make install, make uninstall and make deb: see docs/install.md.

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system

VERSION = $(shell sed -n 's/.*LEDSTATION_VERSION "\(.*\)"/\1/p' station/base/version.h)
DESCRIBE := $(BUILD)/package/describe
EXAMPLE_FILES = $(shell find fixtures limits -type f)
MANUAL_FILES = README.md LICENSE $(shell find docs -type f)

# One list for both directions, of which $(1) is the step: FROM,TO[,MODE].
define each_installed_file
$(call $(1),$(BUILD)/ledstation,$(PREFIX)/bin/ledstation,755)
$(call $(1),$(BUILD)/package/ledstation.1,$(PREFIX)/share/man/man1/ledstation.1)
$(call $(1),$(BUILD)/package/completion.bash,$(PREFIX)/share/bash-completion/completions/ledstation)
$(call $(1),$(BUILD)/package/ledstation.service,$(UNITDIR)/ledstation.service)
$(call $(1),debian/ledstation.sysusers,$(PREFIX)/lib/sysusers.d/ledstation.conf)
$(call $(1),debian/ledstation.udev,$(PREFIX)/lib/udev/rules.d/60-ledstation.rules)
@for file in $(EXAMPLE_FILES); do $(call $(1),$$file,$(PREFIX)/share/ledstation/$$file) || exit; done
@for file in $(MANUAL_FILES); do $(call $(1),$$file,$(PREFIX)/share/doc/ledstation/$$file) || exit; done
endef

put_file = install -D -m $(or $(3),644) "$(1)" "$(DESTDIR)$(2)"
remove_file = rm -f "$(DESTDIR)$(2)"

all: $(DESCRIBE)
test-programs: $(DESCRIBE)

$(DESCRIBE): $(DESCRIBE).o $(OBJECTS)
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

# Made each time, as PREFIX may have changed.
install: all
	@for name in ledstation.1 completion.bash ledstation.service; do \
		rm -f $(BUILD)/package/$$name && \
		sed 's|@PREFIX@|$(PREFIX)|g; s|@VERSION@|$(VERSION)|g' package/$$name.in | \
			$(DESCRIBE) >$(BUILD)/package/$$name || exit; \
	done
	$(call each_installed_file,put_file)

# A file that a user has added stays, and so does its folder.
uninstall:
	$(call each_installed_file,remove_file)
	@for folder in "$(DESTDIR)$(PREFIX)"/share/ledstation "$(DESTDIR)$(PREFIX)"/share/doc/ledstation; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; \
	done

# In a copy, because Debian's tools write into debian/ and above the tree.
deb:
	@scripts/packages install build deb
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/source
	cp -R $(filter-out build $(BUILD),$(wildcard *)) $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u BUILD dpkg-buildpackage -b --no-sign
	mv $(BUILD)/deb/ledstation_*.deb $(BUILD)
	rm -rf $(BUILD)/deb
	@ls $(BUILD)/ledstation_$(VERSION)_*.deb

.PHONY: install uninstall deb
