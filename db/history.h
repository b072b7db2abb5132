/* What earlier runs say of a board or a fixture. A fixture is known by its name. */
#ifndef DB_HISTORY_H
#define DB_HISTORY_H

#include "db/sql.h"
#include "run/record.h"

/* STATUS_INPUT unless exactly one board has that serial and, if it is not NULL, that name. */
MUST_CHECK enum status board_check_unique(struct sql *sql, const char *serial, const char *board,
					  struct error *err);

/* Of its production runs, on any fixture. */
struct board_history {
	unsigned attempts_used;  /* since its last repair, less those that the station spoilt */
	unsigned passed_attempt; /* the latest that passed, or 0 */
	char passed_at[20];      /* "2025-03-03 08:15", UTC */
};

MUST_CHECK enum status history_of_board(struct sql *sql, const struct plan *plan,
					const char *serial, struct board_history *history,
					struct error *err);

/* Its latest PASS or FAIL on the plan's fixture. */
struct golden_history {
	int64_t row; /* 0 if there is none */
	int64_t started_at_ms;
	bool passed;
	bool cause_found;
};

MUST_CHECK enum status history_of_golden(struct sql *sql, const struct plan *plan,
					 const struct plan_golden *golden,
					 struct golden_history *history, struct error *err);

/* The fixture's production PASSes and FAILs after that row, counted up to `most`. */
MUST_CHECK enum status history_count_since(struct sql *sql, const struct plan *plan, int64_t row,
					   unsigned most, int64_t *count, struct error *err);

/*
 * The first finding of the run at `row` at whose place each of the fixture's last `boards` serials
 * has failed, as an index into the record's findings; PLAN_NONE if there is none.
 */
MUST_CHECK enum status history_find_repeat(struct sql *sql, const struct plan *plan, int64_t row,
					   unsigned boards, size_t *finding, struct error *err);

#endif
