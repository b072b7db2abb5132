/* A report or an export, sent while a thread of low priority writes it from its own connection. */
#ifndef PANEL_DOWNLOAD_H
#define PANEL_DOWNLOAD_H

#include "panel/request.h"
#include "reports/export.h"

struct download_order {
	enum status (*write)(struct store *store, const struct export_request *what, FILE *out,
			     struct error *err);
	struct export_request what; /* its texts are copied */
	const char *type;
	const char *header; /* one more, and its value */
	const char *value;
};

/* A failure before the first byte is a refusal. A later one breaks the transfer off. */
enum MHD_Result reply_download(const struct request *request, const struct download_order *order);

/* Opens the database to read. Its queries fail as soon as `cancelled` is set. */
MUST_CHECK enum status store_open_cancellable(const struct site *site, atomic_bool *cancelled,
					      struct store **store, struct error *err);

#endif
