/*
 * A production line: sockets that test at the same time, each on a thread of its own, and the rules
 * that give each scan to one of them. It prints nothing. Any thread may make any call but
 * line_close(), and none waits for hardware.
 */
#ifndef LINE_LINE_H
#define LINE_LINE_H

#include "line/hardware.h"
#include "line/view.h"

struct line;

/* Each may be NULL. They are called on the sockets' threads. */
struct line_hooks {
	void *context;
	/* Must not block. A reason has the effect of line_stop(), whatever other threads are at. */
	const char *(*stop_reason)(void *context);
	/* After each run, before its result is told. The board is off, so this one may wait. */
	void (*run_ended)(void *context);
};

/* All that it points to must outlive the line. */
struct line_setup {
	const struct plan *plans[LINE_MAX_SOCKETS]; /* one for each socket */
	size_t socket_count;
	const struct simulation *simulation; /* NULL on real adapters */
	bool paced;                          /* a simulated test then takes as long as a real one */
	bool one_board;                      /* the adapters are then first opened for its test */
	const char *database;
	struct run_label label; /* the station, and the operator and lot to begin with */
	struct taps taps;       /* on the first socket */
	struct line_hooks hooks;
};

/* STATUS_INPUT if two sockets share a fixture name or could share an adapter's channel. */
MUST_CHECK enum status line_check(const struct line_setup *setup, struct error *err);

/*
 * Checks the setup, opens the database and switches every fixture off. One that does not answer
 * is only a bulletin. Block signals first: the threads inherit the caller's mask.
 */
MUST_CHECK enum status line_open(const struct line_setup *setup, struct line **line,
				 struct error *err);

/*
 * Aborts every test with that reason, refuses all later scans, and waits until each board is off,
 * each lamp out, each result stored and each command over. The line can still be looked at.
 */
void line_stop(struct line *line, const char *reason);

/* The same, but false if it is still stopping after that long. */
bool line_stop_within(struct line *line, const char *reason, unsigned timeout_ms);

/* Stops it, if need be, and releases the adapters. */
void line_close(struct line *line);

/* A scan that has waited for longer than this is late. */
#define SCAN_FRESH_MS 2000

enum scan_source {
	SCAN_LIVE,   /* a person's: refused if it is a double scan or no socket is free */
	SCAN_LISTED, /* from a list: answered ANSWER_LATER until its turn has come */
	SCAN_SERIAL, /* a program's: a bare serial, not decoded, and refused if no socket is free */
	SCAN_LATE,   /* held up, so that its board may have gone: always refused */
};

struct line_scan {
	const char *bytes; /* without the terminator */
	size_t size;       /* may exceed SCAN_MAX_BYTES, and the bytes are then not read */
	enum scan_source source;
	const char *socket; /* a fixture's name, or its number from 1; NULL leaves it to the line */
};

enum answer_kind {
	ANSWER_ACCEPTED, /* a board: see `socket`, `job` and `serial` */
	ANSWER_NOTED,    /* a badge, a socket's label or ABORT: `text` says what it did */
	ANSWER_LATER,    /* offer it again once the line has changed */
	ANSWER_REFUSED,  /* nothing was started: see `code` and `text` */
};

struct line_answer {
	enum answer_kind kind;
	size_t socket; /* from 0 */
	uint64_t job;  /* counts accepted scans, from 1 */
	char serial[PLAN_MAX_SERIAL_BYTES + 1];
	const char *code; /* a literal, such as "busy"; docs/line.md lists them */
	char text[LINE_TEXT_SIZE];
};

struct line_answer line_submit(struct line *line, const struct line_scan *scan);

/* The socket with that fixture name or that number from 1, or PLAN_NONE. */
size_t line_find_socket(const struct line *line, const char *name);

/* Aborts its test, or withdraws the scan that waits for its lid. False if it had neither. */
bool line_abort(struct line *line, size_t socket);

/* Whether it can be stored as an operator, a lot or a station: one short line of UTF-8. */
bool line_label_fits(const char *text);

/* For boards scanned from now on. NULL or "": nobody. STATUS_INPUT if it is unfit to store. */
MUST_CHECK enum status line_set_operator(struct line *line, const char *name, struct error *err);

#define LINE_MAX_PLANTED 8

/*
 * Sets the defects, such as "open:U1:3:5", of the next board to be accepted, in place of any set
 * before. STATUS_INPUT on real adapters, or if one suits no socket.
 */
MUST_CHECK enum status line_plant(struct line *line, const char *const *faults, size_t count,
				  struct error *err);

/* The whole line at one moment, to be given to free(). NULL if out of memory. */
MUST_CHECK struct line_view *line_look(struct line *line);

/* Waits until the view's version is not `seen`, or for that long. Gives the version. */
uint64_t line_wait(struct line *line, uint64_t seen, unsigned timeout_ms);

/*
 * For one thread that polls: readable after any change but progress, until line_drain(). Drain
 * first, then look.
 */
int line_fd(const struct line *line);
void line_drain(struct line *line);

enum job_state {
	JOB_UNKNOWN, /* never accepted, or not among the last LINE_KEPT_RESULTS to end */
	JOB_RUNNING,
	JOB_ENDED,
};

#define LINE_KEPT_RESULTS 128

/*
 * Of a job that has ended, gives the summary and a new reference to the object that
 * docs/commands.md describes (NULL if out of memory). Pass NULL for either if it is not wanted.
 */
enum job_state line_result(struct line *line, uint64_t job, struct summary *summary, json_t **json);

#endif
