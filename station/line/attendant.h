/* Minds a socket between boards, on its thread: the lid, the lamps, and recovery from a fault. */
#ifndef LINE_ATTENDANT_H
#define LINE_ATTENDANT_H

#include "line/floor.h"
#include "line/socket.h"

#define LID_LOOK_MS 20

/* Start from zeros, but for the first three. */
struct attendant {
	struct line *line;
	struct post *post;
	struct socket *socket;
	bool ready; /* the fixture and the database did their part when last asked */
	int64_t retry_at_ms;
	enum lamps lamps;
	bool lid_closed;
	unsigned lid_doubts; /* looks in a row that said otherwise */
	pthread_t deputy;
	bool deputy_out;
	bool deputy_recalled; /* under the line's lock */
};

/* Does that until the socket has an order. False if the line stops first. */
bool attendant_await_order(struct attendant *attendant);

/* One that is not ready is tried again every second. */
void attendant_set_ready(struct attendant *attendant, bool ready);

/* Puts the lamps out, and switches off a board that a lost adapter left powered. */
MUST_CHECK enum status attendant_connect(struct attendant *attendant, struct error *err);

/* As socket_store(), with a bulletin if that stores anything. */
MUST_CHECK enum status attendant_store_late(struct attendant *attendant, struct error *err);

/* An ERROR or an abort says nothing of the board, so it lights neither. */
enum lamps lamps_for(enum verdict verdict);
void attendant_set_lamps(struct attendant *attendant, enum lamps lamps);

MUST_CHECK enum status attendant_look_at_lid(struct attendant *attendant, struct error *err);
void attendant_move_lid(struct attendant *attendant, bool closed);

/*
 * Has a thread watch the lid, if there is a real one, while the socket's own waits for the database
 * or a command. Until it is recalled, the adapters and the attendant are the deputy's. Either call
 * may be repeated.
 */
void attendant_send_deputy(struct attendant *attendant);

/* A fixture that the deputy could not watch is then not ready. */
void attendant_recall_deputy(struct attendant *attendant);

#endif
