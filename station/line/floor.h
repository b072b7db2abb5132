/* The state that the line's own files share. Nothing else includes this. */
#ifndef LINE_FLOOR_H
#define LINE_FLOOR_H

#include <pthread.h>

#include "line/line.h"

#define SERIAL_SIZE (PLAN_MAX_SERIAL_BYTES + 1)

#define ABORTED_BY_OPERATOR "stopped by the operator"

/* Defects for one simulated board. */
struct planted {
	char faults[LINE_MAX_PLANTED][128];
	size_t count;
};

/* An accepted scan. It does not change until its socket is free again. */
struct order {
	uint64_t job;
	char serial[SERIAL_SIZE];
	char operator_name[LINE_LABEL_MAX_BYTES + 1];
	char lot[LINE_LABEL_MAX_BYTES + 1];
	enum run_kind kind;
	struct notices warnings;
	struct error obstacle; /* unless empty, why the board cannot be tested */
	struct planted planted;
};

/* A socket, as other threads see it. */
struct post {
	struct socket_view view;
	char *leds; /* what view.leds points to */
	struct order order;
	bool begun;               /* the order's run is on disk */
	const char *abort;        /* a reason, or NULL */
	char held[SERIAL_SIZE];   /* the tested board that the lid has not opened on, or empty */
	int64_t shunned_until_ms; /* after an ERROR, a list prefers other sockets */
	pthread_cond_t called;
	struct worker *worker;
};

struct kept_result {
	struct summary summary;
	char *json;
};

struct line {
	struct line_setup setup;
	int fd;

	/* Takes scans one at a time. It is held while the database is read, and `lock` is not. */
	pthread_mutex_t desk;
	struct store *store;
	char last_scanned[SERIAL_SIZE];
	int64_t last_scanned_ms;
	bool choice_lost; /* a socket's label was refused, so a board may be in any socket */

	/* Guards the rest. A powered board's thread takes it, so nothing waits while holding it. */
	pthread_mutex_t lock;
	pthread_cond_t changed;
	uint64_t version;
	char stop_reason[128]; /* empty while it runs */
	char operator_name[LINE_LABEL_MAX_BYTES + 1];
	struct planted planted;
	size_t chosen; /* by its label, for the next board; or PLAN_NONE */
	uint64_t last_job;
	struct tally tally;
	struct bulletin bulletins[LINE_MAX_BULLETINS]; /* a ring */
	uint64_t bulletin_count;
	struct kept_result results[LINE_KEPT_RESULTS]; /* likewise */
	uint64_t result_count;
	struct post posts[LINE_MAX_SOCKETS];
};

/* Takes the lock. With several sockets, the text says which one it is about. */
void post_announce(struct line *line, const struct post *post, enum bulletin_kind kind,
		   const char *code, const char *format, ...) PRINTF_LIKE(5, 6);

/* The rest need the lock. */

/* Wakes all who wait for news. */
void floor_changed(struct line *line);

void floor_announce(struct line *line, enum bulletin_kind kind, const char *code, const char *text);

/* False once the time is up. */
bool floor_sleep(struct line *line, pthread_cond_t *condition, int64_t until_ms);

bool post_is_busy(const struct post *post);
bool post_abort(struct post *post, const char *reason);

/* Takes down a verdict that could be mistaken for another board's. */
void post_clear(struct post *post);

/*
 * The free socket that is next in turn, of those whose bit is set, or PLAN_NONE. One that is
 * ready and known to be empty comes first.
 */
size_t floor_next_socket(const struct line *line, unsigned among);

#endif
