/* Phrases that findings share. Each is returned by value, to be used in place. */
#ifndef DIAGNOSIS_WORDING_H
#define DIAGNOSIS_WORDING_H

#include "run/record.h"

struct phrase {
	char text[160];
};

/* "D37 red (U1 SW3 CS5)", or "The LED at U1 SW3 CS5". */
struct phrase phrase_led(const struct plan *plan, size_t led);

/* An LED as above, or "The red LEDs of U1". */
struct phrase phrase_subject(const struct plan *plan, const struct plan_check *check);

/* "61.2 % of nominal, below the limit of 88 %". */
struct phrase phrase_reading(const struct record *record, size_t check);

/* "20 kΩ". */
struct phrase phrase_ohms(double ohms);

#endif
