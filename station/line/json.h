/* Jansson values from the station's own. Each returns a new reference, or NULL without memory. */
#ifndef LINE_JSON_H
#define LINE_JSON_H

#include <jansson.h>

/* null for NULL. In text that is not UTF-8, such as a path, bytes beyond ASCII become "?". */
json_t *json_from_text(const char *text);

/* null unless it is finite. */
json_t *json_from_number(double value);

/* For numbers that count from 1, such as SW and CS: null for 0. */
json_t *json_from_ordinal(unsigned value);

struct json_member {
	const char *key;
	json_t *value;
};

/* An object, in that order. Takes the values' references, and fails if any is NULL. */
json_t *json_from_members(const struct json_member *members, size_t count);

/* Takes both references and gives the array back, so that one failure fails the whole. */
json_t *json_push(json_t *array, json_t *item);

#endif
