/* Notes of what was done to a board between its tests. The `repairs` view shows them. */
#ifndef DB_REPAIR_H
#define DB_REPAIR_H

#include "db/store.h"

#define REPAIR_MAX_NOTE_BYTES 1000
#define REPAIR_MAX_OPERATOR_BYTES 128

struct repair {
	const char *serial;
	const char *board; /* may be NULL if only one product has that serial */
	const char *note;
	const char *operator_name; /* or NULL */
	int64_t noted_at_ms;       /* since 1970, UTC */
};

/*
 * Stores it after the board's latest attempt, and gives that attempt's number. A board with no run,
 * or a note that is not one line of UTF-8, is STATUS_INPUT. The store must be open to write.
 */
MUST_CHECK enum status repair_add(struct store *store, const struct repair *repair,
				  unsigned *attempt, struct error *err);

#endif
