/* A line as it was at one moment: plain values, for a screen to draw. */
#ifndef LINE_VIEW_H
#define LINE_VIEW_H

#include "line/notice.h"
#include "line/result.h"

#define LINE_MAX_SOCKETS 16
#define LINE_MAX_BULLETINS 16
#define LINE_TEXT_SIZE 640
#define LINE_LABEL_MAX_BYTES 128

#define SUMMARY_MAX_FINDINGS 16

/* How one job ended. */
struct summary {
	uint64_t job;
	size_t socket;
	char serial[PLAN_MAX_SERIAL_BYTES + 1];
	enum verdict verdict;
	char reason[LINE_TEXT_SIZE];
	enum run_kind kind;
	struct run_ticket ticket; /* all zeros if no run began */
	bool stored;              /* if not, it is an ERROR, or ABORTED before a run began */
	bool simulated;
	double seconds;
	size_t finding_count; /* may be more than are kept here */
	struct finding findings[SUMMARY_MAX_FINDINGS];
	struct notices warnings;
};

void summary_make(struct summary *summary, const struct result *result);

enum socket_state {
	SOCKET_IDLE,    /* free, with no verdict to show */
	SOCKET_WAITING, /* has a serial, and waits for the lid */
	SOCKET_TESTING,
	SOCKET_DONE, /* free; `last` is the verdict to show */
};

/* The values are characters, so that a socket's LEDs make a string. */
enum led_state {
	LED_UNTESTED = '.',
	LED_GOOD = 'o', /* so far */
	LED_MARGINAL = 'm',
	LED_BAD = 'X',
};

/* Writes the string. Without a record, every LED is untested. */
void leds_describe(char *states, const struct plan *plan, const struct record *record);

struct socket_view {
	const struct plan *plan;
	enum socket_state state;
	uint64_t job;                           /* 0 when idle */
	char serial[PLAN_MAX_SERIAL_BYTES + 1]; /* empty when idle */
	bool must_open;               /* waiting: the lid has not opened since the board before */
	enum step_id step;            /* testing */
	double step_done;             /* from 0 to 1 */
	double done;                  /* of the whole run, likewise */
	const char *leds;             /* an enum led_state for each of plan.leds, then a NUL */
	char trouble[LINE_TEXT_SIZE]; /* why the fixture or the database is not ready, or empty */
	/* The latest job to end here, if its `job` is not 0; but see SOCKET_DONE. */
	struct summary last;
};

enum bulletin_kind {
	BULLETIN_REFUSAL, /* of a scan */
	BULLETIN_WARNING, /* such as a fixture that is not ready */
	BULLETIN_NEWS,    /* such as a new operator */
};

/* Something to tell the operator. */
struct bulletin {
	uint64_t number; /* from 1 */
	enum bulletin_kind kind;
	const char *code; /* a literal */
	char text[LINE_TEXT_SIZE];
	int64_t at_ms;      /* since 1970, UTC */
	uint64_t after_job; /* the last job accepted by then */
};

/* Since the line was opened. Golden boards are left out. */
struct tally {
	size_t verdicts[VERDICT_ABORTED + 1];
	size_t first_tries; /* boards that had their first production run ever */
	size_t first_passes;
	size_t refused;
};

struct line_view {
	uint64_t version; /* grows with every change */
	bool simulated;
	bool stopped;
	char operator_name[LINE_LABEL_MAX_BYTES + 1]; /* each empty if there is none */
	char lot[LINE_LABEL_MAX_BYTES + 1];
	size_t planted;     /* defects that wait for the next board */
	size_t next_socket; /* where a scan would go if it suits; PLAN_NONE if none is free */
	bool next_chosen;   /* by its label */
	uint64_t last_job;
	struct tally tally;
	size_t bulletin_count;
	struct bulletin bulletins[LINE_MAX_BULLETINS]; /* the newest first */
	size_t socket_count;
	struct socket_view sockets[];
};

#endif
