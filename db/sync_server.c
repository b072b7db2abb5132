#include "db/sync_server.h"

#include <ctype.h>
#include <errno.h>
#include <libpq-fe.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_PATIENCE_S 30
#define MOST_PATIENCE_S 3600
#define COPY_CHUNK_BYTES ((size_t)65536)

#define UNIQUE_VIOLATION "23505"
#define DEADLOCK_DETECTED "40P01"

/* The server, too, must give up on a sender that has gone, and free the rows that it held. */
#define SESSION_SETTINGS                                                                           \
	"SET default_transaction_isolation = 'read committed'; SET jit = off;"                     \
	"SET idle_in_transaction_session_timeout = '60s'; SET lock_timeout = '60s';"               \
	"SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10;"                          \
	"SET tcp_keepalives_count = 3"

struct postgres {
	PGconn *connection;
	PGresult *answer;
	int stop_fd;
	int patience_s;
};

/* NULL if it is not set. */
static const char *option_value(const PQconninfoOption *options, const char *keyword)
{
	for (; options && options->keyword; options++)
		if (strcmp(options->keyword, keyword) == 0)
			return options->val;
	return NULL;
}

/* libpq takes a password with a slash in it for a port and a database, and would quote both. */
static bool has_colon_before_at(const char *url)
{
	const char *scheme_end = strstr(url, "://");
	const char *colon = scheme_end ? strchr(scheme_end + 1, ':') : NULL;

	return colon && strchr(colon, '@');
}

enum status postgres_check_url(const char *url, struct error *err)
{
	PQconninfoOption *options = PQconninfoParse(url, NULL);
	const bool well_formed = options && *url;
	/* After a wrong separator it would pass for part of a name, which messages quote. */
	const bool has_password = has_colon_before_at(url) || strcasestr(url, "password=") ||
				  option_value(options, "password") ||
				  option_value(options, "sslpassword");

	PQconninfoFree(options);
	if (has_password)
		return FAILURE(err, STATUS_INPUT,
			       "the URL holds a password, which anyone can read in the process "
			       "list: put it in ~/.pgpass, $PGPASSFILE or $PGPASSWORD instead");
	if (!well_formed)
		return FAILURE(err, STATUS_INPUT,
			       "the URL is not one that PostgreSQL knows: write it as "
			       "postgresql://USER@HOST:PORT/DATABASE");
	return STATUS_OK;
}

/* libpq's messages run over several lines. */
static enum status fail_with(const char *context, const char *message, struct error *err)
{
	char *to = err->message;

	error_set(err, "%s: %s", context, message);
	for (const char *from = err->message; *from; from++) {
		if (!isspace((unsigned char)*from))
			*to++ = *from;
		else if (from[1] && !isspace((unsigned char)from[1]))
			*to++ = ' ';
	}
	*to = '\0';
	return STATUS_STATION;
}

static enum status connection_lost(const struct postgres *server, struct error *err)
{
	return fail_with("lost the server", PQerrorMessage(server->connection), err);
}

static enum status wait_for(const struct postgres *server, short events, struct error *err)
{
	struct pollfd watched[] = {
		{ .fd = server->stop_fd, .events = POLLIN },
		{ .fd = PQsocket(server->connection), .events = events },
	};
	int ready;

	if (watched[1].fd < 0)
		return connection_lost(server, err);
	do
		ready = poll(watched, COUNT_OF(watched), server->patience_s * 1000);
	while (ready < 0 && errno == EINTR);
	if (ready < 0)
		return FAILURE(err, STATUS_STATION, "cannot wait: %s", strerror(errno));
	if (watched[0].revents)
		return FAILURE(err, STATUS_ABORTED, "stopped; the next sync sends the rest");
	if (ready == 0)
		return FAILURE(err, STATUS_STATION, "the server at %s has not answered for %d s",
			       PQhost(server->connection), server->patience_s);
	return STATUS_OK;
}

static enum status take_input(const struct postgres *server, short events, struct error *err)
{
	TRY(wait_for(server, events, err));
	return PQconsumeInput(server->connection) ? STATUS_OK : connection_lost(server, err);
}

/* `queued` is what the libpq call that queued the output returned. */
static enum status flush(const struct postgres *server, int queued, struct error *err)
{
	int left = -1;

	while (queued == 1 && (left = PQflush(server->connection)) == 1)
		TRY(take_input(server, POLLIN | POLLOUT, err));
	return left == 0 ? STATUS_OK : connection_lost(server, err);
}

/* Keeps the last answer. A failure is always the last: the server skips what follows it. */
static enum status exchange(struct postgres *server, int queued, struct error *err)
{
	PQclear(server->answer);
	server->answer = NULL;
	TRY(flush(server, queued, err));
	while (PQresultStatus(server->answer) != PGRES_COPY_IN) {
		while (PQisBusy(server->connection))
			TRY(take_input(server, POLLIN, err));

		PGresult *next = PQgetResult(server->connection);

		if (!next)
			break;
		PQclear(server->answer);
		server->answer = next;
	}
	if (PQresultStatus(server->answer) != PGRES_FATAL_ERROR)
		return STATUS_OK;

	const char *message = PQresultErrorField(server->answer, PG_DIAG_MESSAGE_PRIMARY);

	return message ? fail_with("the server says", message, err) : connection_lost(server, err);
}

enum status postgres_script(struct postgres *server, const char *script, struct error *err)
{
	return exchange(server, PQsendQuery(server->connection, script), err);
}

enum status postgres_run(struct postgres *server, const char *statement, const char *value,
			 struct error *err)
{
	return exchange(server,
			PQsendQueryParams(server->connection, statement, value != NULL, NULL,
					  &value, NULL, NULL, 0),
			err);
}

const char *postgres_text(const struct postgres *server, int column)
{
	return PQntuples(server->answer) ? PQgetvalue(server->answer, 0, column) : "";
}

long long postgres_int(const struct postgres *server, int column)
{
	return strtoll(postgres_text(server, column), NULL, 10);
}

enum status postgres_copy(struct postgres *server, const char *table, const char *rows, size_t size,
			  struct error *err)
{
	char statement[256];

	snprintf(statement, sizeof(statement), "COPY %s FROM STDIN (FORMAT binary)", table);
	TRY(postgres_script(server, statement, err));
	for (size_t at = 0; at < size; at += COPY_CHUNK_BYTES) {
		const size_t chunk = size - at < COPY_CHUNK_BYTES ? size - at : COPY_CHUNK_BYTES;

		TRY(flush(server, PQputCopyData(server->connection, rows + at, (int)chunk), err));
	}
	return exchange(server, PQputCopyEnd(server->connection, NULL), err);
}

bool postgres_lost_race(const struct postgres *server)
{
	const char *state = PQresultErrorField(server->answer, PG_DIAG_SQLSTATE);

	return state &&
	       (strcmp(state, UNIQUE_VIOLATION) == 0 || strcmp(state, DEADLOCK_DETECTED) == 0);
}

/* libpq would print them. */
static void ignore_notice(void *unused, const char *notice)
{
	(void)unused;
	(void)notice;
}

/* libpq leaves connect_timeout to a caller that does its own waiting. */
static int patience_s(PGconn *connection)
{
	PQconninfoOption *options = PQconninfo(connection);
	const char *given = option_value(options, "connect_timeout");
	const long seconds = given ? strtol(given, NULL, 10) : 0;

	PQconninfoFree(options);
	if (seconds <= 0)
		return DEFAULT_PATIENCE_S;
	return seconds < MOST_PATIENCE_S ? (int)seconds : MOST_PATIENCE_S;
}

static enum status connect_to(struct postgres *server, const char *url, struct error *err)
{
	const char *const keywords[] = { "dbname", "client_encoding", "fallback_application_name",
					 NULL };
	const char *const values[] = { url, "UTF8", "ledstation", NULL };
	PGconn *connection = PQconnectStartParams(keywords, values, true);
	PostgresPollingStatusType next = PGRES_POLLING_WRITING;

	if (!connection)
		return OUT_OF_MEMORY(err);
	server->connection = connection;
	server->patience_s = patience_s(connection);
	PQsetNoticeProcessor(connection, ignore_notice, NULL);
	while (next != PGRES_POLLING_OK && PQstatus(connection) != CONNECTION_BAD) {
		TRY(wait_for(server, next == PGRES_POLLING_READING ? POLLIN : POLLOUT, err));
		next = PQconnectPoll(connection);
	}
	if (next != PGRES_POLLING_OK || PQsetnonblocking(connection, true) != 0)
		return fail_with("cannot connect", PQerrorMessage(connection), err);
	return postgres_script(server, SESSION_SETTINGS, err);
}

enum status postgres_open(const char *url, int stop_fd, struct postgres **server, struct error *err)
{
	*server = NULL;
	TRY(postgres_check_url(url, err));
	*server = calloc(1, sizeof(**server));
	if (!*server)
		return OUT_OF_MEMORY(err);
	(*server)->stop_fd = stop_fd;

	const enum status status = connect_to(*server, url, err);

	if (status != STATUS_OK) {
		postgres_close(*server);
		*server = NULL;
	}
	return status;
}

void postgres_close(struct postgres *server)
{
	if (!server)
		return;
	PQclear(server->answer);
	PQfinish(server->connection);
	free(server);
}
