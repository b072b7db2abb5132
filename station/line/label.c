#include "line/label.h"

#include <stdio.h>

void label_read(struct label *label, const struct plan *plan, const char *scan)
{
	struct error err;

	*label = (struct label){ .kind = LABEL_REFUSED };
	if (plan_check_serial(plan, scan, &err) != STATUS_OK) {
		notice_set(&label->refusal, "bad_serial", "%s", err.message);
		return;
	}
	label->kind = LABEL_BOARD;
	snprintf(label->serial, sizeof(label->serial), "%s", scan);
}
