#include "tests/usb/hosts.h"

#include <stdlib.h>

#include "bus/usb.h"

#define TIMEOUT_MS 250
#define LATENCY_MS 2

static int64_t now_us(void *context)
{
	return site_now_ns(context) / STANDIN_US;
}

static void wait_us(void *context, int64_t us)
{
	site_pass_time(context, us * STANDIN_US);
}

struct host site_usb_host(struct site *site)
{
	site->ops = *usb_host().ops;
	site->ops.now_us = now_us;
	site->ops.wait_us = wait_us;
	return (struct host){ &site->ops, site };
}

struct seam_link {
	struct site *site;
	const struct host_ops *ops;
	void *link;
	unsigned plugging;
};

static enum status time_out(struct site *site, unsigned ms, struct error *err)
{
	site_pass_time(site, ms * STANDIN_MS);
	return FAILURE(err, STATUS_STATION, "timed out");
}

/* Counts the call, and fails it if the adapter is gone or hung. */
static enum status reach(struct seam_link *link, bool bulk, struct error *err)
{
	struct site *site = link->site;

	site_enter(site);
	site_leave(site);
	if (site->trouble.unplugged || (link->link && link->plugging != site->plugging) ||
	    site_take_error(site, LIBUSB_ERROR_IO))
		return FAILURE(err, STATUS_STATION, "unplugged");
	if (site->trouble.hung || (bulk && site->trouble.bulk_hung))
		return time_out(site, TIMEOUT_MS, err);
	return STATUS_OK;
}

static enum status seam_open(void *context, const struct channel_id *id, void **link,
			     struct error *err)
{
	struct site *site = context;
	struct seam_link fresh = { .site = site, .ops = sim_host(site->sim).ops };

	TRY(reach(&fresh, false, err));
	TRY(fresh.ops->open(site->sim, id, &fresh.link, err));
	fresh.plugging = site->plugging;
	*link = malloc(sizeof(fresh));
	if (!*link)
		standin_die("out of memory");
	*(struct seam_link *)*link = fresh;
	site->open_handles++;
	return STATUS_OK;
}

static enum status seam_reset(void *opaque, struct error *err)
{
	struct seam_link *link = opaque;

	TRY(reach(link, false, err));
	if (site_take_error(link->site, LIBUSB_ERROR_TIMEOUT))
		return time_out(link->site, TIMEOUT_MS, err);
	return link->ops->reset(link->link, err);
}

static enum status seam_write(void *opaque, const uint8_t *bytes, size_t size, unsigned timeout_ms,
			      struct error *err)
{
	struct seam_link *link = opaque;

	TRY(reach(link, true, err));
	if (!site_take_error(link->site, LIBUSB_ERROR_TIMEOUT))
		return link->ops->write(link->link, bytes, size, timeout_ms, err);
	TRY(link->ops->write(link->link, bytes, site_draw(link->site, 0, size), timeout_ms, err));
	return time_out(link->site, timeout_ms, err);
}

static enum status seam_read(void *opaque, uint8_t *bytes, size_t size, size_t *got,
			     struct error *err)
{
	struct seam_link *link = opaque;
	struct site *site = link->site;

	*got = 0;
	TRY(reach(link, true, err));
	if (site_take_error(site, LIBUSB_ERROR_TIMEOUT))
		return time_out(site, TIMEOUT_MS, err);
	/* The simulator's links are its ports. */
	*got = site_await_replies(site, link->link, bytes, size,
				  site_now_ns(site) + LATENCY_MS * STANDIN_MS);
	return STATUS_OK;
}

static void seam_close(void *opaque)
{
	struct seam_link *link = opaque;

	link->ops->close(link->link);
	link->site->open_handles--;
	free(link);
}

struct host site_seam_host(struct site *site)
{
	static const struct host_ops ops = {
		.open = seam_open,
		.reset = seam_reset,
		.write = seam_write,
		.read = seam_read,
		.close = seam_close,
		.now_us = now_us,
		.wait_us = wait_us,
	};

	return (struct host){ &ops, site };
}
