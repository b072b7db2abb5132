#include "cli/help.h"

#include <string.h>

#include "cli/examples.h"
#include "sim/sim.h"

#define TERM_WIDTH 22

/* Ends a row whose term took `used` columns. */
static void print_meaning(FILE *out, int used, const char *meaning)
{
	fprintf(out, "%*s%s\n", used < TERM_WIDTH ? TERM_WIDTH - used : 1, "", meaning);
}

void help_print_example(FILE *out, const char *lead, const struct command *command)
{
	const char *rest = command->example;
	char prefix[PATH_MAX];

	examples_locate(prefix);
	fprintf(out, "%sledstation ", lead);
	for (const char *at; (at = strstr(rest, " " EXAMPLES)); rest = at + 1)
		fprintf(out, "%.*s %s", (int)(at - rest), rest, prefix);
	fprintf(out, "%s\n", rest);
}

static void print_overview(FILE *out)
{
	const struct command *command;

	fputs("Usage: ledstation COMMAND [OPTION]...\n\n"
	      "A production test station for boards built on Lumissil LED matrix drivers.\n\n"
	      "Commands:\n",
	      out);
	for (size_t i = 0; (command = command_at(i)); i++) {
		const int used = fprintf(out, "  %s %s", command->name,
					 command->operand ? command->operand : "");

		print_meaning(out, used, command->summary);
	}
	fputs("\nExit codes: 0 PASS or success, 1 FAIL (the board), 2 bad input,\n"
	      "3 ERROR (the station), 4 ABORTED.\n",
	      out);
	help_print_example(out, "\nExample, with no hardware:\n  ", &command_test);
	fputs("\n\"ledstation COMMAND --help\" lists a command's options; --version shows the "
	      "version.\n",
	      out);
}

static void print_usage(FILE *out, const struct command *command)
{
	fprintf(out, "Usage: ledstation %s", command->name);
	if (command->operand)
		fprintf(out, " %s", command->operand);
	if (command->second_operand)
		fprintf(out, " [%s]", command->second_operand);
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (command->required & OPTION_BIT(id))
			fprintf(out, " %s %s", option_info(id)->name, option_info(id)->value);
	}
	fputs(" [OPTION]...\n", out);
}

static void print_option(FILE *out, const struct option_info *option)
{
	int used = fprintf(out, "  ");

	if (option->short_name)
		used += fprintf(out, "%s, ", option->short_name);
	used += fprintf(out, "%s%s%s", option->name, option->value ? " " : "",
			option->value ? option->value : "");
	print_meaning(out, used, option->help);
}

static void print_faults(FILE *out)
{
	const char *fault;

	fputs("\nFaults:\n", out);
	for (size_t i = 0; (fault = sim_fault_help(i)); i++)
		fprintf(out, "  %s\n", fault);
}

void help_print(FILE *out, const struct command *command)
{
	if (!command) {
		print_overview(out);
		return;
	}
	print_usage(out, command);
	fprintf(out, "\n%s.\n%s\nOptions:\n", command->summary, command->details);
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (command->options & OPTION_BIT(id))
			print_option(out, option_info(id));
	}
	if (command->options & OPTION_BIT(OPTION_FAULT))
		print_faults(out);
	help_print_example(out, "\nExample:\n  ", command);
}
