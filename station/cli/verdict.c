#include "cli/verdict.h"

#include "cli/terminal.h"

/* More would push the verdict off the screen. */
#define MOST_FINDINGS_SHOWN 16

static const char *style_of(enum verdict verdict)
{
	if (verdict == VERDICT_PASS)
		return STYLE_PASS;
	return verdict == VERDICT_FAIL ? STYLE_FAIL : STYLE_TROUBLE;
}

void verdict_print(FILE *out, const struct result *result)
{
	print_styled(out, style_of(result->verdict), verdict_name(result->verdict));
	fputc(' ', out);
	print_escaped(out, result->label.serial);
	if (result->record) {
		fprintf(out, " (attempt %u, %.1f s%s)", result->ticket.attempt,
			result->record->seconds, result->simulated ? ", simulated" : "");
	} else if (result->simulated) {
		fputs(" (simulated)", out);
	}
	if (result->reason[0]) {
		fputs(": ", out);
		print_escaped(out, result->reason);
	}
	fputc('\n', out);
}

void verdict_print_findings(FILE *out, const struct result *result)
{
	const size_t count = result->record ? result->record->finding_count : 0;

	for (size_t i = 0; i < count && i < MOST_FINDINGS_SHOWN; i++) {
		const struct finding *finding = &result->record->findings[i];

		fputs(finding->advisory ? "  note:   " : "  repair: ", out);
		print_escaped(out, finding->text);
		fputc('\n', out);
	}
	if (count > MOST_FINDINGS_SHOWN) {
		fprintf(out, "  and %zu more, which \"ledstation report\" lists\n",
			count - MOST_FINDINGS_SHOWN);
	}
}
