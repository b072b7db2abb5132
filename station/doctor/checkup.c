#include "doctor/checkup.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void checkup_clear(struct checkup *checkup)
{
	free(checkup->items);
	*checkup = (struct checkup){ 0 };
}

struct checkup_item *checkup_add(struct checkup *checkup, const char *kind, const char *name,
				 const char *check)
{
	struct checkup_item *grown = realloc(checkup->items, (checkup->count + 1) * sizeof(*grown));
	struct checkup_item *item = grown ? &grown[checkup->count++] : &checkup->spare;

	if (grown)
		checkup->items = grown;
	else
		checkup->out_of_memory = true;
	*item = (struct checkup_item){ .check = check };
	snprintf(item->subject, sizeof(item->subject), "%s%s%s", kind, *name ? " " : "", name);
	return item;
}

size_t checkup_count(const struct checkup *checkup, enum grade grade)
{
	size_t count = 0;

	for (size_t i = 0; i < checkup->count; i++)
		count += checkup->items[i].grade == grade;
	return count;
}

void item_describe(struct checkup_item *item, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(item->text, sizeof(item->text), format, values);
	va_end(values);
}

void item_set_value(struct checkup_item *item, double value, const char *unit)
{
	item->value = value;
	item->unit = unit;
}

void item_mark(struct checkup_item *item, enum grade grade, const char *format, ...)
{
	va_list values;

	item->grade = grade;
	va_start(values, format);
	vsnprintf(item->cure, sizeof(item->cure), format, values);
	va_end(values);
}

void item_fail(struct checkup_item *item, const struct error *err, const char *cure)
{
	const size_t named = strlen(item->subject);
	const char *text = err->message;

	if (strncmp(text, item->subject, named) == 0 && strncmp(text + named, ": ", 2) == 0)
		text += named + 2;

	const char *own_cure = strstr(text, "; ");

	item_describe(item, "%.*s", own_cure ? (int)(own_cure - text) : (int)strlen(text), text);
	item_mark(item, GRADE_FAULT, "%s", own_cure ? own_cure + 2 : cure);
}

const char *grade_name(enum grade grade)
{
	static const char *const names[] = { "ok", "warning", "fault" };

	return names[grade];
}
