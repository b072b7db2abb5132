#include "panel/server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "panel/routes.h"

/* Streams, waits and downloads together leave room for a scan or an abort. */
#define MAX_CONNECTIONS 96U
#define MAX_STREAMS 16
#define MAX_WAITS 32
#define MAX_QUERIES 4
#define MAX_DOWNLOADS 3

/* So many more are told that there is no room. Any beyond them are just closed. */
#define SPARE_CONNECTIONS 32U

#define HEAD_MAX_BYTES ((size_t)32 * 1024)
#define LAST_REPLIES_MS 1000

struct panel {
	struct site site;
	int listener; /* the daemon's, once there is one */
	struct MHD_Daemon *daemon;
	struct gate connections;
	atomic_uint exchanges;
	char url[INET6_ADDRSTRLEN + 24];
};

/* A request that was admitted, while its body arrives and its reply leaves. */
struct exchange {
	const struct route *route;
	struct request request;
	size_t size;
	char body[BODY_MAX_BYTES];
};

/* A connection's context is the gate if it found room, and otherwise NULL. */
static void on_connection(void *context, struct MHD_Connection *connection, void **gate,
			  enum MHD_ConnectionNotificationCode event)
{
	struct panel *panel = context;

	(void)connection;
	if (event == MHD_CONNECTION_NOTIFY_STARTED)
		*gate = gate_enter(&panel->connections) ? &panel->connections : NULL;
	else if (*gate)
		gate_leave(*gate);
}

static enum MHD_Result exchange_begin(struct panel *panel, struct request request,
				      const char *method, void **state)
{
	enum MHD_Result refused = MHD_NO;

	if (!MHD_get_connection_info(request.connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
		     ->socket_context)
		return reply_crowded(&request, &panel->connections);

	const struct route *route = route_admit(&request, method, &refused);
	struct exchange *exchange = route ? calloc(1, sizeof(*exchange)) : NULL;

	if (!exchange)
		return refused;
	exchange->route = route;
	exchange->request = request;
	*state = exchange;
	panel->exchanges++;
	return MHD_YES;
}

static enum MHD_Result exchange_answer(struct exchange *exchange)
{
	struct request *request = &exchange->request;
	json_error_t mistake;

	if (strcmp(exchange->route->method, "POST") == 0) {
		request->body = json_loadb(exchange->body, exchange->size, JSON_REJECT_DUPLICATES,
					   &mistake);
		if (!json_is_object(request->body)) {
			return reply_refusal(request, MHD_HTTP_BAD_REQUEST, "bad_request",
					     "the body is not a JSON object: %s",
					     request->body ? "it is a list" : mistake.text);
		}
	}
	return exchange->route->handler(request);
}

/* Called for the head, for each piece of the body, and once more when that is complete. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
				  const char *path, const char *method, const char *version,
				  const char *piece, size_t *piece_size, void **state)
{
	struct panel *panel = context;
	struct exchange *exchange = *state;

	(void)version;
	if (!exchange) {
		const struct request request = {
			.site = &panel->site,
			.connection = connection,
			.path = path,
		};

		return exchange_begin(panel, request, method, state);
	}
	if (*piece_size == 0)
		return exchange_answer(exchange);
	if (*piece_size > sizeof(exchange->body) - exchange->size)
		return MHD_NO;
	memcpy(exchange->body + exchange->size, piece, *piece_size);
	exchange->size += *piece_size;
	*piece_size = 0;
	return MHD_YES;
}

static void on_request_end(void *context, struct MHD_Connection *connection, void **state,
			   enum MHD_RequestTerminationCode how)
{
	struct panel *panel = context;
	struct exchange *exchange = *state;

	(void)connection;
	(void)how;
	if (!exchange)
		return;
	json_decref(exchange->request.body);
	free(exchange);
	*state = NULL;
	panel->exchanges--;
}

static enum status panel_listen(struct panel *panel, union address address, uint16_t port,
				struct error *err)
{
	const char *name = panel->site.access.address;
	const bool v6 = address.any.sa_family == AF_INET6;
	in_port_t *bound = v6 ? &address.v6.sin6_port : &address.v4.sin_port;
	socklen_t size = v6 ? sizeof(address.v6) : sizeof(address.v4);
	const int fd = socket(address.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	panel->listener = fd;
	*bound = htons(port);
	/* Without SO_REUSEADDR, a station that restarts would wait a minute for its port. */
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) != 0 ||
	    bind(fd, &address.any, size) != 0 || listen(fd, SOMAXCONN) != 0 ||
	    getsockname(fd, &address.any, &size) != 0) {
		return FAILURE(err, STATUS_INPUT, "cannot listen on %s, port %u: %s%s", name, port,
			       strerror(errno), errno == EADDRINUSE ? "; give another --port" : "");
	}
	snprintf(panel->url, sizeof(panel->url), v6 ? "http://[%s]:%u/" : "http://%s:%u/", name,
		 ntohs(*bound));
	/* A browser shares cookies among the ports of a host. */
	snprintf(panel->site.cookie_name, sizeof(panel->site.cookie_name), "ledstation_%u",
		 ntohs(*bound));
	return STATUS_OK;
}

enum status panel_open(const struct access *access, uint16_t port, struct panel **panel,
		       struct error *err)
{
	union address address;
	uint64_t instance;

	TRY(access_check(access, &address, err));
	if (getentropy(&instance, sizeof(instance)) != 0)
		return FAILURE(err, STATUS_STATION, "no random numbers: %s", strerror(errno));

	struct panel *fresh = malloc(sizeof(*fresh));

	if (!fresh)
		return OUT_OF_MEMORY(err);
	*fresh = (struct panel){
		.site.access = *access,
		.site.streams = { .most = MAX_STREAMS, .what = "event streams" },
		.site.waits = { .most = MAX_WAITS, .what = "waits for a result" },
		.site.queries = { .most = MAX_QUERIES, .what = "queries" },
		.site.downloads = { .most = MAX_DOWNLOADS, .what = "reports and exports" },
		.connections = { .most = MAX_CONNECTIONS, .what = "connections" },
	};
	snprintf(fresh->site.instance, sizeof(fresh->site.instance), "%016" PRIx64, instance);

	const enum status status = panel_listen(fresh, address, port, err);

	if (status == STATUS_OK)
		*panel = fresh;
	else
		panel_close(fresh);
	return status;
}

const char *panel_url(const struct panel *panel)
{
	return panel->url;
}

enum status panel_start(struct panel *panel, struct line *line, const struct line_setup *setup,
			bool has_scanner, struct error *err)
{
	panel->site.line = line;
	panel->site.setup = setup;
	panel->site.has_scanner = has_scanner;
	/* clang-format off */
	panel->daemon = MHD_start_daemon(
		MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC,
		0, NULL, NULL, on_request, panel,
		MHD_OPTION_LISTEN_SOCKET, panel->listener,
		MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS + SPARE_CONNECTIONS,
		MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEAD_MAX_BYTES,
		MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S,
		MHD_OPTION_NOTIFY_CONNECTION, on_connection, panel,
		MHD_OPTION_NOTIFY_COMPLETED, on_request_end, panel,
		MHD_OPTION_END);
	/* clang-format on */
	if (!panel->daemon)
		return FAILURE(err, STATUS_STATION, "cannot serve %s", panel->url);
	return STATUS_OK;
}

void panel_tell_scanner_lost(struct panel *panel, bool lost)
{
	panel->site.scanner_lost = lost;
}

void panel_close(struct panel *panel)
{
	if (!panel)
		return;
	panel->site.closing = true;
	for (int ms = 0; panel->exchanges > 0 && ms < LAST_REPLIES_MS; ms += 10)
		poll(NULL, 0, 10);
	if (panel->daemon)
		MHD_stop_daemon(panel->daemon);
	else if (panel->listener >= 0)
		close(panel->listener);
	free(panel);
}
