/* A new kind of study is one study_*.c file, a line here and a row in cmd_study.c. */
#ifndef CLI_STUDY_H
#define CLI_STUDY_H

#include "cli/options.h"

/* The one example that needs no data, so it is that of `study` as a whole too. */
#define STUDY_DEGHOST_EXAMPLE "study deghost --fixture fixtures/reference.ini --simulate"

struct study_kind {
	const char *name;
	const char *usage;   /* what follows "study" */
	const char *example; /* what follows "ledstation" */
	bool takes_file;
	uint64_t options;  /* those it takes, all of which command_study must list too */
	uint64_t ignored;  /* those it lets by, as a command does */
	uint64_t required; /* those it cannot do without */
	int (*run)(const struct arguments *arguments); /* returns the exit code */
};

extern const struct study_kind study_capability;
extern const struct study_kind study_gauge;
extern const struct study_kind study_limits;
extern const struct study_kind study_deghost;

#endif
