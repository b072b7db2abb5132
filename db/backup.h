/* A copy of the database as it was at one moment, taken while stations go on writing. */
#ifndef DB_BACKUP_H
#define DB_BACKUP_H

#include "db/sql.h"

/*
 * Replaces `path` only once the copy is whole, checked and on the disk. Refuses the files of
 * `from`, and those of any database that a station works on. Gives STATUS_ABORTED once `stop_fd`,
 * which may be -1, is readable. `from` must not be in a transaction.
 */
MUST_CHECK enum status backup_write(struct sql *from, const char *path, int stop_fd,
				    struct error *err);

#endif
