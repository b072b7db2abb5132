/*
 * The seam between real and simulated hardware. Everything above it is the same code on a
 * production line and in a test.
 */
#ifndef BUS_HOST_H
#define BUS_HOST_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum adapter_model {
	ADAPTER_FT232H,
	ADAPTER_FT2232H,
	ADAPTER_FT4232H,
};

/* Names one MPSSE channel of one adapter. */
struct channel_id {
	enum adapter_model model;
	const char *serial; /* NULL: any */
	const char *port;   /* USB port path such as "1-2.3"; NULL: any */
	unsigned channel;   /* 0 is A, 1 is B */
};

/* An open channel is an opaque `link`. Every failure here is STATUS_STATION. */
struct host_ops {
	/* Claims the channel. Its pins and its engine stay as the last user left them. */
	enum status (*open)(void *context, const struct channel_id *id, void **link,
			    struct error *err);
	/* Drops queued commands and replies and restarts MPSSE with every pin an input. */
	enum status (*reset)(void *link, struct error *err);
	/* Returns once the bytes are in the adapter's FIFO; they may not have run yet. */
	enum status (*write)(void *link, const uint8_t *bytes, size_t size, unsigned timeout_ms,
			     struct error *err);
	/* Gives what has arrived, after at most one latency period. That may be nothing. */
	enum status (*read)(void *link, uint8_t *bytes, size_t size, size_t *got,
			    struct error *err);
	/* The pins keep their state. */
	void (*close)(void *link);
	/* A monotonic clock. */
	int64_t (*now_us)(void *context);
	/* Waits at least this long. */
	void (*wait_us)(void *context, int64_t us);
};

struct host {
	const struct host_ops *ops;
	void *context;
};

static inline int64_t host_now_us(const struct host *host)
{
	return host->ops->now_us(host->context);
}

static inline void host_wait_us(const struct host *host, int64_t us)
{
	if (us > 0)
		host->ops->wait_us(host->context, us);
}

#endif
