#include "panel/download.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "db/sql.h"

#define BLOCK_BYTES 65536
#define WRITER_NICENESS 10
#define STEPS_BETWEEN_CHECKS 10000

struct download {
	struct site *site;
	struct MHD_Connection *connection;
	struct download_order order;
	char *texts[8]; /* the order's; the request's own may be gone before the writer is */
	int source;     /* the two ends of a pipe */
	FILE *sink;
	pthread_t writer;
	bool writing;
	atomic_bool cancelled;
	enum status status; /* these two are the writer's until it is joined */
	struct error err;
};

static int is_set(void *flag)
{
	return atomic_load((atomic_bool *)flag);
}

enum status store_open_cancellable(const struct site *site, atomic_bool *cancelled,
				   struct store **store, struct error *err)
{
	/* The caller did not name the database, so whatever ails it is the station's fault. */
	if (store_open_to_read(site->setup->database, store, err) != STATUS_OK)
		return STATUS_STATION;
	sqlite3_progress_handler(store_sql(*store)->handle, STEPS_BETWEEN_CHECKS, is_set,
				 cancelled);
	return STATUS_OK;
}

static void *write_download(void *context)
{
	struct download *download = context;
	const struct download_order *order = &download->order;
	struct error *err = &download->err;
	struct store *store;

	/* On Linux this is the thread's own. */
	setpriority(PRIO_PROCESS, (id_t)gettid(), WRITER_NICENESS);
	download->status =
		store_open_cancellable(download->site, &download->cancelled, &store, err);
	if (download->status == STATUS_OK) {
		download->status = order->write(store, &order->what, download->sink, err);
		store_close(store);
	}
	fclose(download->sink);
	download->sink = NULL;
	return NULL;
}

static enum status download_join(struct download *download)
{
	if (download->writing)
		pthread_join(download->writer, NULL);
	download->writing = false;
	return download->status;
}

static void download_free(void *context)
{
	struct download *download = context;

	download->cancelled = true;
	if (download->source >= 0)
		close(download->source);
	download_join(download);
	if (download->sink)
		fclose(download->sink);
	for (size_t i = 0; i < COUNT_OF(download->texts); i++)
		free(download->texts[i]);
	gate_leave(&download->site->downloads);
	free(download);
}

static enum status copy_texts(struct download *download, struct error *err)
{
	struct export_request *what = &download->order.what;
	const char **const texts[COUNT_OF(download->texts)] = {
		&what->kind,          &what->by,
		&what->filter.from,   &what->filter.to,
		&what->filter.board,  &what->filter.lot,
		&what->filter.serial, &what->filter.time_zone,
	};

	for (size_t i = 0; i < COUNT_OF(texts); i++) {
		if (!*texts[i])
			continue;
		*texts[i] = download->texts[i] = strdup(*texts[i]);
		if (!*texts[i])
			return OUT_OF_MEMORY(err);
	}
	return STATUS_OK;
}

/* The poll events of the pipe, or 0 if the server closes first. */
static int download_await(const struct download *download)
{
	struct pollfd source = { .fd = download->source, .events = POLLIN };

	while (!download->site->closing) {
		if (poll(&source, 1, CLOSING_CHECK_MS) > 0)
			return source.revents;
	}
	return 0;
}

/* Returns once there is a first byte, or never will be. */
static enum status download_start(struct download *download, struct error *err)
{
	int ends[2];

	TRY(copy_texts(download, err));
	if (pipe2(ends, O_CLOEXEC) != 0)
		return FAILURE(err, STATUS_STATION, "cannot make a pipe: %s", strerror(errno));
	download->source = ends[0];
	download->sink = fdopen(ends[1], "w");
	if (!download->sink) {
		close(ends[1]);
		return OUT_OF_MEMORY(err);
	}
	if (pthread_create(&download->writer, NULL, write_download, download) != 0)
		return FAILURE(err, STATUS_STATION, "cannot start a thread");
	download->writing = true;

	const int events = download_await(download);

	if (!events)
		return FAILURE(err, STATUS_STATION, "the station is stopping");
	if (events & POLLIN || download_join(download) == STATUS_OK)
		return STATUS_OK;
	*err = download->err;
	return download->status;
}

static ssize_t download_read(void *context, uint64_t position, char *bytes, size_t room)
{
	struct download *download = context;
	const ssize_t size = download_await(download) ? read(download->source, bytes, room) : -1;

	(void)position;
	connection_renew(download->connection);
	if (size > 0)
		return size;
	return size == 0 && download_join(download) == STATUS_OK
		       ? MHD_CONTENT_READER_END_OF_STREAM
		       : MHD_CONTENT_READER_END_WITH_ERROR;
}

enum MHD_Result reply_download(const struct request *request, const struct download_order *order)
{
	struct site *site = request->site;
	struct download *download = malloc(sizeof(*download));
	struct error err;

	if (!download)
		return MHD_NO;
	if (!gate_enter(&site->downloads)) {
		free(download);
		return reply_crowded(request, &site->downloads);
	}
	*download = (struct download){
		.site = site,
		.connection = request->connection,
		.order = *order,
		.source = -1,
	};

	const enum status status = download_start(download, &err);

	if (status != STATUS_OK) {
		download_free(download);
		return reply_failure(request, status, &err);
	}

	struct MHD_Response *response = MHD_create_response_from_callback(
		MHD_SIZE_UNKNOWN, BLOCK_BYTES, download_read, download, download_free);

	if (!response)
		download_free(download);
	return reply(request, MHD_HTTP_OK, order->type,
		     response_with(response, order->header, order->value));
}
