/* What a scan says. docs/scans.md lists the formats, and the codes of the refusals. */
#ifndef LINE_LABEL_H
#define LINE_LABEL_H

#include "line/notice.h"
#include "setup/plan.h"

#define LABEL_MAX_LOT_BYTES 128

enum label_kind {
	LABEL_REFUSED,
	LABEL_BOARD,
	LABEL_BADGE,
};

struct label {
	enum label_kind kind;
	char serial[PLAN_MAX_SERIAL_BYTES + 1]; /* of a board; it passes plan_check_serial() */
	char lot[LABEL_MAX_LOT_BYTES + 1];      /* unless empty, it takes the place of --lot */
	char badge[PLAN_MAX_SERIAL_BYTES + 1];  /* the operator's name */
	struct notice refusal;
};

/* Takes the scan without its terminator. Safe in any thread. */
void label_read(struct label *label, const struct plan *plan, const char *scan);

#endif
