/*
 * A reading as one integer, which SQLite keeps in four bytes as a rule. The value and its
 * uncertainty count the same decimal step, chosen to leave the uncertainty two or three digits.
 * The views unpack it too, so a change needs a migration.
 *
 *   bits 0-2   enum outcome
 *   bits 3-6   scale: the step is 10^(4 - scale); 15 if the value is not finite
 *   bits 7-14  uncertainty, in steps; 255 if it is unknown
 *   bits 15-63 value, in steps, signed
 */
#ifndef DB_PACKED_H
#define DB_PACKED_H

#include <stdint.h>

#include "run/record.h"

int64_t packed_from(double value, double uncertainty, enum outcome outcome);

/* NAN if the value was not finite. */
double packed_value(int64_t packed);

/* NAN if it is unknown. */
double packed_uncertainty(int64_t packed);

/* For led_row's current_ma and light_lux, a byte shorter: the scale in bits 0-3, then the value. */
int64_t packed_bare_from(double value, double uncertainty);
double packed_bare_value(int64_t bare);

static inline enum outcome packed_outcome(int64_t packed)
{
	return (enum outcome)(packed & 7);
}

/* The bits of led_row.state. Those from 6 to 22 are described in calibration.h. */
enum {
	LED_STATE_OUTCOME = 7,
	LED_STATE_DETECTED = 8,
	LED_STATE_OPEN = 16,
	LED_STATE_SHORT = 32,
};

#endif
