/* A fixture's calibrations in the store. None is ever changed or removed. */
#ifndef DB_TRIM_H
#define DB_TRIM_H

#include "db/sql.h"
#include "db/store.h"
#include "run/trim.h"

/*
 * The latest of each calibration that the fixture uses, for trim_free(). One of other hardware is
 * marked outdated and corrects nothing.
 */
MUST_CHECK enum status trim_load(struct store *store, const struct plan *plan, struct trim **trim,
				 struct error *err);

/*
 * Adds all that is learnt and has no id yet, or none of it, and stamps it. `references` says what
 * each kind was learnt from, and the label says by whom and when.
 */
MUST_CHECK enum status trim_save(struct store *store, const struct plan *plan, struct trim *trim,
				 const char *const references[TRIM_KIND_COUNT],
				 const struct run_label *label, struct error *err);

/* Within the transaction that begins the run. `trim` may be NULL. */
MUST_CHECK enum status trim_note_use(struct sql *sql, int64_t run_row, const struct plan *plan,
				     const struct trim *trim, struct error *err);

#endif
