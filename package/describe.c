/* Prints the parts of the man page and of bash's completion that come from the program's tables. */
#include <stdio.h>
#include <string.h>

#include "chips/part.h"
#include "cli/command.h"
#include "sim/sim.h"

/* Ends the line. */
static void print_roff(const char *text)
{
	bool at_start = true;

	for (; *text; at_start = *text++ == '\n') {
		if (at_start && (*text == '.' || *text == '\''))
			fputs("\\&", stdout);
		if (*text == '-' || *text == '\\')
			fputs(*text == '-' ? "\\-" : "\\e", stdout);
		else
			putchar(*text);
	}
	if (!at_start)
		putchar('\n');
}

static void print_option(const struct option_info *option, bool required)
{
	fputs(".TP\n\\fB", stdout);
	if (option->short_name)
		printf("\\%s, ", option->short_name);
	for (const char *at = option->name; *at; at++)
		printf("%s%c", *at == '-' ? "\\" : "", *at);
	printf("\\fR \\fI%s\\fR\n", option->value ? option->value : "");
	print_roff(option->help);
	if (required)
		puts("(required)");
}

/* A line that is indented by this much and no more begins with a kind, as export's "runs" does. */
#define KIND_INDENT 2

static const char *next_line(const char *line)
{
	return line + strcspn(line, "\n") + 1;
}

/* Indented lines are a table, and keep their shape. */
static void print_details(const char *details)
{
	bool in_table = false;

	for (const char *line = details; *line; line = next_line(line)) {
		char text[256];

		if (in_table != (*line == ' '))
			puts(in_table ? ".fi\n.PP" : ".nf");
		in_table = *line == ' ';
		snprintf(text, sizeof(text), "%.*s", (int)strcspn(line, "\n"), line);
		print_roff(text);
	}
	if (in_table)
		puts(".fi");
}

static void print_command(const struct command *command)
{
	printf(".SS \"%s %s", command->name, command->operand ? command->operand : "");
	if (command->second_operand)
		printf(" [%s]", command->second_operand);
	puts("\"");
	print_roff(command->summary);
	puts(".PP");
	print_details(command->details);
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (command->options & OPTION_BIT(id))
			print_option(option_info(id), command->required & OPTION_BIT(id));
	}
	fputs(".PP\nExample:\n.IP\nledstation ", stdout);
	print_roff(command->example);
}

static void print_manual(void)
{
	puts(".SH COMMANDS");
	for (size_t i = 0; command_at(i); i++)
		print_command(command_at(i));
	puts(".SH SIMULATED FAULTS\n.nf");
	for (size_t i = 0; sim_fault_help(i); i++)
		print_roff(sim_fault_help(i));
	puts(".fi");
}

static void print_kinds(const struct command *command)
{
	printf("\t\t[%s]='", command->name);
	for (const char *line = command->details; *line; line = next_line(line)) {
		if (strspn(line, " ") == KIND_INDENT)
			printf(" %.*s", (int)strcspn(line + KIND_INDENT, " \n"),
			       line + KIND_INDENT);
	}
	puts("'");
}

static void print_completion(void)
{
	const struct command *command;

	puts("\tlocal -A options=(");
	for (size_t i = 0; (command = command_at(i)); i++) {
		printf("\t\t[%s]='--help", command->name);
		for (enum option_id id = 0; id < OPTION_COUNT; id++) {
			if (command->options & OPTION_BIT(id))
				printf(" %s", option_info(id)->name);
		}
		puts("'");
	}
	puts("\t)\n\tlocal -A takes=(");
	for (size_t i = 0; (command = command_at(i)); i++)
		printf("\t\t[%s]='%s'\n", command->name, command->operand ? command->operand : "");
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		const struct option_info *option = option_info(id);

		if (option->value)
			printf("\t\t[%s]='%s'\n", option->name, option->value);
		if (option->value && option->short_name)
			printf("\t\t[%s]='%s'\n", option->short_name, option->value);
	}
	puts("\t)\n\tlocal -A kinds=(");
	for (size_t i = 0; (command = command_at(i)); i++) {
		if (command->operand && strcmp(command->operand, "KIND") == 0)
			print_kinds(command);
	}
	puts("\t)\n\tlocal -A takes_second=(");
	for (size_t i = 0; (command = command_at(i)); i++) {
		if (command->second_operand)
			printf("\t\t[%s]='%s'\n", command->name, command->second_operand);
	}
	fputs("\t)\n\tlocal parts='", stdout);
	for (size_t i = 0; part_at(i); i++)
		printf(" %s", part_at(i)->name);
	puts("'");
}

/* Copies standard input, with those parts in place of the lines that ask for them. */
int main(void)
{
	char line[256];

	while (fgets(line, sizeof(line), stdin)) {
		if (strcmp(line, "@COMMANDS@\n") == 0)
			print_manual();
		else if (strcmp(line, "@TABLES@\n") == 0)
			print_completion();
		else
			fputs(line, stdout);
	}
	return ferror(stdin) || fflush(stdout) != 0 || ferror(stdout);
}
