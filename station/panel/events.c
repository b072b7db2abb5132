/* Server-sent events: the layout, then the whole state after each change, and a beat between. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "line/socket.h"
#include "panel/routes.h"
#include "panel/state.h"

/* web/feed.js gives the station up after four of these. */
#define BEAT_MS 500

/* Changes within this time of a state go out as one. */
#define COALESCE_MS 80

#define BLOCK_BYTES 16384

struct stream {
	struct site *site;
	uint64_t events;
	uint64_t version; /* these two as in the last state */
	bool scanner_lost;
	char *text; /* of the event that is going out */
	size_t size;
	size_t sent;
};

/* Takes the reference. */
static bool stream_load(struct stream *stream, const char *name, json_t *json)
{
	char *data = json ? json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(6)) : NULL;
	char *text = NULL;
	const int size = data ? asprintf(&text, "event: %s\ndata: %s\n\n", name, data) : -1;

	json_decref(json);
	free(data);
	if (size < 0)
		return false;
	free(stream->text);
	stream->text = text;
	stream->size = (size_t)size;
	stream->sent = 0;
	stream->events++;
	return true;
}

/* A beat needs the line's lock, so a line that has seized up sends none. */
static bool stream_await_event(struct stream *stream)
{
	struct site *site = stream->site;

	if (stream->events == 0)
		return stream_load(stream, "layout", layout_to_json(site));
	if (stream->events > 1) {
		poll(NULL, 0, COALESCE_MS);
		if (line_wait(site->line, stream->version, BEAT_MS - COALESCE_MS) ==
			    stream->version &&
		    site->scanner_lost == stream->scanner_lost)
			return stream_load(
				stream, "beat",
				json_pack("{s:I}", "clock_ms", (json_int_t)steady_clock_ms()));
	}
	stream->scanner_lost = site->scanner_lost;
	return stream_load(stream, "state", state_to_json(site, &stream->version));
}

static ssize_t stream_read(void *context, uint64_t position, char *bytes, size_t room)
{
	struct stream *stream = context;

	(void)position;
	if (stream->sent == stream->size && (stream->site->closing || !stream_await_event(stream)))
		return MHD_CONTENT_READER_END_OF_STREAM;

	const size_t left = stream->size - stream->sent;
	const size_t size = left < room ? left : room;

	memcpy(bytes, stream->text + stream->sent, size);
	stream->sent += size;
	return (ssize_t)size;
}

static void stream_free(void *context)
{
	struct stream *stream = context;

	gate_leave(&stream->site->streams);
	free(stream->text);
	free(stream);
}

enum MHD_Result serve_events(const struct request *request)
{
	struct site *site = request->site;
	struct stream *stream = calloc(1, sizeof(*stream));

	if (!stream)
		return MHD_NO;
	if (!gate_enter(&site->streams)) {
		free(stream);
		return reply_crowded(request, &site->streams);
	}
	stream->site = site;

	struct MHD_Response *response = MHD_create_response_from_callback(
		MHD_SIZE_UNKNOWN, BLOCK_BYTES, stream_read, stream, stream_free);

	if (!response)
		stream_free(stream);
	return reply(request, MHD_HTTP_OK, "text/event-stream", response);
}
