#include "line/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static json_t *json_from_ascii_part(const char *text)
{
	char *copy = strdup(text);

	for (char *at = copy; at && *at; at++) {
		if ((unsigned char)*at > 0x7F)
			*at = '?';
	}

	json_t *value = json_string(copy);

	free(copy);
	return value;
}

json_t *json_from_text(const char *text)
{
	json_t *value = text ? json_string(text) : json_null();

	return value || !text ? value : json_from_ascii_part(text);
}

json_t *json_from_number(double value)
{
	return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_from_ordinal(unsigned value)
{
	return value ? json_integer(value) : json_null();
}

json_t *json_from_members(const struct json_member *members, size_t count)
{
	json_t *object = json_object();

	for (size_t i = 0; i < count; i++) {
		if (json_object_set_new(object, members[i].key, members[i].value) != 0) {
			json_decref(object);
			object = NULL;
		}
	}
	return object;
}

json_t *json_push(json_t *array, json_t *item)
{
	if (json_array_append_new(array, item) == 0)
		return array;
	json_decref(array);
	return NULL;
}
