#include <math.h>
#include <string.h>

#include "bus/adapter.h"
#include "cli/doctor_view.h"
#include "cli/terminal.h"
#include "diagnosis/wording.h"

#define GRADE_WIDTH 9

static void print_items(FILE *out, const struct checkup *checkup)
{
	static const char *const styles[] = { STYLE_PASS, STYLE_TROUBLE, STYLE_FAIL };
	int width = 0;

	for (size_t i = 0; i < checkup->count; i++) {
		if ((int)strlen(checkup->items[i].subject) > width)
			width = (int)strlen(checkup->items[i].subject);
	}
	for (size_t i = 0; i < checkup->count; i++) {
		const struct checkup_item *item = &checkup->items[i];
		const char *grade = grade_name(item->grade);

		print_styled(out, styles[item->grade], grade);
		fprintf(out, "%*s%-*s  %s\n", GRADE_WIDTH - (int)strlen(grade), "", width,
			item->subject, item->text);
		if (item->cure[0])
			fprintf(out, "%*s  cure: %s\n", GRADE_WIDTH + width, "", item->cure);
	}
}

static const char *serial_shown(const struct usb_adapter *adapter)
{
	if (adapter->serial[0])
		return adapter->serial;
	return adapter->denied || adapter->silent ? "(unknown)" : "(none)";
}

void adapters_print(FILE *out, const struct adapters *adapters, const struct checkup *checkup)
{
	if (adapters->count > 0)
		print_styled(out, STYLE_HEADING, "Type     Serial            Port\n");
	for (size_t i = 0; i < adapters->count; i++) {
		const struct usb_adapter *adapter = &adapters->items[i];

		fprintf(out, "%-7s  %-16s  %s\n", adapter_kind(adapter->model)->name,
			serial_shown(adapter), adapter->port);
	}
	if (adapters->count > 0 && checkup->count > 0)
		fputc('\n', out);
	print_items(out, checkup);
}

void checkup_print(FILE *out, const struct checkup *checkup, const struct plan *plan,
		   bool simulated)
{
	const size_t faults = checkup_count(checkup, GRADE_FAULT);
	const size_t warnings = checkup_count(checkup, GRADE_WARNING);

	print_items(out, checkup);
	fprintf(out, "\nFixture %s%s is %s: %zu fault%s, %zu warning%s\n", plan->fixture_name,
		simulated ? " (simulated)" : "", faults > 0 ? "not fit to test boards" : "fit",
		faults, plural(faults), warnings, plural(warnings));
}

static const char *state_of(const struct lamp_die *die)
{
	if (die->current_ma < 0.05 * die->nominal_ma)
		return "is driven, but looks open";
	return die->lit ? "is lit" : "stays dark, as max_current has no room for it";
}

void lamp_print(FILE *out, const struct lamp *lamp, bool simulated)
{
	for (size_t i = 0; i < lamp->count; i++) {
		const struct lamp_die *die = &lamp->dies[i];

		fprintf(out, "%s %s", phrase_led(lamp->plan, die->led).text, state_of(die));
		if (!isnan(die->current_ma))
			fprintf(out, ": it draws %.2f ± %.2f mA, of a nominal %.2f mA",
				fmax(die->current_ma, 0), die->uncertainty_ma, die->nominal_ma);
		fputs(simulated ? " (simulated)\n" : "\n", out);
	}
}
