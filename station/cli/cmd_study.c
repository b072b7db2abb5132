#include "cli/bench.h"
#include "cli/command.h"
#include "cli/study.h"
#include "cli/terminal.h"
#include "setup/names.h"

static const struct study_kind *const kinds[] = {
	&study_deghost,
};

static enum status find_kind(const char *name, const struct study_kind **kind, struct error *err)
{
	struct lookup lookup = { .word = name };

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		*kind = kinds[i];
		if (lookup_offer(&lookup, kinds[i]->name))
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "there is no study \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

static enum status check_options(const struct study_kind *kind, const struct arguments *arguments,
				 struct error *err)
{
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		const struct option_info *option = option_info(id);

		if (option_given(arguments, id) && !(kind->options & OPTION_BIT(id)))
			return FAILURE(err, STATUS_INPUT, "study %s does not take %s", kind->name,
				       option->name);
		if (!option_given(arguments, id) && kind->required & OPTION_BIT(id))
			return FAILURE(err, STATUS_INPUT, "study %s needs %s %s", kind->name,
				       option->name, option->value);
	}
	return STATUS_OK;
}

static int run(const struct arguments *arguments, const char *name)
{
	const struct study_kind *kind = NULL;
	struct error err;

	if (find_kind(name, &kind, &err) != STATUS_OK ||
	    check_options(kind, arguments, &err) != STATUS_OK)
		return conclude(STATUS_INPUT, &err);
	return kind->run(arguments);
}

const struct command command_study = {
	.name = "study",
	.operand = "KIND",
	.summary = "Answer an engineer's question about a board or a fixture",
	.details = "deghost  tries a chip's de-ghost settings on the board in the socket, and\n"
		   "         recommends the gentlest that meets the ghost limit. Exit 1 if none "
		   "does.\n",
	.example = "study deghost --fixture fixtures/reference.ini --simulate",
	.options = BENCH_OPTIONS | OPTION_BIT(OPTION_CHIP),
	.run = run,
};
