#include "cli/bench.h"
#include "cli/command.h"
#include "cli/study.h"
#include "cli/study_data.h"
#include "cli/terminal.h"
#include "setup/names.h"

static const struct study_kind *const kinds[] = {
	&study_capability,
	&study_gauge,
	&study_limits,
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
	const char *file = arguments_operand(arguments, 2);

	if (file && !kind->takes_file)
		return FAILURE(err, STATUS_INPUT,
			       "study %s takes no FILE, so \"%s\" is one too many", kind->name,
			       file);
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		const struct option_info *option = option_info(id);

		if (option_given(arguments, id) &&
		    !((kind->options | kind->ignored) & OPTION_BIT(id)))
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

static void narrow(struct command *command, const char *name)
{
	const struct study_kind *kind = NULL;
	struct error err;

	if (find_kind(name, &kind, &err) != STATUS_OK)
		return;
	command->operand = kind->usage;
	command->second_operand = NULL;
	command->example = kind->example;
	command->options = kind->options;
	command->required = kind->required;
}

const struct command command_study = {
	.name = "study",
	.operand = "KIND",
	.second_operand = "FILE",
	.summary = "Answer an engineer's question about a board or a fixture",
	.details =
		"  capability  Cp, Cpk, Pp, Ppk and control limits of a column of FILE\n"
		"  gauge       gauge R&R of a FILE with part, appraiser, trial and value\n"
		"  limits      the yield of the stored runs under the limit FILE; changes nothing\n"
		"  deghost     tries a chip's de-ghost settings on the board in the socket, and\n"
		"              names the gentlest that meets the ghost limit; exit 1 if none does\n"
		"With --measure and no FILE, the first two read the runs made with --kind study.\n",
	.example = STUDY_DEGHOST_EXAMPLE,
	/* NOLINTNEXTLINE(misc-redundant-expression): the two sets overlap */
	.options = BENCH_OPTIONS | STUDY_DATA_OPTIONS | OPTION_BIT(OPTION_SUBGROUP),
	.narrow = narrow,
	.run = run,
};
