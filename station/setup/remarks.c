#include "setup/remarks.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static char *place_text(struct origin origin, const char *text)
{
	char *placed;
	int length;

	if (!origin.file)
		length = asprintf(&placed, "%s", text);
	else if (origin.line == 0)
		length = asprintf(&placed, "%s: %s", origin.file, text);
	else
		length = asprintf(&placed, "%s:%u: %s", origin.file, origin.line, text);
	return length < 0 ? NULL : placed;
}

static void keep(struct remarks *remarks, enum severity severity, struct origin origin,
		 const char *text)
{
	struct remark *items = reallocarray(remarks->items, remarks->count + 1, sizeof(*items));

	if (!items)
		return;
	remarks->items = items;
	items[remarks->count] = (struct remark){ severity, place_text(origin, text) };
	if (items[remarks->count].text)
		remarks->count++;
}

void remarks_add(struct remarks *remarks, enum severity severity, struct origin origin,
		 const char *format, ...)
{
	va_list values;
	char *text;
	int length;

	if (++remarks->made[severity] > REMARKS_KEPT && severity != REMARK_NOTE)
		return;
	va_start(values, format);
	length = vasprintf(&text, format, values);
	va_end(values);
	if (length < 0)
		return;
	keep(remarks, severity, origin, text);
	free(text);
}

void remarks_clear(struct remarks *remarks)
{
	for (size_t i = 0; i < remarks->count; i++)
		free(remarks->items[i].text);
	free(remarks->items);
	*remarks = (struct remarks){ 0 };
}
