/*
 * Tells a run in progress from one whose process has died. Its store locks the run's byte of
 * FILE-lock. The lock belongs to the open file, so it holds between threads as well, and the
 * kernel drops it however the process ends.
 */
#ifndef DB_CLAIMS_H
#define DB_CLAIMS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

/* Gives a descriptor; closing it releases every claim made through it. */
MUST_CHECK enum status claims_open(const char *database_path, int *claims, struct error *err);

/* Whether a station has ever worked on the database where it now lies. */
bool claims_exist(const char *database_path);

MUST_CHECK enum status claims_take(int claims, int64_t row, struct error *err);
void claims_release(int claims, int64_t row);

/* True also when that cannot be told, so that a live run is never taken for a dead one. */
bool claims_held_elsewhere(int claims, int64_t row);

#endif
