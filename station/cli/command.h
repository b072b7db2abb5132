/* A new command is one cmd_*.c file, a line here and a row in command.c. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "cli/options.h"
#include "run/record.h"

struct command {
	const char *name;
	const char *operand;        /* such as "SERIAL", or "[SERIAL]" if optional; NULL if none */
	const char *second_operand; /* one that may be left out, such as "FILE"; or NULL */
	const char *summary;
	const char *details; /* whole lines */
	const char *example; /* what follows "ledstation" */
	uint64_t options;    /* those it takes */
	uint64_t
		ignored; /* and those it lets by, so that a script can pass them to every command */
	uint64_t required; /* those it cannot do without */
	bool several_fixtures;
	bool secret_operands;  /* one may hold a password, so no message quotes it */
	bool always_simulates; /* so --seed needs no --simulate */
	/* Fits a copy of the command to an operand, for its help; NULL if one help suits all. */
	void (*narrow)(struct command *copy, const char *operand);
	/* Gets arguments that fit the above, and returns the exit code. */
	int (*run)(const struct arguments *arguments, const char *operand);
};

extern const struct command command_test;
extern const struct command command_line;
extern const struct command command_serve;
extern const struct command command_repair;
extern const struct command command_init;
extern const struct command command_check;
extern const struct command command_doctor;
extern const struct command command_study;
extern const struct command command_report;
extern const struct command command_export;
extern const struct command command_simulate;
extern const struct command command_calibration;
extern const struct command command_backup;
extern const struct command command_sync;

/* NULL past the last. */
const struct command *command_at(size_t index);

/* Does what the words after the program's name say, and returns the exit code. */
int command_dispatch(size_t count, const char *const *words);

#endif
