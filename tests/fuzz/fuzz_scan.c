/* A scanner's bytes, read for a board with a serial pattern and for one with none. */
#include <string.h>

#include "line/label.h"
#include "line/scan.h"
#include "setup/text.h"
#include "tests/fuzz/targets.h"

/* A refused scan has the pattern compiled dozens of times, so `make fuzz` gives one to only a few.
 */
#ifndef PATTERN_ONE_IN
#define PATTERN_ONE_IN 1
#endif

static bool gets_pattern(const uint8_t *bytes, size_t size)
{
	unsigned sum = 0;

	for (size_t at = 0; at < size; at++)
		sum += bytes[at];
	return sum % PATTERN_ONE_IN == 0;
}

static void read_label(const struct plan *plan, const char *text)
{
	struct label label;
	struct error err;

	label_read(&label, plan, text);
	if (label.kind == LABEL_BOARD)
		assert(plan_check_serial(plan, label.serial, &err) == STATUS_OK &&
		       text_is_printable(label.lot));
	else if (label.kind == LABEL_BADGE)
		assert(plan_is_badge(plan, label.badge));
	else
		assert(label.refusal.code && *label.refusal.text &&
		       text_is_printable(label.refusal.text));
}

int fuzz_scan(const uint8_t *bytes, size_t size)
{
	static const struct plan plans[] = {
		{ .board_name = "any" },
		{ .board_name = "keyboard",
		  .serial_pattern = "^KB[0-9]{6}$",
		  .badge_pattern = "OP-[0-9]+" },
	};
	const size_t plan_count = gets_pattern(bytes, size) ? COUNT_OF(plans) : 1;
	struct scan scan = { 0 };

	for (size_t at = 0; at <= size; at++) {
		const char *text;
		struct error err;

		if (!scan_add(&scan, (char)(at < size ? bytes[at] : '\n')) ||
		    scan_take(&scan, &text, &err) != STATUS_OK)
			continue;
		for (size_t i = 0; i < plan_count; i++)
			read_label(&plans[i], text);
	}
	return 0;
}
