/* A line as the JSON of docs/api.md. Each returns a new reference, or NULL without memory. */
#ifndef PANEL_STATE_H
#define PANEL_STATE_H

#include "panel/request.h"

/* What lasts as long as the station runs: its sockets, with their steps and LEDs. */
json_t *layout_to_json(const struct site *site);

/* The line as it is now, and that view's version. */
json_t *state_to_json(const struct site *site, uint64_t *version);

/* A socket's number from 1, or null for PLAN_NONE. */
json_t *socket_number_to_json(size_t socket);

#endif
