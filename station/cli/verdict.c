#include "cli/verdict.h"

#include "cli/terminal.h"

const char *verdict_style(enum verdict verdict)
{
	if (verdict == VERDICT_PASS)
		return STYLE_PASS;
	return verdict == VERDICT_FAIL ? STYLE_FAIL : STYLE_TROUBLE;
}

void verdict_print(FILE *out, const struct summary *summary, const char *fixture)
{
	print_styled(out, verdict_style(summary->verdict), verdict_name(summary->verdict));
	fputc(' ', out);
	print_escaped(out, summary->serial);
	if (fixture) {
		fputs(" in ", out);
		print_escaped(out, fixture);
	}
	if (summary->stored) {
		fprintf(out, " (%sattempt %u, %.1f s%s)",
			summary->kind == RUN_GOLDEN ? "golden, " : "", summary->ticket.attempt,
			summary->seconds, summary->simulated ? ", simulated" : "");
	} else if (summary->simulated) {
		fputs(" (simulated)", out);
	}
	if (summary->reason[0]) {
		fputs(": ", out);
		print_escaped(out, summary->reason);
	}
	fputc('\n', out);
}

void verdict_print_findings(FILE *out, const struct summary *summary)
{
	const size_t count = summary->finding_count;

	for (size_t i = 0; i < count && i < SUMMARY_MAX_FINDINGS; i++) {
		fputs(summary->findings[i].advisory ? "  note:   " : "  repair: ", out);
		print_escaped(out, summary->findings[i].text);
		fputc('\n', out);
	}
	if (count > SUMMARY_MAX_FINDINGS) {
		fprintf(out, "  and %zu more, which \"ledstation report\" lists\n",
			count - SUMMARY_MAX_FINDINGS);
	}
}
