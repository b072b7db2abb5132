#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(struct error *err, const char *format, ...)
{
	struct error fresh; /* the old message may be one of the values */
	va_list values;

	va_start(values, format);
	vsnprintf(fresh.message, sizeof(fresh.message), format, values);
	va_end(values);
	*err = fresh;
}

void error_prefix(struct error *err, const char *format, ...)
{
	struct error context;
	va_list values;

	va_start(values, format);
	vsnprintf(context.message, sizeof(context.message), format, values);
	va_end(values);
	error_set(err, "%s: %s", context.message, err->message);
}
