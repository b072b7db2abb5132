/* A fixture set up from the command line with, for work other than a line's, its socket. */
#ifndef CLI_BENCH_H
#define CLI_BENCH_H

#include "cli/bus_log.h"
#include "cli/database.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "line/line.h"
#include "line/socket.h"

#define FIXTURE_OPTIONS                                                                            \
	(OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_JSON) |        \
	 OPTION_BIT(OPTION_VERBOSE) | OPTION_BIT(OPTION_SIMULATE) | OPTION_BIT(OPTION_SEED) |      \
	 OPTION_BIT(OPTION_FAULT) | OPTION_BIT(OPTION_TRACE))

#define BENCH_OPTIONS                                                                              \
	(FIXTURE_OPTIONS | OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_OPERATOR) |                   \
	 OPTION_BIT(OPTION_STATION) | OPTION_BIT(OPTION_LOT))

struct bench {
	const struct arguments *arguments;
	struct plan *plans[LINE_MAX_SOCKETS]; /* one for each --fixture */
	size_t plan_count;
	struct plan *plan; /* the first */
	struct simulation simulation;
	struct run_label label; /* all but the serial */
	char host_name[HOST_NAME_MAX + 1];
	struct database database;
	struct output output;
	struct output trace; /* its stream is NULL without --trace */
	struct bus_log bus_log;
	struct signals signals;
	struct progress progress;
	struct socket *socket;
	bool violation_told;
};

/*
 * Checks every input, and `serial` unless it is NULL. Creates no database and touches no hardware.
 * On success bench_finish() must follow.
 */
MUST_CHECK enum status bench_prepare(struct bench *bench, const struct arguments *arguments,
				     const char *serial, struct error *err);

/* The same for work that stores no run, and so has no labels, database or socket. */
MUST_CHECK enum status bench_prepare_bare(struct bench *bench, const struct arguments *arguments,
					  struct error *err);

/* What such work needs to reach the hardware. The simulation is NULL for real adapters. */
const struct simulation *bench_simulation(const struct bench *bench);
struct taps bench_taps(struct bench *bench);
struct run_hooks bench_hooks(struct bench *bench);

/* Each speaks only if there is news. */
void bench_tell_seed(const struct bench *bench);
void bench_tell_violation(struct bench *bench, const char *violation);

/* Tells the seed, and lets progress be shown. */
void bench_start_telling(struct bench *bench);

/* Opens the socket, with its database. From here on a signal is a request to stop. */
MUST_CHECK enum status bench_open(struct bench *bench, struct error *err);

/* Go round any work on the socket that may power a board. */
struct run_hooks bench_begin_work(struct bench *bench);
void bench_end_work(struct bench *bench);

/* Releases everything. As output_close(), it keeps the output only if `status` is STATUS_OK. */
MUST_CHECK enum status bench_finish(struct bench *bench, enum status status, struct error *err);

#endif
