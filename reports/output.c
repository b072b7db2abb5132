#include "reports/output.h"

#include <errno.h>
#include <string.h>

enum status output_finish(FILE *out, struct error *err)
{
	if (fflush(out) != 0 || ferror(out))
		return FAILURE(err, STATUS_STATION, "cannot write the output: %s", strerror(errno));
	return STATUS_OK;
}
