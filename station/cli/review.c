#include "cli/review.h"

#include "cli/terminal.h"
#include "doctor/power_up.h"
#include "run/sequencer.h"

enum status review_fixture(const char *path, struct plan **plan, struct remarks *remarks,
			   struct error *err)
{
	*plan = plan_load(path, remarks);
	if (*plan) {
		sequencer_review(*plan, remarks);
		power_up_review(*plan, remarks);
	}

	const size_t mistakes = remarks->made[REMARK_MISTAKE];

	if (*plan && mistakes == 0)
		return STATUS_OK;
	plan_free(*plan);
	*plan = NULL;
	review_say(remarks, REMARK_MISTAKE);
	return FAILURE(err, STATUS_INPUT, "%zu mistake%s to mend before %s can test a board",
		       mistakes, plural(mistakes), path);
}

void review_say(const struct remarks *remarks, enum severity severity)
{
	for (size_t i = 0; i < remarks->count; i++) {
		if (remarks->items[i].severity != severity)
			continue;
		if (severity == REMARK_WARNING)
			fputs("warning: ", stderr);
		print_escaped(stderr, remarks->items[i].text);
		fputc('\n', stderr);
	}
}
