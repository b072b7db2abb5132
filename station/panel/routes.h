/* Which handler a request goes to, and whether it may. */
#ifndef PANEL_ROUTES_H
#define PANEL_ROUTES_H

#include "panel/request.h"

#define BODY_MAX_BYTES 8192

struct route {
	const char *method;
	const char *path; /* a star at its end stands for anything */
	request_handler *handler;
	const char *parameters; /* those that it takes, each between spaces */
};

/*
 * Judges a request by its head. Gives its route, and sets `request->tail`; or refuses it, gives
 * NULL, and leaves what the refusal returned in `refused`.
 */
const struct route *route_admit(struct request *request, const char *method,
				enum MHD_Result *refused);

/* pages.c */
request_handler serve_page;

/* events.c */
request_handler serve_events;

/* operate.c */
request_handler serve_state, serve_layout, serve_scan, serve_test_start, serve_test, serve_abort,
	serve_operator, serve_faults;

/* review.c */
request_handler serve_runs, serve_repairs, serve_repair_note, serve_report, serve_export;

#endif
