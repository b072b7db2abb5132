#include "panel/routes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define JSON_TYPE "application/json"
#define FILTER " from to board lot serial time_zone day_start "
#define COOKIE_LIFE_S (365 * 24 * 3600)
#define HTTP_TOO_LARGE 413 /* the library's name for it depends on its version */

/* Links and downloads cannot carry a header, so a browser that has the token gets a cookie. */
static enum MHD_Result serve_session(const struct request *request)
{
	const struct site *site = request->site;
	struct MHD_Response *response = response_from_text("{}");
	char cookie[256];

	if (site->access.token) {
		snprintf(cookie, sizeof(cookie),
			 "%s=%s; Path=/; Max-Age=%d; HttpOnly; SameSite=Strict", site->cookie_name,
			 access_cookie(&site->access).hex, COOKIE_LIFE_S);
		response = response_with(response, "Set-Cookie", cookie);
	}
	return reply(request, MHD_HTTP_OK, JSON_TYPE, response);
}

static const struct route routes[] = {
	{ "GET", "/api/state", serve_state, "" },
	{ "GET", "/api/layout", serve_layout, "" },
	{ "GET", "/api/events", serve_events, "" },
	{ "POST", "/api/scan", serve_scan, "" },
	{ "POST", "/api/tests", serve_test_start, " wait " },
	{ "GET", "/api/tests/*", serve_test, " wait " },
	{ "POST", "/api/abort", serve_abort, "" },
	{ "POST", "/api/operator", serve_operator, "" },
	{ "POST", "/api/faults", serve_faults, "" },
	{ "POST", "/api/session", serve_session, "" },
	{ "GET", "/api/runs", serve_runs, FILTER "search verdict cause offset " },
	{ "GET", "/api/repairs", serve_repairs, " serial board " },
	{ "POST", "/api/repairs", serve_repair_note, "" },
	{ "GET", "/api/export/*", serve_export, FILTER "by excel semicolon " },
	{ "GET", "/report", serve_report, FILTER },
};

/* All else. The pages hold no results, and need no token: it is they that ask for it. */
static const struct route pages = { "GET", "*", serve_page, " lang " };

/* What the star stands for, "" if there is none, or NULL if it is another path. */
static const char *path_match(const char *pattern, const char *path)
{
	const size_t size = strcspn(pattern, "*");

	return strncmp(pattern, path, size) == 0 && (pattern[size] || !path[size]) ? path + size
										   : NULL;
}

/* The route with that path, and with that method if there is one. */
static const struct route *route_find(const char *method, const char *path)
{
	const struct route *found = &pages;

	for (size_t i = 0; i < COUNT_OF(routes); i++) {
		if (path_match(routes[i].path, path) &&
		    (found == &pages || strcmp(routes[i].method, method) == 0))
			found = &routes[i];
	}
	return found;
}

struct refusal {
	unsigned status; /* 0 if there is none */
	const char *code;
	struct error why;
};

#define REFUSE(refusal, http_status, literal, ...)                                                 \
	((refusal)->status = (http_status), (refusal)->code = (literal),                           \
	 error_set(&(refusal)->why, __VA_ARGS__), false)

static bool check_caller(const struct request *request, const struct route *route,
			 struct refusal *refusal)
{
	const struct site *site = request->site;
	const char *destination = request_header(request, "Sec-Fetch-Dest");
	const struct caller caller = {
		.host = request_header(request, "Host"),
		.origin = request_header(request, "Origin"),
		.fetch_site = request_header(request, "Sec-Fetch-Site"),
		.authorization = request_header(request, "Authorization"),
		.cookie = MHD_lookup_connection_value(request->connection, MHD_COOKIE_KIND,
						      site->cookie_name),
		.follows_link = destination && strcmp(destination, "document") == 0 &&
				!path_match("/api/*", request->path),
	};

	if (!access_knows_host(&site->access, &caller)) {
		return REFUSE(refusal, MHD_HTTP_FORBIDDEN, "host",
			      "the station does not go by that name; use its address, or start it "
			      "with --host NAME");
	}
	if (access_is_cross_site(&caller))
		return REFUSE(refusal, MHD_HTTP_FORBIDDEN, "origin",
			      "other sites may not use the station");
	if (route != &pages && !access_is_granted(&site->access, &caller))
		return REFUSE(refusal, MHD_HTTP_UNAUTHORIZED, "token",
			      "the token is missing or wrong");
	return true;
}

static bool check_method(const struct request *request, const struct route *route,
			 const char *method, struct refusal *refusal)
{
	if (route == &pages && path_match("/api/*", request->path))
		return REFUSE(refusal, MHD_HTTP_NOT_FOUND, "not_found", "the API has no such path");
	return strcmp(route->method, method) == 0 ||
	       REFUSE(refusal, MHD_HTTP_METHOD_NOT_ALLOWED, "method", "use %s", route->method);
}

static bool is_json(const char *type)
{
	return type && strcspn(type, "; ") == strlen(JSON_TYPE) &&
	       strncasecmp(type, JSON_TYPE, strlen(JSON_TYPE)) == 0;
}

static bool check_body(const struct request *request, const struct route *route,
		       struct refusal *refusal)
{
	const char *length = request_header(request, "Content-Length");

	if (request_header(request, "Transfer-Encoding"))
		return REFUSE(refusal, MHD_HTTP_LENGTH_REQUIRED, "length", "give Content-Length");
	if (length && strtoull(length, NULL, 10) > BODY_MAX_BYTES) {
		return REFUSE(refusal, HTTP_TOO_LARGE, "too_large", "a body is up to %d bytes",
			      BODY_MAX_BYTES);
	}
	/* No form can send this type, and no other site's script without the station's leave. */
	if (strcmp(route->method, "POST") == 0 &&
	    !is_json(request_header(request, "Content-Type"))) {
		return REFUSE(refusal, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "content_type",
			      "give Content-Type: " JSON_TYPE);
	}
	return true;
}

struct parameter_check {
	const struct route *route;
	struct refusal *refusal;
};

/* A misspelt filter must not pass for no filter. */
static enum MHD_Result check_parameter(void *context, enum MHD_ValueKind kind, const char *name,
				       size_t name_size, const char *value, size_t value_size)
{
	const struct parameter_check *check = context;
	const char *known = check->route->parameters;
	char word[32];

	(void)kind;
	snprintf(word, sizeof(word), " %s ", name);
	if (strlen(name) != name_size || (value && strlen(value) != value_size)) {
		return REFUSE(check->refusal, MHD_HTTP_BAD_REQUEST, "bad_request",
			      "a parameter holds a NUL");
	}
	if (strchr(name, ' ') || !strstr(known, word)) {
		return REFUSE(check->refusal, MHD_HTTP_BAD_REQUEST, "bad_request",
			      "there is no parameter \"%s\"; this path takes:%s",
			      legible(name).text, *known ? known : " none");
	}
	return MHD_YES;
}

const struct route *route_admit(struct request *request, const char *method,
				enum MHD_Result *refused)
{
	const struct route *route = route_find(method, request->path);
	struct refusal refusal = { 0 };

	if (check_caller(request, route, &refusal) &&
	    check_method(request, route, method, &refusal) &&
	    check_body(request, route, &refusal)) {
		MHD_get_connection_values_n(request->connection, MHD_GET_ARGUMENT_KIND,
					    check_parameter,
					    &(struct parameter_check){ route, &refusal });
	}
	if (refusal.status) {
		*refused = reply_refusal(request, refusal.status, refusal.code, "%s",
					 refusal.why.message);
		return NULL;
	}
	request->tail = path_match(route->path, request->path);
	return route;
}
