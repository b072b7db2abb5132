#include "cli/command.h"

#include <string.h>

#include "base/version.h"
#include "cli/help.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "setup/names.h"

static const struct command *const commands[] = {
	&command_test,        &command_line,     &command_serve,  &command_repair, &command_init,
	&command_check,       &command_doctor,   &command_study,  &command_report, &command_export,
	&command_calibration, &command_simulate, &command_backup, &command_sync,
};

const struct command *command_at(size_t index)
{
	return index < COUNT_OF(commands) ? commands[index] : NULL;
}

static enum status command_find(const char *name, const struct command **command, struct error *err)
{
	struct lookup lookup = { .word = name };

	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (lookup_offer(&lookup, commands[i]->name)) {
			*command = commands[i];
			return STATUS_OK;
		}
	}
	return FAILURE(err, STATUS_INPUT, "there is no command \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

static enum status option_misplaced(const struct command *command, enum option_id id,
				    struct error *err)
{
	const char *joint = "; it belongs to ";

	error_set(err, "%s does not take %s", command->name, option_info(id)->name);
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (commands[i]->options & OPTION_BIT(id)) {
			error_set(err, "%s%s%s", err->message, joint, commands[i]->name);
			joint = ", ";
		}
	}
	return STATUS_INPUT;
}

static enum status check_options(const struct command *command, const struct arguments *arguments,
				 struct error *err)
{
	if (arguments->options[OPTION_FIXTURE].count > 1 &&
	    command->options & OPTION_BIT(OPTION_FIXTURE) && !command->several_fixtures)
		return FAILURE(err, STATUS_INPUT, "--fixture is given twice, and %s takes one",
			       command->name);
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (!option_given(arguments, id))
			continue;
		if (!((command->options | command->ignored) & OPTION_BIT(id)))
			return option_misplaced(command, id, err);
		if (option_info(id)->simulated_only && !command->always_simulates &&
		    !option_given(arguments, OPTION_SIMULATE))
			return FAILURE(err, STATUS_INPUT, "%s needs --simulate",
				       option_info(id)->name);
	}
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (command->required & OPTION_BIT(id) && !option_given(arguments, id)) {
			return FAILURE(err, STATUS_INPUT, "%s needs %s %s", command->name,
				       option_info(id)->name, option_info(id)->value);
		}
	}
	return STATUS_OK;
}

static enum status check_operands(const struct command *command, const struct arguments *arguments,
				  struct error *err)
{
	const char *last = command->second_operand ? command->second_operand : command->operand;
	const char *extra = arguments_operand(arguments, command->second_operand ? 3
							 : last                  ? 2
										 : 1);

	if (command->operand && *command->operand != '[' && !arguments_operand(arguments, 1))
		return FAILURE(err, STATUS_INPUT, "%s needs a %s", command->name, command->operand);
	if (extra && command->secret_operands)
		return FAILURE(err, STATUS_INPUT, "%s takes one %s, and was given more",
			       command->name, command->operand);
	if (extra) {
		return FAILURE(err, STATUS_INPUT, "%s takes %s %s, so \"%s\" is one too many",
			       command->name, command->operand ? "one" : "no",
			       last ? last : "operand", extra);
	}
	return STATUS_OK;
}

/* `command` is NULL if none was recognised. */
static int fail_usage(const struct command *command, enum status status, const struct error *err)
{
	const int code = conclude(status, err);

	if (command)
		help_print_example(stderr, "Example: ", command);
	fprintf(stderr, "See \"ledstation %s%s--help\".\n", command ? command->name : "",
		command ? " " : "");
	return code;
}

/* Either may be NULL. */
static void print_help(const struct command *command, const char *operand)
{
	struct command narrowed;

	if (command && command->narrow && operand) {
		narrowed = *command;
		command->narrow(&narrowed, operand);
		command = &narrowed;
	}
	help_print(stdout, command);
}

static int command_run(const struct arguments *arguments)
{
	const char *name = arguments_operand(arguments, 0);
	const bool help_by_name = name && strcmp(name, "help") == 0;
	const struct command *command = NULL;
	struct error err;

	if (help_by_name)
		name = arguments_operand(arguments, 1);
	if (name && command_find(name, &command, &err) != STATUS_OK)
		return fail_usage(NULL, STATUS_INPUT, &err);
	if (option_given(arguments, OPTION_VERSION)) {
		puts("ledstation " LEDSTATION_VERSION);
		return conclude(stream_flush(stdout, "standard output", &err), &err);
	}
	if (help_by_name || option_given(arguments, OPTION_HELP)) {
		print_help(command, arguments_operand(arguments, help_by_name ? 2 : 1));
		return conclude(stream_flush(stdout, "standard output", &err), &err);
	}
	if (!command) {
		help_print(stderr, NULL);
		return exit_code(STATUS_INPUT);
	}
	if (check_operands(command, arguments, &err) != STATUS_OK ||
	    check_options(command, arguments, &err) != STATUS_OK)
		return fail_usage(command, STATUS_INPUT, &err);
	return command->run(arguments, arguments_operand(arguments, 1));
}

int command_dispatch(size_t count, const char *const *words)
{
	struct arguments arguments;
	struct error err;
	const enum status status = arguments_parse(&arguments, count, words, &err);
	const int code =
		status == STATUS_OK ? command_run(&arguments) : fail_usage(NULL, status, &err);

	arguments_free(&arguments);
	return code;
}
