/* A line that is run from the command line: its opening, what it tells, and its end. */
#ifndef CLI_SHIFT_H
#define CLI_SHIFT_H

#include "cli/bench.h"

#define SHIFT_OPTIONS (BENCH_OPTIONS | OPTION_BIT(OPTION_KIND) | OPTION_BIT(OPTION_PACE))

struct shift {
	struct bench bench;
	struct line *line;
	struct line_setup setup; /* that it was opened from */
	bool one_board;          /* see struct line_setup */
	uint64_t bulletins_told;
};

/*
 * After bench_prepare(). `paced` holds unless --pace says otherwise. From here on a signal aborts
 * every test by itself, and makes bench.signals.fd readable; see signals_pending_reason().
 */
MUST_CHECK enum status shift_open(struct shift *shift, bool paced, struct error *err);

bool shift_has_bulletins(const struct shift *shift, const struct line_view *view);

/* Says those that are new, on standard error. */
void shift_tell_bulletins(struct shift *shift, const struct line_view *view);

/* Writes a result, as JSON if that was asked for, and says its warnings. Takes the reference. */
MUST_CHECK enum status shift_show(struct shift *shift, const struct summary *summary, json_t *json,
				  bool with_findings, struct error *err);

/* As line_stop(), but says so if it has to wait for an after_verdict command. */
void shift_stop(struct shift *shift, const char *reason);

/* Stops and closes the line, if it opened, and then does bench_finish(). */
MUST_CHECK enum status shift_finish(struct shift *shift, enum status status, struct error *err);

#endif
