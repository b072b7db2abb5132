#include "panel/request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define POLICY_HEADER "Content-Security-Policy"
#define POLICY                                                                                     \
	"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "                \
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

bool gate_enter(struct gate *gate)
{
	if (atomic_fetch_add(&gate->inside, 1) < gate->most)
		return true;
	gate_leave(gate);
	return false;
}

void gate_leave(struct gate *gate)
{
	atomic_fetch_sub(&gate->inside, 1);
}

const char *request_header(const struct request *request, const char *name)
{
	return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const char *request_parameter(const struct request *request, const char *name)
{
	const char *value =
		MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);

	return value && *value ? value : NULL;
}

enum status request_number(const struct request *request, const char *name, unsigned most,
			   unsigned *number, struct error *err)
{
	const char *text = request_parameter(request, name);

	if (!text)
		return STATUS_OK;

	const unsigned long long value = strtoull(text, NULL, 10);

	if (text[strspn(text, "0123456789")] || value > most)
		return FAILURE(err, STATUS_INPUT, "%s is a whole number from 0 to %u", name, most);
	*number = (unsigned)value;
	return STATUS_OK;
}

enum status request_unpack(const struct request *request, struct error *err, const char *format,
			   ...)
{
	json_error_t mistake;
	va_list values;

	va_start(values, format);

	const int failed = json_vunpack_ex(request->body, &mistake, JSON_STRICT, format, values);

	va_end(values);
	return failed ? FAILURE(err, STATUS_INPUT, "the body does not suit %s: %s", request->path,
				mistake.text)
		      : STATUS_OK;
}

/* The library starts the count afresh when a time-out is set where there was none. */
void connection_renew(struct MHD_Connection *connection)
{
	MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
	MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, IDLE_TIMEOUT_S);
}

struct MHD_Response *response_from_text(const char *text)
{
	char *copy = text ? strdup(text) : NULL;
	struct MHD_Response *response =
		copy ? MHD_create_response_from_buffer(strlen(copy), copy, MHD_RESPMEM_MUST_FREE)
		     : NULL;

	if (!response)
		free(copy);
	return response;
}

struct MHD_Response *response_with(struct MHD_Response *response, const char *name,
				   const char *value)
{
	if (!response || MHD_add_response_header(response, name, value) == MHD_YES)
		return response;
	MHD_destroy_response(response);
	return NULL;
}

enum MHD_Result reply(const struct request *request, unsigned status, const char *type,
		      struct MHD_Response *response)
{
	static const char *const headers[][2] = {
		{ "Cache-Control", "no-store" },
		{ "X-Content-Type-Options", "nosniff" },
		{ "X-Frame-Options", "DENY" },
		{ "Cross-Origin-Resource-Policy", "same-origin" },
		{ "Referrer-Policy", "same-origin" },
	};

	response = response_with(response, "Content-Type", type);
	for (size_t i = 0; i < COUNT_OF(headers); i++)
		response = response_with(response, headers[i][0], headers[i][1]);
	if (response && !MHD_get_response_header(response, POLICY_HEADER))
		response = response_with(response, POLICY_HEADER, POLICY);
	if (status == MHD_HTTP_UNAUTHORIZED)
		response = response_with(response, "WWW-Authenticate", "Bearer");
	if (status == MHD_HTTP_SERVICE_UNAVAILABLE) {
		response = response_with(response, "Retry-After", "1");
		response = response_with(response, "Connection", "close");
	}
	if (!response)
		return MHD_NO;
	connection_renew(request->connection);

	const enum MHD_Result queued = MHD_queue_response(request->connection, status, response);

	MHD_destroy_response(response);
	return queued;
}

enum MHD_Result reply_json(const struct request *request, unsigned status, json_t *json)
{
	char *text = json ? json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(10)) : NULL;
	struct MHD_Response *response = response_from_text(text);

	free(text);
	json_decref(json);
	return reply(request, status, "application/json", response);
}

enum MHD_Result reply_refusal(const struct request *request, unsigned status, const char *code,
			      const char *format, ...)
{
	const char *accepted = request_header(request, "Accept");
	char text[LINE_TEXT_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	/* A person who followed a link reads it as it is. */
	if (accepted && strstr(accepted, "text/html"))
		return reply(request, status, "text/plain; charset=utf-8",
			     response_from_text(text));
	return reply_json(request, status,
			  json_pack("{s:s, s:o}", "error", code, "text", json_from_text(text)));
}

enum MHD_Result reply_failure(const struct request *request, enum status status,
			      const struct error *err)
{
	if (status == STATUS_INPUT)
		return reply_refusal(request, MHD_HTTP_BAD_REQUEST, "bad_request", "%s",
				     err->message);
	return reply_refusal(request, MHD_HTTP_INTERNAL_SERVER_ERROR, "station", "%s",
			     err->message);
}

enum MHD_Result reply_crowded(const struct request *request, const struct gate *gate)
{
	return reply_refusal(request, MHD_HTTP_SERVICE_UNAVAILABLE, "crowded",
			     "the station serves up to %u %s at once; try again shortly",
			     gate->most, gate->what);
}

enum MHD_Result reply_status(const struct request *request, enum status status,
			     const struct error *err)
{
	return status == STATUS_OK ? reply_json(request, MHD_HTTP_OK, json_object())
				   : reply_failure(request, status, err);
}
