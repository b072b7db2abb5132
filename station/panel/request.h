/* One HTTP request as a route's handler sees it, and the ways to answer it. */
#ifndef PANEL_REQUEST_H
#define PANEL_REQUEST_H

#include <microhttpd.h>
#include <stdatomic.h>

#include "line/json.h"
#include "line/line.h"
#include "panel/access.h"

/* A connection that is silent for this long is closed. */
#define IDLE_TIMEOUT_S 30U

/* How often whatever waits looks whether the server is closing. */
#define CLOSING_CHECK_MS 100

/* Bounds how many there are of something at once. */
struct gate {
	atomic_uint inside;
	unsigned most;
	const char *what; /* such as "event streams" */
};

/* If true, gate_leave() must follow. */
MUST_CHECK bool gate_enter(struct gate *gate);
void gate_leave(struct gate *gate);

/* What all requests share. */
struct site {
	struct line *line;
	const struct line_setup *setup;
	struct access access;
	char cookie_name[24];
	char instance[17]; /* differs each time that the station starts, while jobs count from 1 */
	bool has_scanner;  /* on a serial port */
	atomic_bool closing;
	atomic_bool scanner_lost;
	struct gate streams;
	struct gate waits;
	struct gate queries;
	struct gate downloads;
};

struct request {
	struct site *site;
	struct MHD_Connection *connection;
	const char *path;
	const char *tail; /* what the star in its route stands for */
	json_t *body;     /* of a POST: an object */
};

typedef enum MHD_Result request_handler(const struct request *request);

/* Each is NULL if it is missing. An empty parameter counts as missing. */
const char *request_header(const struct request *request, const char *name);
const char *request_parameter(const struct request *request, const char *name);

/* A whole number from 0 to `most`. Leaves `number` alone if the parameter is missing. */
MUST_CHECK enum status request_number(const struct request *request, const char *name,
				      unsigned most, unsigned *number, struct error *err);

/* Reads the body as json_unpack() does. A member that `format` does not name is STATUS_INPUT. */
MUST_CHECK enum status request_unpack(const struct request *request, struct error *err,
				      const char *format, ...);

/* For after a long wait on the station's side, which is not the caller's silence. */
void connection_renew(struct MHD_Connection *connection);

/* Copies the text. NULL for NULL, or without memory. */
struct MHD_Response *response_from_text(const char *text);

/* Adds a header. Takes the response and gives it back, so that one failure fails the whole. */
struct MHD_Response *response_with(struct MHD_Response *response, const char *name,
				   const char *value);

/* Each takes the response or the reference. If that is NULL, the connection is closed. */
enum MHD_Result reply(const struct request *request, unsigned status, const char *type,
		      struct MHD_Response *response);
enum MHD_Result reply_json(const struct request *request, unsigned status, json_t *json);

enum MHD_Result reply_refusal(const struct request *request, unsigned status, const char *code,
			      const char *format, ...) PRINTF_LIKE(4, 5);
enum MHD_Result reply_failure(const struct request *request, enum status status,
			      const struct error *err);
enum MHD_Result reply_crowded(const struct request *request, const struct gate *gate);

/* 200 with an empty object for STATUS_OK, and otherwise the failure. */
enum MHD_Result reply_status(const struct request *request, enum status status,
			     const struct error *err);

#endif
