#include "doctor/adapters.h"

#include <string.h>

#include "bus/adapter.h"

static struct checkup_item *add_item(struct checkup *checkup, const struct usb_adapter *adapter,
				     const char *check)
{
	return checkup_add(checkup, adapter_kind(adapter->model)->name, adapter->port, check);
}

static void examine_access(const struct usb_adapter *adapter, struct checkup *checkup)
{
	if (adapter->denied) {
		struct checkup_item *item = add_item(checkup, adapter, "permission");

		item_describe(item, "this user has no permission to open it");
		item_mark(item, GRADE_FAULT, USB_PERMISSION_CURE);
	}
	if (adapter->silent) {
		struct checkup_item *item = add_item(checkup, adapter, "answer");

		item_describe(item, "it does not answer");
		item_mark(item, GRADE_FAULT, "plug it in again, or try another cable");
	}
	for (size_t i = 0; i < COUNT_OF(adapter->busy); i++) {
		if (!adapter->busy[i])
			continue;

		struct checkup_item *item = add_item(checkup, adapter, "busy");

		item_describe(item, "channel %c is busy", 'A' + (int)i);
		item_mark(item, GRADE_WARNING,
			  "to use it, stop the other ledstation or program that has it");
	}
}

/* A fixture file that gives only the type would match each of its kind. */
static void examine_likeness(const struct adapters *adapters, const struct usb_adapter *adapter,
			     struct checkup *checkup)
{
	bool has_own_serial = adapter->serial[0] != '\0';
	size_t others = 0;

	for (size_t i = 0; i < adapters->count; i++) {
		const struct usb_adapter *other = &adapters->items[i];

		if (other == adapter || other->model != adapter->model)
			continue;
		others++;
		has_own_serial = has_own_serial && strcmp(other->serial, adapter->serial) != 0;
	}
	if (others == 0)
		return;

	struct checkup_item *item = add_item(checkup, adapter, "ambiguous");

	item_describe(item, "one of %zu of its type, so the type alone is ambiguous", others + 1);
	item_mark(item, GRADE_WARNING, "name it in each of its [bus] sections: %s = %s",
		  has_own_serial ? "serial" : "port",
		  has_own_serial ? adapter->serial : adapter->port);
}

void adapters_examine(struct adapters *adapters, struct checkup *checkup)
{
	struct error err;

	adapters->count = 0;

	const bool listed = usb_list(adapters->items, &adapters->count, &err) == STATUS_OK;

	for (size_t i = 0; i < adapters->count; i++) {
		examine_access(&adapters->items[i], checkup);
		examine_likeness(adapters, &adapters->items[i], checkup);
	}
	if (adapters->count > 0)
		return;

	struct checkup_item *item = checkup_add(checkup, "USB", "", "adapters");

	item_describe(item, "no adapter found%s%s", listed ? "" : ": ", listed ? "" : err.message);
	item_mark(item, GRADE_FAULT,
		  "plug in an FT232H, FT2232H or FT4232H, with a cable that carries data; a "
		  "virtual machine or a container needs it passed through");
}
